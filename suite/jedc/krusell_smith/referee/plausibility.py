"""Warnings about data that the economy could hardly have produced. Each names the likely cause."""

from collections.abc import Iterator

import numpy as np

from jedc.krusell_smith.economy import BAD, GOOD, KrusellSmith
from jedc.toolkit import Array

#: A count is doubted if the economy gives one so far out with a chance below exp(-14), about one in a million.
_SURPRISE = 14


def of_aggregate_shocks(economy: KrusellSmith, aggregate: Array) -> Iterator[str]:
    """Bad and good times that end too often or too seldom."""
    leave = 1 - economy.aggregate_transition.diagonal()
    if not _ends_unlikely(aggregate, leave):
        return
    changes = np.count_nonzero(np.diff(aggregate))
    expected = (len(aggregate) - 1) * economy.regime_shares @ leave
    jobless = economy.regime_shares @ economy.unemployment
    if not _ends_unlikely(1 - aggregate, leave):
        cause = "The codes are probably the other way round: say which is bad with --scoring bad_code=CODE."
    elif abs(np.mean(aggregate == BAD) - jobless) < jobless / 2:
        cause = "It may be an agent's employment."
    else:
        cause = "It may be of another calibration or frequency, or sorted."
    yield (
        f"Warning: the aggregate shocks are bad in {np.mean(aggregate == BAD):.0%} of periods and change {changes:,} "
        f"times, where this economy expects {economy.regime_shares[BAD]:.0%} and {expected:,.0f}. {cause}"
    )


def of_agent_shocks(economy: KrusellSmith, aggregate: Array, rows: Array) -> Iterator[str]:
    """Spells of work and of unemployment, and of types, that do not fit the chances in those periods."""

    def unlikely(aggregate: Array, employed: Array) -> bool:
        today, tomorrow, e = aggregate[:-1], aggregate[1:], employed[:-1]
        chance, moved = economy.employment_transition[today, tomorrow, e, 1 - e], employed[1:] != e
        groups = ((e == status) & (tomorrow == a) for status in (0, 1) for a in (BAD, GOOD))
        return any(_is_unlikely(moved[group], chance[group]) for group in groups)

    employed = rows % 2
    if unlikely(aggregate, employed):
        if not unlikely(aggregate, 1 - employed) or employed.mean() < economy.unemployment.min() * 3:
            cause = "The codes are probably the other way round: say which with --scoring unemployed_code=CODE."
        elif np.array_equal(employed, aggregate) or abs(employed.mean() - economy.regime_shares[GOOD]) < 0.1:
            cause = "The series may be of aggregate shocks."
        else:
            cause = "It may go with other aggregate shocks or another calibration, or bad and good are swapped."
        shares = [np.mean(employed[aggregate == a] == 0) if a in aggregate else 0 for a in (BAD, GOOD)]
        yield (
            f"Warning: this economy would hardly give the agent's spells of unemployment: {shares[0]:.0%} of bad and "
            f"{shares[1]:.0%} of good periods, against rates of {economy.unemployment_bad:.0%} and "
            f"{economy.unemployment_good:.0%}. {cause}"
        )
    if _ends_unlikely(rows // 2, 1 - economy.population.chain.diagonal()):
        yield (
            f"Warning: the agent's type changes {np.count_nonzero(np.diff(rows // 2)):,} times, which the types' "
            "chain would hardly give. The series must hold rows, 2 x type + employment, not employment alone."
        )


def of_moves(economy: KrusellSmith, aggregate: Array, rows: Array | None) -> Iterator[str]:
    """Moves between the states of a process, or between these `rows`, that do not fit their chances."""
    path, names = (aggregate, economy.state_names) if rows is None else (rows, economy.row_names)
    chances = economy.aggregate_transition if rows is None else economy.flows
    given = (path[:-1],) if rows is None else (aggregate[:-1], aggregate[1:], path[:-1])
    what = "the aggregate shocks" if rows is None else "the agent's rows"
    cause = "They may be numbered in another order, or be of another process" + " or other shocks" * (rows is not None)
    for t in np.flatnonzero(chances[(*given, path[1:])] == 0)[:1]:
        yield (
            f"Warning: {what} go from {names[path[t]]} to {names[path[t + 1]]} after period {t + 1:,}, which has no "
            f"chance. {cause}."
        )
        return
    events = {"stay as they are": path[:-1]} | {
        f"go to {name}": np.full_like(path[1:], j) for j, name in enumerate(names)
    }
    for event, target in events.items():
        if _is_unlikely(happened := path[1:] == target, chance := chances[(*given, target)]):
            yield f"Warning: {what} {event} {happened.sum():,} times, where {chance.sum():,.0f} are expected. {cause}."
            return


def of_distribution(economy: KrusellSmith, mean: float) -> Iterator[str]:
    """Wealth in other units."""
    if not 2 / 3 < mean / economy.steady_capital < 2:
        yield (
            f"Warning: the initial distribution has a mean of {mean:.4g}, far from this economy's steady capital of "
            f"{economy.steady_capital:.4g}. It may be of another calibration, or in other units."
        )


def of_means(mean: float, means_by_status: Array) -> Iterator[str]:
    """Columns the wrong way round."""
    if means_by_status[0] - means_by_status[1] > 0.005 * mean:
        yield (
            f"Warning: the unemployed start richer than the employed, with {means_by_status[0]:.4g} against "
            f"{means_by_status[1]:.4g}. The columns may be swapped: the unemployed come first."
        )


def _ends_unlikely(states: Array, leave: Array) -> bool:
    today, moved = states[:-1], np.diff(states) != 0
    return any(_is_unlikely(moved[today == state], leave[today[today == state]]) for state in range(len(leave)))


def _is_unlikely(happened: Array, chance: Array) -> bool:
    """By Chernoff's bound on the number of events."""
    counts = np.array([happened.sum(), (~happened).sum()])
    expected = np.maximum([chance.sum(), (1 - chance).sum()], 1e-300)
    return bool(counts @ np.log(np.maximum(counts, 1) / expected) > _SURPRISE)
