"""Scores for a simulation that its author reports, and the checks that it was made on the referee's draws."""

from collections.abc import Iterator

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import CrossSection, KrusellSmith
from jedc.krusell_smith.history import History, business_cycle, prices
from jedc.krusell_smith.referee.aggregates import describe_capital
from jedc.krusell_smith.referee.inputs import agent_capital
from jedc.krusell_smith.reported import ReportedSeries
from jedc.statistics import Statistics, defined, mean_and_max, prefixed
from jedc.toolkit import Array

_SHIFTS = (1, -1, 2, -2)
_FEWEST = 30  # periods in which to tell one draw from another
_START = 0.01  # how far a first value may be off, as that of a panel drawn from the initial distribution is
_VISIBLE = 1e-3  # of output: states that differ by less do not show in capital
_NOISE_PERIODS = 200  # in which to tell noise from a slow error
_WHITE = 0.3  # of the s.d. of a law's residuals
_NOISY = 0.1  # of the law-of-motion error: noise that adds up to less is not worth a note
_MOST_PERSISTENT = 0.99
_SAME_DRAWS = "Simulate on the files of --write-draws, with the same --seed, --set and --scoring."


def score(
    economy: KrusellSmith, series: ReportedSeries, aggregate: Array, rows: Array, start: CrossSection
) -> Statistics:
    """The aggregate moments, the law-of-motion error, and the paths that give the distance from a reference."""
    for breach in breaches(economy, series, aggregate, rows, start):
        raise InputError(breach)
    periods = len(aggregate)
    capital = series.respond(aggregate, start.capital) if series.respond else series.capital[:periods]
    if capital.min() <= 0:
        raise InputError(f"{series.name}: on these shocks it takes capital down to {capital.min():.3g}")
    found, shown, paths = dict[str, float](), dict[str, Array](), dict[str, Array]()
    notes = ["These statistics are self-reported: they rest on the author's simulation, not on the referee's."]
    if series.respond:
        notes = ["These statistics rest on the author's response of capital: the referee simulated no households."]
    notes += series.notes
    if len(aggregate) >= _FEWEST:
        history = History(economy, aggregate[:-1], capital, rows[:-1, None], capital[:, None])
        found |= defined(prefixed("series.prices", prices(history)) | prefixed("series.cycle", business_cycle(history)))
    if not series.respond and _boom(economy, aggregate) is None:
        notes.append("These shocks vary too little to tell whether the series was made on them.")
    if series.forecast is not None:
        found |= mean_and_max("law_error", series.forecast[:periods] / capital - 1)
        notes += _noise(capital, aggregate, found["law_error.mean"])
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
    found = None if series.respond else next(_faults(economy, series, aggregate, rows, start), None)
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
    if (boom := _boom(economy, aggregate)) is not None:
        for name in filter(paths.__contains__, ("K", "K_forecast")):
            yield from _timing(name, paths[name], aggregate, boom, economy.state_names)
        if "K_forecast" in paths:
            yield from _resetting(paths["K"], paths["K_forecast"], aggregate)
    if "k" in paths and "c" in paths:
        yield from _budget(economy, paths["K"], paths["k"], paths["c"], aggregate, rows)
    for name in filter(paths.__contains__, firsts):
        if abs(paths[name][0] / firsts[name] - 1) > _START:
            source = "agent_capital in calibration.txt" if name == "k" else "the mean of initial_distribution.txt"
            yield f"{name} starts at {paths[name][0]:.6g}, not at {source}, {firsts[name]:.6g}. {_SAME_DRAWS}"


def _boom(economy: KrusellSmith, aggregate: Array) -> Array | None:
    """How much there is to share in each state, from 0 to 1. None if the draws vary too little to show in capital."""
    capital, states = economy.steady_capital, np.arange(economy.states)
    resources = economy.output(capital, states) - economy.depreciation * capital
    seen = resources[np.bincount(aggregate, minlength=economy.states) >= _FEWEST / 2]
    if len(seen) < 2 or np.ptp(seen) <= _VISIBLE * economy.output(capital, states).min():
        return None
    return (resources - seen.min()) / np.ptp(seen)


def _growth(path: Array, regressor: Array, aggregate: Array) -> Array:
    """The residuals of ln K' on `regressor` in each state."""
    x, y, a = np.log(regressor[:-1]) - np.log(regressor).mean(), np.log(path[1:]), aggregate[:-1]
    residuals = np.empty(len(y))
    for now in (a == state for state in np.unique(a)):
        terms = np.column_stack([np.ones(now.sum()), x[now]])
        residuals[now] = y[now] - terms @ np.linalg.lstsq(terms, y[now], rcond=None)[0]
    return residuals


def _response(path: Array, aggregate: Array, boom: Array) -> tuple[Array, float]:
    """The residuals of capital's own law, and how much more it grows in the best state than in the worst."""
    x, y, high = np.log(path[:-1]) - np.log(path).mean(), np.log(path[1:]), boom[aggregate[:-1]]
    terms = np.column_stack([np.ones(len(x)), high, x, high * x])
    return _growth(path, path, aggregate), np.linalg.lstsq(terms, y, rcond=None)[0][1]


def _noise(capital: Array, aggregate: Array, law_error: float) -> list[str]:
    """What a law misses of a continuum moves slowly. What it misses afresh in each period is noise."""
    if len(capital) < _NOISE_PERIODS:
        return []
    residuals, same = _growth(capital, capital, aggregate), aggregate[1:-1] == aggregate[:-2]
    fresh = np.diff(residuals)[same].std() / np.sqrt(2) if same.sum() >= _FEWEST else 0
    persistence = min(np.corrcoef(capital[1:], capital[:-1])[0, 1], _MOST_PERSISTENT)
    share = fresh / np.sqrt(1 - persistence**2) * np.sqrt(2 / np.pi) / max(law_error, 1e-300)
    if fresh < _WHITE * residuals.std() or not share > _NOISY:
        return []
    return [
        f"K moves by {fresh:.1e} a period that neither the shocks nor its own past explain. That is sampling noise, as "
        "of a panel of agents, or rounding. It is in the law-of-motion error and in the gap in K, so they overstate "
        "the solution's own: simulate a histogram or more agents, or enter the policy as a table."
    ]


def _displaced(shift: int) -> str:
    return f"{abs(shift)} period(s) {'early' if shift > 0 else 'late'}"


def _timing(name: str, path: Array, aggregate: Array, boom: Array, states: tuple[str, ...]) -> Iterator[str]:
    """Today's shock explains nearly all of the growth of capital from today to tomorrow, in any solution."""
    residuals, gap = _response(path, aggregate, boom)
    for shift in _SHIFTS:
        other, other_gap = _response(path[2:-2], np.roll(aggregate, -shift)[2:-2], boom)
        if other.std() < min(residuals.std() / 2, other_gap / 4):
            yield (
                f"{name} is {_displaced(shift)}: it grows from t to t+1 by the "
                f"shock of t{shift:+}. Row t must hold the stock at the start of period t, from the initial one on."
            )
    if not residuals.std() < abs(gap) / 3:
        yield f"{name} was not made on these draws: their shocks do not explain its growth. {_SAME_DRAWS}"
    if gap < 0:
        worst, best = states[boom.argmin()], states[boom.argmax()]
        yield (
            f"{name} grows in {worst} times and falls in {best}. In aggregate_shocks.txt, {boom.argmin() + 1} is "
            f"{worst} and {boom.argmax() + 1} is {best}."
        )
    astray = np.abs(residuals) > max(0.75 * gap, 12 * np.median(np.abs(residuals)))
    if astray.any():
        yield (
            f"{name} does not follow these shocks in {astray.sum():,} period(s), first from {astray.argmax() + 1:,} to "
            f"the next. {_SAME_DRAWS}"
        )


def _resetting(capital: Array, forecast: Array, aggregate: Array) -> Iterator[str]:
    """A forecast that is told the truth each period has far smaller errors than Den Haan's test would find."""
    own, told = (_growth(forecast, regressor, aggregate).std() for regressor in (forecast, capital))
    if told < own / 3 or np.array_equal(capital, forecast):
        yield (
            "K_forecast is a copy of K, or is forecast from last period's K. It must follow the law of motion from "
            "the first period on, and never be reset."
        )
    if _growth(capital, capital, aggregate).std() < own / 100:
        yield "K follows a log-linear law far more closely than K_forecast does, so the two seem to be swapped."


def _budget(economy: KrusellSmith, capital: Array, k: Array, c: Array, aggregate: Array, rows: Array) -> Iterator[str]:
    """What the agent spends and saves shows its income, and so its row."""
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
