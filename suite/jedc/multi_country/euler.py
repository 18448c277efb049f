"""Simulate a solution, and measure how far it is from the Euler equations."""

from typing import Any

import numpy as np

from jedc.errors import InputError, SolverError
from jedc.multi_country.economy import Allocation, MultiCountry, as_points
from jedc.multi_country.quadrature import Rule, quadrature
from jedc.toolkit import Array

_BLOCK = 40_000  # numbers in one array of next period's states: this bounds memory, and stays in the cache
_EXPLOSIVE = 1e3  # times the steady state, or one over it
_PERIODS_UNCHECKED = 200


def next_capital(solution: Any, k: Array, a: Array) -> Array:
    """The solution's choice. It gets copies, so that it cannot change the referee's states."""
    answer = solution.next_capital(k.copy(), a.copy())
    try:
        chosen = np.array(answer, dtype=float)
    except (TypeError, ValueError):
        raise SolverError(f"next_capital returned {type(answer).__name__}, not an array of numbers") from None
    if chosen.shape != k.shape:
        raise SolverError(f"next_capital returned shape {chosen.shape} for states of shape {k.shape}")
    return chosen


def simulate(economy: MultiCountry, solution: Any, shocks: Array) -> tuple[Array, Array]:
    """Paths of k and a from the steady state, each one period longer than the shocks.

    `shocks` are standard normal, of shape (periods, samples, countries). Raises SolverError if capital explodes.
    """
    k, a, explosions = simulate_each(economy, solution, shocks)
    if explosions:
        raise SolverError(next(iter(explosions.values())))
    return k, a


def simulate_each(economy: MultiCountry, solution: Any, shocks: Array) -> tuple[Array, Array, dict[int, str]]:
    """The same, but a sample that explodes spares the others: its paths are void, and its reason is returned."""
    a = economy.productivity(shocks)
    if a.ndim != 3:
        raise InputError(f"shocks must have shape (periods, samples, {economy.countries}), not {np.shape(shocks)}")
    k, explosions = np.ones_like(a), dict[int, str]()
    for start in range(0, len(shocks), _PERIODS_UNCHECKED):
        stop = min(start + _PERIODS_UNCHECKED, len(shocks))
        with np.errstate(all="ignore"):
            for t in range(start, stop):
                k[t + 1] = next_capital(solution, k[t], a[t])
        unstable = ~((k[start : stop + 1] > 1 / _EXPLOSIVE) & (k[start : stop + 1] < _EXPLOSIVE))
        for sample in np.flatnonzero(np.any(unstable.any(axis=0), axis=1)):
            period, country = np.argwhere(unstable[:, sample])[0] + (start, 0)
            explosions.setdefault(int(sample), _explosion(k[period, sample, country], country, period))
            k[stop, sample] = 1
        if len(explosions) == k.shape[1]:
            break
    return k, a, explosions


def euler_errors(economy: MultiCountry, solution: Any, k: Array, a: Array, rule: Rule = "auto") -> Array:
    """Each country's unit-free Euler error at each state.

    It is NaN where the solution leaves no feasible allocation, today or at a node of tomorrow.
    """
    k, a = as_points(economy, k=k, a=a)
    shocks, weights = quadrature(economy, rule)
    growth, errors = np.exp(shocks), np.empty(k.shape)
    block = max(1, _BLOCK // shocks.size)
    with np.errstate(all="ignore"):
        for start in range(0, len(k), block):
            k0, a0 = k[start : start + block], a[start : start + block]
            k1 = next_capital(solution, k0, a0)
            cost = economy.allocation(k0, a0, k1).multiplier * economy.capital_price(k0, k1)
            k1 = np.repeat(k1, len(weights), axis=0)
            a1 = (a0[:, None] ** economy.rho * growth).reshape(k1.shape)
            k2 = next_capital(solution, k1, a1)
            tomorrow = economy.allocation(k1, a1, k2)
            gain = tomorrow.multiplier * economy.capital_payoff(k1, k2, tomorrow.mpk)
            errors[start : start + block] = economy.beta * (weights @ gain.reshape(-1, *shocks.shape)) / cost - 1
    return errors


def realised_residuals(economy: MultiCountry, k: Array, choice: Allocation) -> Array:
    """The Euler residuals along a path, with the outcome in place of its expectation.

    `choice` is the allocation in all periods of `k` but the last, and the residuals are one period shorter still.
    """
    (k,) = as_points(economy, k=k)
    if choice.mpk.shape != k[1:].shape:
        raise InputError(f"{len(k)} periods of k need the allocation in {len(k) - 1}, not of shape {choice.mpk.shape}")
    cost = choice.multiplier * economy.capital_price(k[:-1], k[1:])
    gain = choice.multiplier * economy.capital_payoff(k[:-1], k[1:], choice.mpk)
    return economy.beta * gain[1:] / cost[:-1] - 1


def _explosion(k: float, country: int, period: int) -> str:
    where = f"country {country + 1} in period {period:,}"
    if np.isnan(k):
        return f"next_capital returned NaN for {where} of the simulation"
    return f"the simulation is explosive: capital is {k:.3g} times its steady state for {where}"
