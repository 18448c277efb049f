"""Draws of aggregate and individual shocks."""

from typing import Any

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import BAD, EMPLOYED, UNEMPLOYED, KrusellSmith
from jedc.krusell_smith.histogram import evenly_mixed
from jedc.toolkit import Array, kernel, uniform

_BLOCK = 100  # periods of a panel drawn at a time, to bound memory


def draw_aggregate(economy: KrusellSmith, periods: int, stream: str, seed: int, first: int = BAD) -> Array:
    """A series of 0 (bad) and 1 (good)."""
    if periods < 1 or first not in (0, 1):
        raise InputError(f"a series needs at least one period and a first state of 0 or 1, not {periods} and {first}")
    chance_of_bad = economy.aggregate_transition[:, BAD].tolist()
    series = [int(first)]
    for draw in uniform(f"{stream} aggregate", seed, periods - 1).tolist():
        series.append(int(draw >= chance_of_bad[series[-1]]))
    return np.array(series, dtype=np.int8)


def draw_employment(economy: KrusellSmith, aggregate: Array, agents: int, stream: str, seed: int) -> Array:
    """Independent histories of 0 (unemployed) and 1 (employed), of shape (periods, agents)."""
    aggregate = _checked(aggregate, agents)
    no_job = economy.employment_transition[np.roll(aggregate, 1), aggregate, :, UNEMPLOYED]
    no_job[0] = economy.unemployment[aggregate[0]]
    employed = np.zeros((len(aggregate), agents), dtype=np.int8)
    for first in range(0, len(aggregate), _BLOCK):
        draws = uniform(f"{stream} employment {first}", seed, employed[first : first + _BLOCK].shape)
        _for(agents, _employ)(employed, first, draws, no_job)
    return employed


def draw_panel_employment(economy: KrusellSmith, aggregate: Array, agents: int, stream: str, seed: int) -> Array:
    """Like `draw_employment`, but the number unemployed is exact in every period, up to rounding."""
    aggregate = _checked(aggregate, agents)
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


def draw_types(economy: KrusellSmith, periods: int, agents: int, stream: str, seed: int) -> Array:
    """Independent histories of types, of shape (periods, agents). An agent's row is 2 x type + employment."""
    types, population = np.zeros((periods, agents), dtype=np.int8), economy.population
    if len(population) > 1 and types.size:
        types[0] = np.searchsorted(population.long_run_shares.cumsum()[:-1], evenly_mixed(agents))
        for first in range(1, periods, _BLOCK):
            draws = uniform(f"{stream} types {first}", seed, types[first : first + _BLOCK].shape)
            _for(agents, _change_types)(types, first, draws, population.chain.cumsum(axis=1))
    return types


def draw_rows(economy: KrusellSmith, aggregate: Array, agents: int, stream: str, seed: int) -> Array:
    """Independent histories of 2 x type + employment, of shape (periods, agents)."""
    types = draw_types(economy, len(aggregate), agents, stream, seed)
    return 2 * types + draw_employment(economy, aggregate, agents, stream, seed)


def _for(agents: int, loop: Any) -> Any:
    """One agent is drawn in plain Python: a command does that before any run, and need not load Numba for it."""
    return loop.__wrapped__ if agents == 1 else loop


def _checked(aggregate: Array, agents: int) -> Array:
    aggregate = np.asarray(aggregate)
    if aggregate.ndim != 1 or not len(aggregate) or not np.isin(aggregate, (0, 1)).all():
        raise InputError("aggregate shocks must be a series of 0 (bad) and 1 (good)")
    if agents < 0:
        raise InputError(f"the number of agents cannot be {agents}")
    return aggregate.astype(np.int8)


@kernel
def _change_types(types: Array, first: int, draws: Array, cumulative: Array) -> None:
    for t in range(first, first + len(draws)):
        for n in range(types.shape[1]):
            following = 0
            while following < len(cumulative) - 1 and draws[t - first, n] >= cumulative[types[t - 1, n], following]:
                following += 1
            types[t, n] = following


@kernel
def _employ(employed: Array, first: int, draws: Array, no_job: Array) -> None:
    for t in range(first, first + len(draws)):
        for n in range(employed.shape[1]):
            employed[t, n] = draws[t - first, n] >= no_job[t, employed[t - 1, n]]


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
