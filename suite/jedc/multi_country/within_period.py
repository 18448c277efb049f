"""The choice of consumption and hours, given today's state and tomorrow's capital.

    risk sharing    tau u_c = lambda in every country
    labour          -u_l / u_c = a f_l, the wage
    resources       the world's output less its consumption is its outlay on capital

The condition for labour gives a country's consumption from its hours in closed form. That leaves one unknown a country,
and lambda. Newton's method then has a diagonal Jacobian with one border, so a step costs O(N).

Quantities are relative to the steady state. `x_hat` is the log of x, and `d_x` is its derivative by the unknown.
"""

import math
from typing import Any

import numpy as np

from jedc.toolkit import Array, kernel

NO_LABOUR, SEPARABLE, CES = 0, 1, 2  # forms of utility; CES includes Cobb-Douglas

_PARAMETERS = ("utility", "alpha", "scale", "endowment", "gamma", "eta", "chi", "mu")
_DERIVED = ("psi", "inverse_gamma", "inverse_eta", "inverse_chi")  # division is slow
_STATE = ("k_hat", "a_hat")
_CHOICE = ("c", "l", "y", "capital_share", "u_c_hat", "d_c", "d_l", "per_u_c")  # per_u_c is 1 / d_u_c
_RECORD = np.dtype(
    [(name, float) for name in (*_PARAMETERS, *_DERIVED, *_STATE, *_CHOICE, "unknown", "step")], align=True
)
Country = Any  # one such record

_LAST_STEP = 2e-7  # it is applied to first order, which leaves an error of its square
_LONGEST_STEP = 0.5
_MAX_STEPS = 60


def parameters(countries: int, **values: float | Array) -> Array:
    """A record of each country's parameters, with room for its choice. Plain numbers pass to a kernel fastest."""
    world = np.zeros(countries, _RECORD)
    for name in _PARAMETERS:
        world[name] = values[name]
    for name in ("gamma", "eta", "chi"):
        world[f"inverse_{name}"] = 1 / world[name]
    world["psi"] = 1 / (1 + (1 - world["alpha"]) * (world["endowment"] - 1))  # goods' share of all spending
    return world.view(float)


@kernel
def solve(
    records: Array, k: Array, a: Array, target: Array, clear_market: bool, found: Array, multiplier: Array
) -> None:
    """Fill `found` with c, l, output and the marginal product of capital, and `multiplier` with lambda.

    `target` is the world's outlay on capital, in units of a country's steady output, if `clear_market`, and otherwise
    ln lambda. Each point starts from the answer at the one before, which stays in the `records`.
    """
    world = records.view(_RECORD)
    for point in range(len(k)):
        for j in range(len(world)):
            _enter(world[j], k[point, j], a[point, j])
        multiplier[point, 0] = math.exp(_share_risk(world, target[point], clear_market))
        for j in range(len(world)):
            c, l, output, capital_income = _after_last_step(world[j])
            found[0, point, j], found[1, point, j], found[2, point, j] = c, l, output
            found[3, point, j] = capital_income / k[point, j]


@kernel
def _share_risk(world: Array, target: float, clear_market: bool) -> float:
    """Move every country to the same marginal utility, and return its log. It is NaN if there is no allocation."""
    for _ in range(_MAX_STEPS):
        saving = d_saving = 0.0  # to first order, the world saves saving + d_saving lambda_hat
        for j in range(len(world)):
            country = world[j]
            _choose(country)
            response = (
                country.y * (1 - country.capital_share) * country.d_l - country.c * country.d_c
            ) * country.per_u_c
            saving += country.y - country.c - response * country.u_c_hat
            d_saving += response
        lambda_hat = (target - saving) / d_saving if clear_market else target
        longest = 0.0
        for j in range(len(world)):
            country = world[j]
            country.step = (lambda_hat - country.u_c_hat) * country.per_u_c
            longest = max(longest, abs(country.step)) if math.isfinite(country.step) else np.inf
        if longest == np.inf:
            break
        damping = _LONGEST_STEP / longest if longest > _LONGEST_STEP else 1.0
        for j in range(len(world)):
            world[j].unknown += damping * world[j].step
        if longest < _LAST_STEP:
            return lambda_hat
    for j in range(len(world)):  # the next point starts from the steady state
        world[j].unknown, world[j].step = 0.0, np.nan
    return np.nan


@kernel
def _enter(country: Country, k: float, a: float) -> None:
    """Take up a new state. With fixed hours that settles output."""
    if country.utility == NO_LABOUR:
        country.l, country.y, country.capital_share = 1.0, a * math.exp(country.alpha * math.log(k)), country.alpha
    else:
        country.k_hat, country.a_hat = math.log(k), math.log(a)


@kernel
def _choose(country: Country) -> None:
    """The country's choice and its marginal utility at the present value of its unknown."""
    if country.utility == NO_LABOUR:
        _choose_consumption(country)
    elif country.utility == SEPARABLE:
        _choose_separable(country)
    else:
        _choose_ces(country)


@kernel
def _choose_consumption(country: Country) -> None:
    """The unknown is c_hat, and u_c = c^(-1/gamma)."""
    country.c, country.d_c = math.exp(country.unknown), 1.0
    country.u_c_hat, country.per_u_c = -country.unknown * country.inverse_gamma, -country.gamma


@kernel
def _choose_separable(country: Country) -> None:
    """The unknown is l_hat. The condition for labour is u_c = l^(1/eta) / wage, and u_c = c^(-1/gamma)."""
    l_hat = country.unknown
    country.l, country.d_l = math.exp(l_hat), 1.0
    wage_hat, d_wage = _produce(country, l_hat)
    u_c_hat, d_u_c = l_hat * country.inverse_eta - wage_hat, country.inverse_eta - d_wage
    country.c, country.d_c = math.exp(-country.gamma * u_c_hat), -country.gamma * d_u_c
    country.u_c_hat, country.per_u_c = u_c_hat, 1 / d_u_c


@kernel
def _choose_ces(country: Country) -> None:
    """The unknown is the log of hours over leisure, so that hours stay below the endowment.

    The condition for labour is c / leisure = wage^chi. With X the CES bundle of the two, u_c = X^(1/chi - 1/gamma)
    c^(-1/chi).
    """
    chi, endowment, hours_per_leisure = country.chi, country.endowment, math.exp(country.unknown)
    leisure = endowment / (endowment - 1 + hours_per_leisure)
    country.l = hours_per_leisure * leisure
    leisure_hat, d_leisure = math.log(leisure), -country.l / endowment
    country.d_l = 1 + d_leisure
    wage_hat, d_wage = _produce(country, country.unknown + leisure_hat)
    c_hat = leisure_hat + chi * wage_hat
    country.c, country.d_c = math.exp(c_hat), d_leisure + chi * d_wage

    bundle_per_leisure, goods_share = _ces(country.psi, 1 - country.inverse_chi, chi * wage_hat)
    curvature = country.inverse_chi - country.inverse_gamma
    country.u_c_hat = curvature * (leisure_hat + bundle_per_leisure) - c_hat * country.inverse_chi
    country.per_u_c = 1 / (curvature * (d_leisure + goods_share * chi * d_wage) - country.d_c * country.inverse_chi)


@kernel
def _produce(country: Country, l_hat: float) -> tuple[float, float]:
    """Set output at these hours. Returns the log of the wage, and its derivative."""
    output_per_hour, country.capital_share = _ces(country.alpha, country.mu, country.k_hat - l_hat)
    country.y = math.exp(country.a_hat + l_hat + output_per_hour)
    wage_hat = country.a_hat + (1 - country.mu) * output_per_hour
    return wage_hat, (country.mu - 1) * country.capital_share * country.d_l


@kernel
def _ces(share: float, exponent: float, x: float) -> tuple[float, float]:
    """The log of (share X^exponent + 1 - share)^(1 / exponent) at X = e^x, and its derivative."""
    if exponent == 0:
        return share * x, share
    tilt = share * math.exp(exponent * x)
    return math.log(tilt + 1 - share) / exponent, tilt / (tilt + 1 - share)


@kernel
def _after_last_step(country: Country) -> tuple[float, float, float, float]:
    """Consumption, hours, output and capital's income, in the economy's own units."""
    more_hours, labour_share = country.d_l * country.step, 1 - country.capital_share
    c = country.scale * country.c * (1 + country.d_c * country.step)
    output = country.scale * country.y * (1 + labour_share * more_hours)
    capital_share = country.capital_share * (1 - country.mu * labour_share * more_hours)
    return c, country.l * (1 + more_hours), output, capital_share * output
