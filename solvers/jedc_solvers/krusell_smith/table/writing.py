"""Any solution whose state is (a, K) as a table, found by asking it questions."""

from typing import Any

import numpy as np
import scipy

from jedc import CrossSection, KrusellSmith
from jedc.krusell_smith import wealth_top
from jedc.outside import Unsupported
from jedc.toolkit import Array

_CAPITAL_POINTS = 41
_MOST_POINTS = 2_000
_TOLERANCE = 2e-8  # of consumption, at the midpoints of the grid
_NEAR_LIMIT = 5  # within this much wealth of the limit, solutions are far less accurate, and the tolerance grows


def tabulate(economy: KrusellSmith, solution: Any) -> dict[str, Any]:
    """The variables of the form `table`. Raises Unsupported if households watch more than a and K."""
    if not all(hasattr(solution, name) for name in ("observe", "savings")):
        raise Unsupported("it is not a policy")
    km, every = _capital_grid(economy, solution), range(economy.states)
    _check_state(economy, solution, km[len(km) // 2])
    states = [[solution.observe(_cross_section(economy, capital, a), a, None) for a in every] for capital in km]

    def savings(k: Array) -> Array:
        return np.array([[np.array(solution.savings(state, k.copy())) for state in pair] for pair in states]).transpose(
            3, 0, 1, 2
        )

    gross_return, income = economy.budget(km[:, None], np.array(every))
    k = economy.k_min + (wealth_top(economy) - economy.k_min) * np.expm1(np.linspace(0, 9, 100)) / np.expm1(9)
    while True:  # halve the intervals in which a spline is furthest from the solution
        kprime, middle = savings(k), (k[1:] + k[:-1]) / 2
        truth = savings(middle)
        consumption = middle[:, None, None, None] * gross_return[..., None] + income - truth
        gaps = np.abs(np.maximum(scipy.interpolate.CubicSpline(k, kprime)(middle), economy.k_min) - truth)
        errors = (gaps / np.maximum(consumption, 1e-300)).max(axis=(1, 2, 3))
        errors /= 1 + (_NEAR_LIMIT * economy.scale / (middle - economy.k_min)) ** 2
        coarse = np.flatnonzero((errors > _TOLERANCE) & (np.diff(k) > 1e-3 * economy.scale))
        if not coarse.size or len(k) >= _MOST_POINTS:
            break
        k = np.union1d(k, middle[coarse[np.argsort(-errors[coarse], kind="stable")][: _MOST_POINTS - len(k)]])
    return {"k": k, "km": km, "kprime": kprime, "interpolation": "cubic", **_law(solution, km, states)}


def _capital_grid(economy: KrusellSmith, solution: Any) -> Array:
    """A little beyond the solver's own range, or else well beyond what each endless state would give."""
    settled = (economy.alpha * economy.productivity / economy.patient_rate) ** (
        1 / (1 - economy.alpha)
    ) * economy.labour
    low, high = getattr(solution, "capital_range", (0.85 * settled.min(), 1.3 * settled.max()))
    return np.geomspace(low * (low / high) ** 0.2, high * (high / low) ** 0.2, _CAPITAL_POINTS)


def _cross_section(economy: KrusellSmith, capital: float, a: int, unequal: bool = False) -> CrossSection:
    """Some distribution with this mean. The unequal one is wider, with households at the limit and richer rows."""
    x = np.linspace(0, 1, 41)
    shape = (
        np.exp(-np.outer(np.linspace(6, 3, economy.rows), x))
        if unequal
        else np.outer(np.ones(economy.rows), x * (1 - x))
    )
    mass = CrossSection(x, shape).with_shares(economy, a).mass
    return CrossSection(economy.k_min + x * (capital - economy.k_min) / CrossSection(x, mass).capital, mass)


def _check_state(economy: KrusellSmith, solution: Any, capital: float) -> None:
    k = economy.k_min + capital * np.linspace(0, 3, 20)
    for a in range(economy.states):
        usual, other = _cross_section(economy, capital, a), (a + 1) % economy.states
        before = solution.observe(_cross_section(economy, 1.01 * capital, other), other, None)
        own = np.array(solution.savings(solution.observe(usual, a, None), k))
        others = {
            "the distribution's shape": (_cross_section(economy, capital, a, True), None),
            "the past": (usual, before),
        }
        for cause, (shown, previous) in others.items():
            if not np.allclose(
                solution.savings(solution.observe(shown, a, previous), k), own, rtol=1e-10, atol=1e-10 * capital
            ):
                raise Unsupported(f"its savings depend on {cause}, and a table holds only a and K")


def _law(solution: Any, km: Array, states: list[list[Any]]) -> dict[str, Array]:
    """`B` if the law is log-linear, and else its values."""
    if not all(hasattr(solution, name) for name in ("forecast", "capital")):
        return {}
    count = len(states[0])
    km_next = np.empty((len(km), count, count))
    for i, a, a_next in np.ndindex(km_next.shape):
        km_next[i, a, a_next] = solution.capital(solution.forecast(states[i][a], a_next))
    slope, intercept = np.polyfit(np.log(km), np.log(km_next[..., 0]), 1)
    if np.allclose(np.exp(intercept + slope * np.log(km)[:, None])[..., None], km_next, rtol=1e-10, atol=0):
        return {"B": np.column_stack([intercept, slope]).reshape(1, -1)}
    return {"km_next": km_next}
