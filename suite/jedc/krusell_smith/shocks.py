"""Draws of aggregate and individual shocks."""

import bisect
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import EMPLOYED, UNEMPLOYED, KrusellSmith
from jedc.krusell_smith.household.bins import evenly_mixed
from jedc.toolkit import Array, kernel, uniform

_GOLDEN = 0.6180339887498949
_LARGEST_KEPT = 12_000_000  # bytes: the usual panel
_BLOCK = 100  # periods of a panel drawn at a time, to bound memory


def draw_aggregate(economy: KrusellSmith, periods: int, stream: str, seed: int, first: int | None = None) -> Array:
    """A series of aggregate states from 0, which begins in `first` or else in `economy.first_state`."""
    first = economy.first_state if first is None else first
    if periods < 1 or first not in range(economy.states):
        raise InputError(
            f"a series needs at least one period and a first state from 0 to {economy.states - 1}, not {periods} and "
            f"{first}"
        )
    borders, series = _borders(economy.aggregate_transition).tolist(), [int(first)]
    for draw in uniform(f"{stream} aggregate", seed, periods - 1).tolist():
        series.append(bisect.bisect_right(borders[series[-1]], draw))
    return np.array(series, dtype=np.int8)


def draw_rows(economy: KrusellSmith, aggregate: Array, agents: int, stream: str, seed: int) -> Array:
    """Independent histories of households' rows, of shape (periods, agents), in any economy."""
    if economy.process is None:
        employment = draw_employment(economy, aggregate, agents, stream, seed)
        return 2 * draw_types(economy, len(aggregate), agents, stream, seed) + employment
    aggregate = _checked(economy, aggregate, agents)
    # A few households stand for the shares best if evenly mixed; one alone should differ from seed to seed.
    places = (evenly_mixed(agents) + uniform(f"{stream} first rows", seed, 1)) % 1
    return _histories(economy.row_shares, economy.flows, aggregate, places, 1, f"{stream} rows", seed)


def draw_panel_rows(economy: KrusellSmith, aggregate: Array, agents: int, stream: str, seed: int) -> Array:
    """Like `draw_rows`, but with next to no noise in unemployment, or in the shares of a process's rows."""
    if economy.process is None:
        rows = draw_panel_employment(economy, aggregate, agents, stream, seed)
        return rows + 2 * draw_types(economy, len(aggregate), agents, stream, seed) if economy.types else rows
    aggregate = _checked(economy, aggregate, agents)
    rows = np.zeros((len(aggregate), agents), dtype=np.int8)
    rows[0] = np.searchsorted(_borders(economy.row_shares[aggregate[0]]), evenly_mixed(agents), side="right")
    _move_evenly(rows, uniform(f"{stream} panel", seed, (len(rows), economy.rows)), _borders(economy.flows), aggregate)
    return rows


def draw_employment(economy: KrusellSmith, aggregate: Array, agents: int, stream: str, seed: int) -> Array:
    """Independent histories of 0 (unemployed) and 1 (employed), of shape (periods, agents)."""
    aggregate, shares = _checked(economy, aggregate, agents), np.c_[economy.unemployment, 1 - economy.unemployment]
    places = uniform(f"{stream} employment 0", seed, agents)
    return _histories(shares, economy.employment_transition, aggregate, places, 0, f"{stream} employment", seed)


def draw_types(economy: KrusellSmith, periods: int, agents: int, stream: str, seed: int) -> Array:
    """Independent histories of types, of shape (periods, agents). An agent's row is 2 x type + employment."""
    types, aggregate = economy.population, np.zeros(periods, dtype=np.int8)
    if len(types) == 1 or not periods * agents:
        return np.zeros((periods, agents), dtype=np.int8)
    shares, flows = types.long_run_shares[None], types.chain[None, None]
    return _histories(shares, flows, aggregate, evenly_mixed(agents), 1, f"{stream} types", seed)


def draw_panel_employment(economy: KrusellSmith, aggregate: Array, agents: int, stream: str, seed: int) -> Array:
    """Like `draw_employment`, but the number unemployed is exact in every period, up to rounding."""
    aggregate = _checked(economy, aggregate, agents)
    unemployed = np.rint(agents * economy.unemployment[aggregate]).astype(np.int64)
    find_job = economy.employment_transition[aggregate[:-1], aggregate[1:], UNEMPLOYED, EMPLOYED]
    rounding = uniform(f"{stream} rounding", seed, len(find_job))  # at random, so that small panels have no bias
    before, after = unemployed[:-1], unemployed[1:]
    hired = np.clip(np.floor(before * find_job + rounding), np.maximum(before - after, 0), agents - after)
    # The first period is a lay-off from full employment.
    hired = np.append(0, hired).astype(np.int64)
    fired = np.diff(unemployed, prepend=0) + hired
    employed = np.empty((len(aggregate), agents), dtype=np.int8)
    order = np.arange(agents)
    for first in range(0, len(aggregate), _BLOCK):
        block = slice(first, first + _BLOCK)
        draws = uniform(f"{stream} panel {first}", seed, int(hired[block].sum() + fired[block].sum()))
        _hire_and_fire(order, unemployed[first - 1] if first else 0, hired[block], fired[block], draws, employed[block])
    return employed


def drawn_once(
    draw: Callable[..., Array], economy: KrusellSmith, aggregate: Array, agents: int, stream: str, seed: int
) -> Array:
    """The rows that `draw` gives, kept for the next solution that is scored on them. They must not be changed."""
    if len(aggregate) * agents > _LARGEST_KEPT:
        return draw(economy, aggregate, agents, stream, seed)
    return _kept(draw, economy, aggregate.astype(np.int8).tobytes(), agents, stream, seed)


@functools.lru_cache(maxsize=6)
def _kept(draw: Callable[..., Array], economy: KrusellSmith, aggregate: bytes, *others: Any) -> Array:
    return draw(economy, np.frombuffer(aggregate, np.int8), *others)


def _histories(
    shares: Array, flows: Array, aggregate: Array, places: Array, start: int, stream: str, seed: int
) -> Array:
    """Agents begin at `places`, from 0 to 1, in the shares. The blocks of draws begin in period `start`."""
    rows, borders = np.zeros((len(aggregate), len(places)), dtype=np.int8), _borders(flows)
    rows[0] = np.searchsorted(_borders(shares[aggregate[0]]), places, side="right")
    # One agent is drawn in plain Python: a command does that before any run, and need not load Numba for it.
    move = vars(_move)["__wrapped__"] if len(places) == 1 else _move
    for first in range(start, len(aggregate), _BLOCK):
        move(rows, first, uniform(f"{stream} {first}", seed, rows[first : first + _BLOCK].shape), borders, aggregate)
    return rows


def _borders(chances: Array) -> Array:
    """Where a uniform draw passes from each outcome to the next. It never reaches one that has no chance."""
    cumulative = chances.cumsum(axis=-1)
    return np.ascontiguousarray(cumulative[..., :-1] / cumulative[..., -1:])


def _checked(economy: KrusellSmith, aggregate: Array, agents: int) -> Array:
    aggregate = np.asarray(aggregate)
    if aggregate.ndim != 1 or not len(aggregate) or not np.isin(aggregate, range(economy.states)).all():
        states = f"states from 0 to {economy.states - 1}" if economy.process else "0 (bad) and 1 (good)"
        raise InputError(f"aggregate shocks must be a series of {states}")
    if agents < 0:
        raise InputError(f"the number of agents cannot be {agents}")
    return aggregate.astype(np.int8)


@kernel
def _move(rows: Array, first: int, draws: Array, borders: Array, aggregate: Array) -> None:
    for t in range(max(first, 1), first + len(draws)):
        now, before, after, own = borders[aggregate[t - 1], aggregate[t]], rows[t - 1], rows[t], draws[t - first]
        for border in range(now.shape[1]):  # rows start at zero, and count the borders passed without a branch
            for n in range(len(own)):
                after[n] += own[n] >= now[np.uint8(before[n]), border]


@kernel
def _move_evenly(rows: Array, draws: Array, borders: Array, aggregate: Array) -> None:
    """Each row has one draw a period, which steps by the golden ratio from one of its agents to the next.

    So each agent's own draws are independent and uniform, and those of a row's agents are spread evenly.
    """
    for t in range(1, len(rows)):
        now = borders[aggregate[t - 1], aggregate[t]]
        for n in range(rows.shape[1]):
            before = np.uint8(rows[t - 1, n])
            draw = draws[t, before] + _GOLDEN
            draws[t, before] = draw = draw - (draw >= 1)
            while rows[t, n] < now.shape[1] and draw >= now[before, rows[t, n]]:
                rows[t, n] += 1


@kernel
def _hire_and_fire(order: Array, unemployed: int, hired: Array, fired: Array, draws: Array, employed: Array) -> None:
    """`order` lists the unemployed first. Those who move are shuffled to the border, and change sides there."""
    used = 0
    for t in range(len(hired)):
        for j in range(hired[t]):
            last = unemployed - 1 - j
            pick = int(draws[used + j] * (last + 1))
            order[last], order[pick] = order[pick], order[last]
        used += hired[t]
        for j in range(fired[t]):
            first = unemployed + j
            pick = first + int(draws[used + j] * (len(order) - first))
            order[first], order[pick] = order[pick], order[first]
        used += fired[t]
        for j in range(min(hired[t], fired[t])):
            left, right = unemployed - hired[t] + j, unemployed + fired[t] - 1 - j
            order[left], order[right] = order[right], order[left]
        unemployed += fired[t] - hired[t]
        employed[t] = 1
        for j in range(unemployed):
            employed[t, order[j]] = 0
