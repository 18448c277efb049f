"""The histograms from which states and proxies are drawn: a long path, and transitions back to it from far away."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

import jedc
from jedc.krusell_smith import combine, draw_aggregate, lottery, trusting
from jedc.toolkit import Array, uniform
from jedc_solvers.krusell_smith.reference.grids import moved, with_mean
from jedc_solvers.krusell_smith.reference.proxies import Sample
from jedc_solvers.krusell_smith.reference.solution import Policy, State

_THINNING = 20  # neighbours on the long path are nearly alike
_DATES = 12  # how many periods of a transition are kept, and how many horizons of a path
_TRANSITION_WEIGHT = 0.02  # against the long path; stronger perturbations weigh less
_STRENGTHS = (1.0, 0.7, 1.5, 2.5, 1.0)  # of the perturbations, in turn. Only the strongest reach the ends of the span
_PERIODS_PER_TRANSITION, _FEWEST_TRANSITIONS = 400, 10  # ten give each strength with too much and too little capital
_SPELL = 8  # in transitions no state lasts longer on average, so that the rarer ones are seen too
_LEAST_CHANCE = 1e-6  # with which a state is taken to follow any other, so that even the rarest has a sample
_HORIZON, _PROSPECT_PATHS = 4, 8  # the longest prospect, in lengths of a transition, and how many paths give prospects
_OWN_PROSPECTS = 1 / 4  # a state that has a smaller share of the prospects lacks some horizons, and takes them all
# The sizes of a perturbation at strength one. They are large against the cycle, yet leave a plausible distribution.
_WAVES, _NEW_POOR, _ROW_GAPS, _TILT = 0.4, 0.3, 0.1, 0.3
_DRAWS = 10  # that make a perturbation: its date, its capital, three waves, two for the poor, two gaps and a tilt


class Simulation(NamedTuple):
    """The sample of each `a` in turn, the last states of each path (the long one first), and where that one ended."""

    samples: Iterator[Sample]
    paths: list[Sequence[State]]
    end: Array


def sample_size(periods: int) -> int:
    """At most this many histograms are kept."""
    return periods // _THINNING + 1 + _transitions(periods) * _DATES


def simulate(policy: Policy, start: Array, periods: int, length: int, seed: int) -> Simulation:
    """Run the long path from the histogram `start`, and transitions of `length` periods from perturbations of it."""
    economy, grid = policy.household.economy, policy.states.grid
    closing = np.empty((sample_size(periods), *start.shape))
    kept: list[tuple[int, float]] = []  # the state and the weight of each closing histogram

    def run(mass: Array, shocks: Array, dates: dict[int, float]) -> tuple[Sequence[State], Array]:
        path: deque[State] = deque(maxlen=_HORIZON * length + 1)
        for t, (state, reached) in enumerate(histograms(policy, mass, shocks)):
            path.append(state)
            if t in dates:
                closing[len(kept)] = moved(grid, policy.savings(state, grid), reached)
                kept.append((state.a, dates[t]))
        return path, reached

    def sample(a_next: int, which: slice) -> Sample:
        """Every date leads to every state, so that the proxies of one state lead to those of the others."""
        a, weight = map(np.array, zip(*kept[which], strict=True))
        chances = economy.aggregate_transition[a]
        flows = economy.flows[a, np.where(chances[:, a_next] > 0, a_next, chances.argmax(axis=1))]
        mass = flows.swapaxes(1, 2) @ closing[: len(kept)][which]
        for j in np.flatnonzero(chances[:, a_next] == 0):
            mass[j] = jedc.CrossSection(grid, mass[j]).with_shares(economy, a_next).mass
        return Sample(mass, weight * np.sqrt(chances[:, a_next].clip(_LEAST_CHANCE)))

    every = dict.fromkeys(range(0, periods, _THINNING), 1.0)
    long_path, end = run(start, draw_aggregate(economy, periods, "reference", seed, economy.first_state), every)
    paths, spans = [long_path], _geometric_dates(length)
    for i, draws in enumerate(uniform("reference transitions", seed, (_transitions(periods), _DRAWS + length))):
        (date, level, *shape), strength = draws[:_DRAWS], _STRENGTHS[i % len(_STRENGTHS)]
        capital = policy.states.span.capital((-1) ** i * np.sqrt(level) * (strength / max(_STRENGTHS)) ** 1.5)
        origin = sample(i % economy.states, slice(j := int(date * len(every)), j + 1)).mass[0]
        perturbed = _perturbed(grid, origin, capital, strength * (2 * np.array(shape) - 1))
        # Weights fade, or a shape that is still growing when its transition ends would seem to grow for ever.
        fading = {t: np.sqrt(span) * (1 - t / length) for t, span in spans.items()}
        dates = {t: _TRANSITION_WEIGHT / strength**2 * weight for t, weight in fading.items()}
        paths.append(run(perturbed, _restless(economy, i // 2 % economy.states, draws[_DRAWS:]), dates)[0])
    return Simulation((sample(a, slice(None)) for a in range(economy.states)), paths, end)


def prospects(policy: Policy, paths: Sequence[Iterable[State]]) -> list[Array]:
    """By `a`: a household's expected wealth at the end of a path, as a function of its row and wealth earlier.

    Each is weighted for the number of horizons that it stands for.
    """
    economy, grid = policy.household.economy, policy.states.grid
    found, states = [], []
    for path in paths[:_PROSPECT_PATHS]:
        backwards = list(path)[::-1]
        spans = _geometric_dates(len(backwards) - 1)
        prospect = np.tile(grid, (economy.rows, 1))
        for horizon, state in enumerate(backwards[1:]):
            expected = economy.flows[state.a, backwards[horizon].a] @ prospect
            for row, saved in enumerate(policy.savings(state, grid)):
                prospect[row] = np.interp(saved, grid, expected[row])
            if horizon in spans:
                found.append(prospect * np.sqrt(spans[horizon]))
                states.append(state.a)
    every, owners = np.array(found), np.equal.outer(range(economy.states), states)
    return [every[own] if own.mean() >= _OWN_PROSPECTS else every for own in owners]


def histograms(policy: Policy, mass: Array, aggregate: Array) -> Iterator[tuple[State, Array]]:
    """Each period's state and histogram on the states' grid, from the histogram `mass` on."""
    economy, grid, shocks = policy.household.economy, policy.states.grid, aggregate.tolist()
    mass = jedc.CrossSection(grid, mass).with_shares(economy, shocks[0]).mass
    arrivals, below = economy.flows.swapaxes(2, 3).copy(), np.zeros((economy.states, *mass.shape), np.uint64)
    save, change_rows = trusting(lottery), trusting(combine)
    for a, a_next in zip(shocks, [*shocks[1:], 0], strict=True):
        state = policy.read(mass, a)
        if not 0 < state.capital < np.inf:
            raise jedc.SolverError("the simulation lost all its capital")
        yield state, mass
        mass = change_rows(arrivals[a, a_next], save(grid, policy.savings(state, grid), mass, below[a]))


def _transitions(periods: int) -> int:
    return max(periods // _PERIODS_PER_TRANSITION, _FEWEST_TRANSITIONS)


def _restless(economy: jedc.KrusellSmith, a: int, draws: Array) -> Array:
    """The states that follow `a` if none lasts longer than `_SPELL` on average."""
    moves = (economy.aggregate_transition * (1 - np.eye(economy.states))).cumsum(axis=1)
    moves *= np.maximum(1 / _SPELL / moves[:, -1:].clip(1e-300), 1)
    series = []
    for draw in draws:
        a = int(moves[a].searchsorted(draw)) if draw < moves[a, -1] else a
        series.append(a)
    return np.array(series)


def _geometric_dates(periods: int) -> dict[int, float]:
    """Dates from 0 that thin out as fast changes die away, and how many periods each stands for."""
    dates = np.unique(np.geomspace(2, periods + 1, _DATES).round().astype(int)) - 2
    return dict(zip(dates.tolist(), np.gradient(dates), strict=True))


def _perturbed(grid: Array, mass: Array, capital: float, draws: Array) -> Array:
    """A histogram with the mean `capital`, waves in its density, more poor, and other gaps between rows."""
    *waves, poor_share, poor_wealth, odd_gap, pair_gap, inequality = draws
    relative = (grid - grid[0]) / (mass.sum(axis=0) @ grid - grid[0])
    shares, rank, row = mass.sum(axis=1, keepdims=True), relative / (1 + relative), np.arange(len(mass))
    mass = mass * np.exp(_WAVES * np.cos(2 * np.pi * np.outer(rank, [1, 2, 3])) @ waves)
    poor = np.gradient(grid) * np.exp(-relative * (1 + 3 * poor_wealth**2))
    mass += _NEW_POOR * max(poor_share, 0) * shares * poor / poor.sum()
    mass *= shares / mass.sum(axis=1, keepdims=True).clip(1e-300)
    gaps = np.exp(_ROW_GAPS * (odd_gap * (row % 2 == 0) + pair_gap * np.cos(row // 2 * (2 + odd_gap))))
    # The richest keep their ratios: a few households thrown to the top of the grid would use up the states.
    tilt = (rank + 1e-9) ** (_TILT * inequality / (1 + max(inequality, 0)))
    return with_mean(grid, np.outer(gaps, relative * tilt), mass, capital)
