"""Whether a multi-country solution keeps the contract."""

from typing import Any

import numpy as np

from jedc.errors import SolverError
from jedc.multi_country.economy import MultiCountry
from jedc.multi_country.euler import next_capital
from jedc.toolkit import Array, normal

_POINTS = 23


def breaches(economy: MultiCountry, solution: Any) -> list[str]:
    """One sentence for each breach, at states about 1% from the steady state."""
    if not callable(getattr(solution, "next_capital", None)):
        return ["The solution has no method next_capital(k, a)."]
    k, a = np.exp(0.01 * normal("referee/contract", 0, (2, _POINTS, economy.countries)))
    try:
        with np.errstate(all="ignore"):
            return _breaches_at(economy, solution, k, a)
    except SolverError as error:
        return [f"{error}: k, a and the answer all have shape (points, countries)."]
    except Exception as error:
        return [f"next_capital raised {error!r}: it must take k and a of shape (points, countries), for any points."]


def _breaches_at(economy: MultiCountry, solution: Any, k: Array, a: Array) -> list[str]:
    chosen = next_capital(solution, k, a)
    if not np.isfinite(chosen).all():
        return ["next_capital returned NaN or infinity near the steady state."]
    found = []
    if (chosen <= 0).any():
        found.append("next_capital is not positive near the steady state: it must be in levels, not logs.")
    elif np.isnan(economy.allocation(k, a, chosen).c).any():
        found.append("next_capital leaves no feasible allocation near the steady state: it invests more than output.")
    k_given, a_given = k.copy(), a.copy()
    solution.next_capital(k_given, a_given)
    if not (np.array_equal(k, k_given) and np.array_equal(a, a_given)):
        found.append("next_capital changed its arguments.")
    next_capital(solution, k[::-1] ** 2, a[::-1] ** 2)
    if not np.allclose(next_capital(solution, k, a), chosen, rtol=1e-9, atol=0):
        found.append("next_capital gave two different answers at the same states: it may keep no state on self.")
    else:
        one_by_one = np.vstack([next_capital(solution, k[[i]], a[[i]]) for i in reversed(range(len(k)))])[::-1]
        if not np.allclose(one_by_one, chosen, rtol=1e-9, atol=0):
            found.append("next_capital at one point depends on the other points in the call.")
    return found
