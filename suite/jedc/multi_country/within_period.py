"""The choice of consumption and hours, given today's state and tomorrow's capital.

    risk sharing    tau u_c = lambda in every country
    labour          -u_l / u_c = a f_l, the wage
    resources       the world's output less its consumption is its outlay on capital

The condition for labour gives a country's consumption from its hours in closed form. That leaves one unknown a country,
and lambda. Newton's method then has a diagonal Jacobian with one border, so a step costs O(N).

Quantities are relative to the steady state. `x_hat` is the log of x, and `d_x` is its derivative by the unknown.
Points are solved in blocks, so that the loops over them vectorise.
"""

import math
from typing import Any

import numpy as np

from jedc.toolkit import Array, kernel, kernel_part
from jedc.toolkit.elementary import exp, log

NO_LABOUR, SEPARABLE, CES = 0, 1, 2  # forms of utility; CES includes Cobb-Douglas

_BLOCK = 64
_PARAMETERS = ("utility", "alpha", "scale", "endowment", "gamma", "eta", "chi", "mu")
_STATE = ("k_hat", "a_hat", "unknown", "step")
_CHOICE = ("c", "l", "y", "capital_share", "u_c_hat", "d_c", "d_l", "per_u_c")  # per_u_c is 1 / d_u_c
_ON_THE_WAY = ("l_hat", "leisure_hat", "wage_hat", "d_wage", "ratio_hat", "mean_hat", "goods_share")
_RECORD = np.dtype(
    [(name, float) for name in _PARAMETERS] + [(name, float, _BLOCK) for name in (*_STATE, *_CHOICE, *_ON_THE_WAY)],
    align=True,
)
_NUMBERS = _RECORD.itemsize // 8
Country = Any  # one such record

_LAST_STEP = 2e-7  # it is applied to first order, which leaves an error of its square
_LONGEST_STEP = 0.5
_MAX_STEPS = 60


def parameters(countries: int, **values: float | Array) -> Array:
    """Each country's parameters, as `solve` takes them."""
    return np.column_stack([np.full(countries, values[name], float) for name in _PARAMETERS])


@kernel
def solve(
    parameters: Array, k: Array, a: Array, target: Array, clear_market: bool, found: Array, multiplier: Array
) -> None:
    """Fill `found` with c, l, output and the marginal product of capital, and `multiplier` with lambda.

    `target` is the world's outlay on capital, in units of a country's steady output, if `clear_market`, and otherwise
    ln lambda. All are NaN where there is no allocation.
    """
    records = np.zeros(len(parameters) * _NUMBERS)
    for j, place in np.ndindex(parameters.shape):
        records[j * _NUMBERS + place] = parameters[j, place]
    world = records.view(_RECORD)
    for first in range(0, len(k), _BLOCK):
        block, n = slice(first, first + _BLOCK), min(_BLOCK, len(k) - first)
        for j in range(len(world)):
            _enter(world[j], k[block, j], a[block, j], n)
        lambda_hat = _share_risk(world, target[block], clear_market)
        for i in range(n):
            multiplier[first + i, 0] = exp(lambda_hat[i])
        for j in range(len(world)):
            _after_last_step(world[j], k[block, j], found[:, block, j], n)


@kernel
def _share_risk(world: Array, target: Array, clear_market: bool) -> Array:
    """Move every country to the same marginal utility, and return its log."""
    n = len(target)
    saving, d_saving, longest, lambda_hat = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    for _ in range(_MAX_STEPS):
        for i in range(n):  # to first order, the world saves saving + d_saving lambda_hat
            saving[i] = d_saving[i] = longest[i] = 0.0
        for j in range(len(world)):
            country = world[j]
            _choose(country, n)
            for i in range(n):
                y, c, labour_share = country.y[i], country.c[i], 1 - country.capital_share[i]
                response = (y * labour_share * country.d_l[i] - c * country.d_c[i]) * country.per_u_c[i]
                saving[i] += y - c - response * country.u_c_hat[i]
                d_saving[i] += response
        for i in range(n):
            lambda_hat[i] = (target[i] - saving[i]) / d_saving[i] if clear_market else target[i]
        for j in range(len(world)):
            country = world[j]
            for i in range(n):
                country.step[i] = step = (lambda_hat[i] - country.u_c_hat[i]) * country.per_u_c[i]
                longest[i] = max(longest[i], abs(step)) if math.isfinite(step) else np.inf
        unsettled = 0
        for i in range(n):
            unsettled += _LAST_STEP <= longest[i] < np.inf
        if not unsettled:
            break
        for j in range(len(world)):
            country = world[j]
            for i in range(n):  # a settled point stays put, so that no answer depends on the others in its block
                damping = min(_LONGEST_STEP / longest[i], 1.0) if longest[i] >= _LAST_STEP else 0.0
                country.unknown[i] += damping * country.step[i]
    for i in range(n):
        for j in range(0 if longest[i] < _LAST_STEP else len(world)):
            lambda_hat[i] = world[j].step[i] = np.nan
    return lambda_hat


@kernel_part
def _enter(country: Country, k: Array, a: Array, n: int) -> None:
    """Take up new states, with the steady state's choice as the first guess. With fixed hours that settles output."""
    for i in range(n):
        country.k_hat[i], country.a_hat[i] = k[i], a[i]
    for i in range(n):
        country.k_hat[i], country.a_hat[i] = log(country.k_hat[i]), log(country.a_hat[i])
        country.unknown[i] = country.l_hat[i] = 0.0
        country.l[i] = 1.0
    if country.utility == NO_LABOUR:
        _produce(country, n)


@kernel
def _choose(country: Country, n: int) -> None:
    """The country's choice and its marginal utility at the present value of its unknown."""
    if country.utility == NO_LABOUR:
        _choose_consumption(country, n)
    elif country.utility == SEPARABLE:
        _choose_separable(country, n)
    else:
        _choose_ces(country, n)


@kernel_part
def _choose_consumption(country: Country, n: int) -> None:
    """The unknown is c_hat, and u_c = c^(-1/gamma)."""
    gamma = country.gamma
    for i in range(n):
        country.c[i], country.d_c[i] = exp(country.unknown[i]), 1.0
        country.u_c_hat[i], country.per_u_c[i] = -country.unknown[i] * (1 / gamma), -gamma


@kernel_part
def _choose_separable(country: Country, n: int) -> None:
    """The unknown is l_hat. The condition for labour is u_c = l^(1/eta) / wage, and u_c = c^(-1/gamma)."""
    gamma, per_eta = country.gamma, 1 / country.eta
    for i in range(n):
        country.l_hat[i], country.l[i], country.d_l[i] = country.unknown[i], exp(country.unknown[i]), 1.0
    _produce(country, n)
    for i in range(n):
        u_c_hat, d_u_c = country.l_hat[i] * per_eta - country.wage_hat[i], per_eta - country.d_wage[i]
        country.c[i], country.d_c[i] = exp(-gamma * u_c_hat), -gamma * d_u_c
        country.u_c_hat[i], country.per_u_c[i] = u_c_hat, 1 / d_u_c


@kernel_part
def _choose_ces(country: Country, n: int) -> None:
    """The unknown is the log of hours over leisure, so that hours stay below the endowment.

    The condition for labour is c / leisure = wage^chi. With X the CES bundle of the two, u_c = X^(1/chi - 1/gamma)
    c^(-1/chi).
    """
    chi, endowment, per_chi = country.chi, country.endowment, 1 / country.chi
    for i in range(n):
        hours_per_leisure = exp(country.unknown[i])
        leisure = endowment / (endowment - 1 + hours_per_leisure)
        country.l[i], country.leisure_hat[i] = hours_per_leisure * leisure, log(leisure)
        country.l_hat[i], country.d_l[i] = country.unknown[i] + country.leisure_hat[i], 1 - country.l[i] / endowment
    _produce(country, n)
    for i in range(n):
        country.ratio_hat[i] = chi * country.wage_hat[i]
    psi = 1 / (1 + (1 - country.alpha) * (endowment - 1))  # goods' share of all spending
    _ces(country, psi, 1 - per_chi, country.goods_share, n)
    curvature = per_chi - 1 / country.gamma
    for i in range(n):
        leisure_hat, d_leisure, d_ratio = country.leisure_hat[i], country.d_l[i] - 1, chi * country.d_wage[i]
        c_hat, d_c = leisure_hat + country.ratio_hat[i], d_leisure + d_ratio
        country.c[i], country.d_c[i] = exp(c_hat), d_c
        country.u_c_hat[i] = curvature * (leisure_hat + country.mean_hat[i]) - c_hat * per_chi
        country.per_u_c[i] = 1 / (curvature * (d_leisure + country.goods_share[i] * d_ratio) - d_c * per_chi)


@kernel
def _produce(country: Country, n: int) -> None:
    """Output and the wage at these hours."""
    mu = country.mu
    for i in range(n):
        country.ratio_hat[i] = country.k_hat[i] - country.l_hat[i]
    _ces(country, country.alpha, mu, country.capital_share, n)
    for i in range(n):
        country.y[i] = exp(country.a_hat[i] + country.l_hat[i] + country.mean_hat[i])
        country.wage_hat[i] = country.a_hat[i] + (1 - mu) * country.mean_hat[i]
        country.d_wage[i] = (mu - 1) * country.capital_share[i] * country.d_l[i]


@kernel
def _ces(country: Country, share: float, exponent: float, elasticity: Array, n: int) -> None:
    """mean = (share ratio^exponent + 1 - share)^(1 / exponent), and its `elasticity`."""
    if exponent == 0:
        for i in range(n):
            country.mean_hat[i], elasticity[i] = share * country.ratio_hat[i], share
        return
    for i in range(n):
        tilt = share * exp(exponent * country.ratio_hat[i])
        country.mean_hat[i], elasticity[i] = log(tilt + 1 - share) * (1 / exponent), tilt / (tilt + 1 - share)


@kernel_part
def _after_last_step(country: Country, k: Array, found: Array, n: int) -> None:
    """Consumption, hours, output and the marginal product of capital, in the economy's own units."""
    for i in range(n):
        more_hours, labour_share = country.d_l[i] * country.step[i], 1 - country.capital_share[i]
        output = country.scale * country.y[i] * (1 + labour_share * more_hours)
        capital_share = country.capital_share[i] * (1 - country.mu * labour_share * more_hours)
        found[0, i] = country.scale * country.c[i] * (1 + country.d_c[i] * country.step[i])
        found[1, i], found[2, i], found[3, i] = country.l[i] * (1 + more_hours), output, capital_share * output / k[i]
