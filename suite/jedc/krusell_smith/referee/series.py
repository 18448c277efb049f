"""Scores for a simulation that its author reports, and the checks that it was made on the referee's draws."""

from collections.abc import Iterator

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import BAD, GOOD, CrossSection, KrusellSmith
from jedc.krusell_smith.history import History, business_cycle, prices
from jedc.krusell_smith.referee.aggregates import describe_capital
from jedc.krusell_smith.referee.inputs import agent_capital
from jedc.krusell_smith.reported import ReportedSeries
from jedc.statistics import Statistics, defined, mean_and_max, prefixed
from jedc.toolkit import Array

_SHIFTS = (1, -1, 2, -2)
_FEWEST = 30  # periods in which to tell one draw from another
_START = 0.01  # how far a first value may be off, as that of a panel drawn from the initial distribution is
_SAME_DRAWS = "Simulate on the files of --write-draws, with the same --seed, --set and --scoring."


def score(
    economy: KrusellSmith, series: ReportedSeries, aggregate: Array, rows: Array, start: CrossSection
) -> Statistics:
    """The aggregate moments, the law-of-motion error, and the paths that give the distance from a reference."""
    for breach in breaches(economy, series, aggregate, rows, start):
        raise InputError(breach)
    periods = len(aggregate)
    capital = series.capital[:periods]
    found, shown, paths = dict[str, float](), dict[str, Array](), dict[str, Array]()
    notes = ["These statistics are self-reported: they rest on the author's simulation, not on the referee's."]
    if len(aggregate) >= _FEWEST:
        history = History(economy, aggregate[:-1], capital, rows[:-1, None], capital[:, None])
        found |= defined(prefixed("series.prices", prices(history)) | prefixed("series.cycle", business_cycle(history)))
    if not _shocks_show(economy, aggregate):
        notes.append("These shocks vary too little to tell whether the series was made on them.")
    if series.forecast is not None:
        found |= mean_and_max("law_error", series.forecast[:periods] / capital - 1)
        shown["capital.forecast"] = series.forecast[:periods][:1000]
    if series.k is not None and series.c is not None:
        paths |= {"agent_capital": series.k[:periods], "consumption": series.c[:periods]}
        for name, path in {"capital": paths["agent_capital"], "consumption": paths["consumption"]}.items():
            found |= {f"agent.{name}.mean": path.mean(), f"agent.{name}.std": path.std()}
    if abs(capital[0] / start.capital - 1) > _START / 100:
        notes.append(f"K starts at {capital[0]:.6g}, not {start.capital:.6g}, which widens the gap to the reference.")
    own = Statistics(found, series=shown, paths=paths, notes=notes)
    return Statistics.joined([describe_capital(economy, aggregate, capital), own])


def breaches(
    economy: KrusellSmith, series: ReportedSeries, aggregate: Array, rows: Array, start: CrossSection
) -> list[str]:
    """The first sign, if any, that the series is not what it claims to be. Others would only follow from it."""
    found = next(_faults(economy, series, aggregate, rows, start), None)
    return [f"{series.name}: {found}"] if found else []


def _faults(
    economy: KrusellSmith, series: ReportedSeries, aggregate: Array, rows: Array, start: CrossSection
) -> Iterator[str]:
    periods = len(aggregate)
    given = {"K": series.capital, "K_forecast": series.forecast, "k": series.k, "c": series.c}
    for name, path in given.items():
        if path is not None and len(path) - periods not in (0, 1):  # a stock may end with the last period's choice
            yield f"{name} has {len(path):,} periods, but the draws have {periods:,}. {_SAME_DRAWS}"
    paths = {name: path[:periods] for name, path in given.items() if path is not None}
    firsts = {"K": start.capital, "K_forecast": start.capital, "k": agent_capital(economy)}
    if _shocks_show(economy, aggregate):
        for name in filter(paths.__contains__, ("K", "K_forecast")):
            yield from _timing(name, paths[name], aggregate)
        if "K_forecast" in paths:
            yield from _resetting(paths["K"], paths["K_forecast"], aggregate)
    if "k" in paths and "c" in paths:
        yield from _budget(economy, paths["K"], paths["k"], paths["c"], aggregate, rows)
    for name in filter(paths.__contains__, firsts):
        if abs(paths[name][0] / firsts[name] - 1) > _START:
            source = "agent_capital in calibration.txt" if name == "k" else "the mean of initial_distribution.txt"
            yield f"{name} starts at {paths[name][0]:.6g}, not at {source}, {firsts[name]:.6g}. {_SAME_DRAWS}"


def _shocks_show(economy: KrusellSmith, aggregate: Array) -> bool:
    bad, good = economy.output(1.0, np.array([BAD, GOOD]))
    return bool(good > 1.001 * bad and np.bincount(aggregate, minlength=2).min() >= _FEWEST / 2)


def _growth(path: Array, regressor: Array, aggregate: Array) -> tuple[Array, float]:
    """The residuals of ln K' on `regressor` in each state, and how much more capital grows in good times."""
    x, a = np.log(regressor[:-1]) - np.log(regressor).mean(), aggregate[:-1]
    terms, y = np.column_stack([np.ones(len(x)), a, x, a * x]), np.log(path[1:])
    coefficients = np.linalg.lstsq(terms, y, rcond=None)[0]
    return y - terms @ coefficients, coefficients[1]


def _displaced(shift: int) -> str:
    return f"{abs(shift)} period(s) {'early' if shift > 0 else 'late'}"


def _timing(name: str, path: Array, aggregate: Array) -> Iterator[str]:
    """Today's shock explains nearly all of the growth of capital from today to tomorrow, in any solution."""
    residuals, gap = _growth(path, path, aggregate)
    for shift in _SHIFTS:
        other, other_gap = _growth(path[2:-2], path[2:-2], np.roll(aggregate, -shift)[2:-2])
        if other.std() < min(residuals.std() / 2, other_gap / 4):
            yield (
                f"{name} is {_displaced(shift)}: it grows from t to t+1 by the "
                f"shock of t{shift:+}. Row t must hold the stock at the start of period t, from the initial one on."
            )
    if not residuals.std() < abs(gap) / 3:
        yield f"{name} was not made on these draws: their shocks do not explain its growth. {_SAME_DRAWS}"
    if gap < 0:
        yield f"{name} grows in bad times and falls in good. In aggregate_shocks.txt, 1 is bad and 2 is good."
    astray = np.abs(residuals) > max(0.75 * gap, 12 * np.median(np.abs(residuals)))
    if astray.any():
        yield (
            f"{name} does not follow these shocks in {astray.sum():,} period(s), first from {astray.argmax() + 1:,} to "
            f"the next. {_SAME_DRAWS}"
        )


def _resetting(capital: Array, forecast: Array, aggregate: Array) -> Iterator[str]:
    """A forecast that is told the truth each period has far smaller errors than Den Haan's test would find."""
    own, told = (_growth(forecast, regressor, aggregate)[0].std() for regressor in (forecast, capital))
    if told < own / 3 or np.array_equal(capital, forecast):
        yield (
            "K_forecast is a copy of K, or is forecast from last period's K. It must follow the law of motion from "
            "the first period on, and never be reset."
        )
    if _growth(capital, capital, aggregate)[0].std() < own / 100:
        yield "K follows a log-linear law far more closely than K_forecast does, so the two seem to be swapped."


def _budget(economy: KrusellSmith, capital: Array, k: Array, c: Array, aggregate: Array, rows: Array) -> Iterator[str]:
    """What the agent spends and saves shows its income, and so its employment."""
    gross_return, incomes = economy.budget(capital, aggregate)
    income = np.take_along_axis(incomes, rows[:, None].astype(int), axis=1)[:, 0]
    # The slack is for prices from the forecast, and for numbers that were printed to five digits.
    slack = 0.05 * incomes.max(axis=1) + 1e-3 * np.abs(k)

    def gaps(k: Array, c: Array) -> Array:
        return c + np.roll(k, -1) - gross_return * k - income

    if (wrong := (np.abs(gaps(k, c)) > slack)[:-1]).any():
        shifted = (np.abs(gaps(np.roll(k, 1), c)) <= slack)[1:-1].all()
        advice = "Row t must hold k at the start of period t, not the choice made in it." if shifted else _SAME_DRAWS
        yield (
            f"k and c break the agent's budget in {wrong.sum():,} period(s), first in {wrong.argmax() + 1:,}, given "
            f"agent_shocks.txt. {advice}"
        )
    for shift in _SHIFTS if len(c) >= _FEWEST else ():  # consumption is smooth, so a shift stays within the slack
        own, other = (np.diff(gaps(k, path)[2:-2]).std() for path in (c, np.roll(c, shift)))
        if other < own / 3:
            yield f"c is {_displaced(shift)}. Row t must hold what is consumed in period t."
