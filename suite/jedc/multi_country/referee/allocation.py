"""The allocation error: how far the countries' consumption is from the truth after the same shocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jedc.multi_country.economy import MultiCountry
from jedc.multi_country.euler import simulate_each
from jedc.statistics import Statistics, allocation_error, consumption_gaps, defined, gap_by_wealth
from jedc.toolkit import Array, normal

# Capital forgets so slowly that one history is next to one observation, so several run side by side.
_HISTORIES, _LONGEST, _DATES = 20, 1_000, 100


def live(economy: MultiCountry, solution: Any, dropped: int, periods: int, seed: int) -> Statistics:
    """Consumption by [history, date, country] under the solution, and the moments that papers publish."""
    periods, n = min(periods, _LONGEST), economy.countries
    shocks = normal("referee/allocation", seed, (dropped + periods, _HISTORIES, n))
    k, a, explosions = simulate_each(economy, solution, shocks)
    dates = np.arange(dropped, dropped + periods, max(periods // _DATES, 1))
    k, a, k_next = (path.swapaxes(0, 1).reshape(-1, n) for path in (k[dates], a[dates], k[dates + 1]))
    with np.errstate(all="ignore"):
        choice = economy.allocation(k, a, k_next)
        investment = k_next - (1 - economy.delta) * k
    consumption = choice.c.reshape(_HISTORIES, -1, n).copy()
    consumption[list(explosions)] = np.nan
    sound = np.isfinite(consumption).all(axis=(1, 2))
    kept, notes = np.repeat(sound, len(dates)), []
    if not sound.all():
        notes.append(
            f"{np.count_nonzero(~sound)} of the {_HISTORIES} histories of the allocation error exploded or had no "
            "feasible allocation. Consumption counts as 100% wrong where there is none."
        )
    paths = {"output": choice.output, "consumption": choice.c, "investment": investment, "hours": choice.l}
    moments = _moments({name: path[kept] for name, path in paths.items()}) if kept.any() else {}
    return Statistics(moments, paths={"countries.consumption": consumption, "countries.capital": k}, notes=notes)


def against_truth(paths: Mapping[str, Array], truth: Mapping[str, Array]) -> Statistics:
    """The mean of |c / c* - 1| over countries, histories and dates, and for a figure the gap by true capital."""
    if not all("countries.consumption" in each for each in (paths, truth)):
        return Statistics({})
    gaps = consumption_gaps(paths["countries.consumption"], truth["countries.consumption"])
    return Statistics.joined([allocation_error(gaps), gap_by_wealth(gaps, truth["countries.capital"])])


def _moments(paths: Mapping[str, Array]) -> dict[str, float]:
    """Volatility is the s.d. over the mean, since investment may be negative. Both are averages over countries."""
    found = {}
    with np.errstate(all="ignore"):
        for name, path in paths.items():
            found[f"{name}.volatility"] = (path.std(axis=0) / np.abs(path.mean(axis=0))).mean()
            if name != "hours" and path.shape[1] > 1:
                found[f"{name}.comovement"] = np.corrcoef(path.T)[np.triu_indices(path.shape[1], 1)].mean()
    return defined(found)
