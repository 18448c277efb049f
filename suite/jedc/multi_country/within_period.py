"""The choice of consumption and hours, given today's state and tomorrow's capital.

A country's condition for labour, -u_l / u_c = a f_l, gives its consumption from its hours in closed form. That leaves
one unknown a country, and lambda: Newton's method has a diagonal Jacobian with one border, so a step costs O(N).
A name that ends in `_hat` is a log deviation from the steady state, and `d_x` is the derivative of `x_hat`.
"""

import math

import numpy as np

from jedc.toolkit import Array, kernel

NO_LABOUR, SEPARABLE, CES = 0, 1, 2  # forms of utility; CES includes Cobb-Douglas

_LAST_STEP = 2e-7  # it is applied to first order, which leaves an error of its square
_LONGEST_STEP = 0.5
_MAX_STEPS = 60


@kernel
def _ces(share: float, exponent: float, x: float) -> tuple[float, float]:
    """The log of (share X^exponent + 1 - share)^(1 / exponent) at X = e^x, and its derivative."""
    if exponent == 0:
        return share * x, share
    tilt = share * math.exp(exponent * x)
    return math.log(tilt + 1 - share) / exponent, tilt / (tilt + 1 - share)


@kernel
def solve(
    k: Array,
    a: Array,
    target: Array,
    clear_market: bool,
    utility: int,
    alpha: float,
    scale: float,
    endowment: float,
    by_country: Array,
    found: Array,
    multiplier: Array,
) -> None:
    """Fill `found` with c, l, output and the marginal product of capital, and `multiplier` with lambda.

    `target` is the world's outlay on capital over `scale` if `clear_market`, and otherwise ln lambda.
    """
    points, countries = k.shape
    psi = 1 / (1 + (1 - alpha) * (endowment - 1))  # consumption's share of spending on goods and leisure
    # The unknown is c_hat without labour, l_hat with separable utility, and else l_hat less leisure's, so that
    # hours stay below the endowment. Each point starts from the answer at the one before.
    unknown = np.zeros(countries)
    work = np.zeros((11, countries))
    k_hat, a_hat, c, l, y, share = work[0], work[1], work[2], work[3], work[4], work[5]
    d_c, d_l, value_hat, per_value, step = work[6], work[7], work[8], work[9], work[10]
    for point in range(points):
        for j in range(countries):
            k_hat[j], a_hat[j] = math.log(k[point, j]), math.log(a[point, j])
            if utility == NO_LABOUR:
                l[j], y[j], share[j] = 1.0, math.exp(a_hat[j] + alpha * k_hat[j]), alpha
        lambda_hat, size = target[point], np.inf
        for _ in range(_MAX_STEPS):
            surplus = slope = 0.0
            for j in range(countries):
                gamma, eta, chi, mu = by_country[0, j], by_country[1, j], by_country[2, j], by_country[3, j]
                if utility == NO_LABOUR:
                    c_hat, d_c[j] = unknown[j], 1.0
                    value_hat[j], per_value[j] = -c_hat / gamma, -gamma
                else:
                    odds = math.exp(unknown[j])
                    if utility == SEPARABLE:
                        l[j], l_hat, d_l[j] = odds, unknown[j], 1.0
                    else:
                        leisure = endowment / (endowment - 1 + odds)
                        l[j], l_hat, d_l[j] = (
                            odds * leisure,
                            unknown[j] + math.log(leisure),
                            1 - odds * leisure / endowment,
                        )
                    per_hour, share[j] = _ces(alpha, mu, k_hat[j] - l_hat)
                    y[j] = math.exp(a_hat[j] + l_hat + per_hour)
                    wage_hat, d_wage = a_hat[j] + (1 - mu) * per_hour, (mu - 1) * share[j] * d_l[j]
                    if utility == SEPARABLE:
                        c_hat, d_c[j] = gamma * (wage_hat - l_hat / eta), gamma * (d_wage - 1 / eta)
                        value_hat[j], per_value[j] = -c_hat / gamma, -gamma / d_c[j]
                    else:
                        leisure_hat, d_leisure = l_hat - unknown[j], d_l[j] - 1
                        c_hat, d_c[j] = leisure_hat + chi * wage_hat, d_leisure + chi * d_wage
                        per_leisure, goods = _ces(psi, 1 - 1 / chi, chi * wage_hat)
                        curvature = 1 / chi - 1 / gamma
                        value_hat[j] = curvature * (leisure_hat + per_leisure) - c_hat / chi  # of tau u_c
                        per_value[j] = 1 / (curvature * (d_leisure + goods * chi * d_wage) - d_c[j] / chi)
                c[j] = math.exp(c_hat)
                response = (y[j] * (1 - share[j]) * d_l[j] - c[j] * d_c[j]) * per_value[j]
                surplus += y[j] - c[j] - response * value_hat[j]
                slope += response
            if clear_market:
                lambda_hat = (target[point] - surplus) / slope
            size = 0.0
            for j in range(countries):
                step[j] = (lambda_hat - value_hat[j]) * per_value[j]
                size = max(size, abs(step[j])) if math.isfinite(step[j]) else np.inf
            if size == np.inf:
                break
            for j in range(countries):
                unknown[j] += step[j] * min(1.0, _LONGEST_STEP / size) if size > 0 else 0.0
            if size < _LAST_STEP:
                break
        if not size < _LAST_STEP:
            lambda_hat = np.nan
            for j in range(countries):
                unknown[j], step[j] = 0.0, np.nan
        multiplier[point, 0] = math.exp(lambda_hat)
        for j in range(countries):
            more_hours = d_l[j] * step[j]
            output = scale * y[j] * (1 + (1 - share[j]) * more_hours)
            found[0, point, j] = scale * c[j] * (1 + d_c[j] * step[j])
            found[1, point, j] = l[j] * (1 + more_hours)
            found[2, point, j] = output
            found[3, point, j] = share[j] * (1 - by_country[3, j] * (1 - share[j]) * more_hours) * output / k[point, j]
