"""The histograms from which states and proxies are drawn: a long path, and transitions back to it from far away."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

import jedc
from jedc.krusell_smith import draw_aggregate
from jedc.toolkit import Array, uniform
from jedc_solvers.krusell_smith.reference.grids import spread, with_mean
from jedc_solvers.krusell_smith.reference.proxies import Sample
from jedc_solvers.krusell_smith.reference.solution import Policy, State

_THINNING = 20  # neighbours on the long path are nearly alike
_DATES = 12  # how many periods of a transition are kept, and how many horizons of a path
_TRANSITION_WEIGHT = 0.02  # against the long path; stronger perturbations weigh less
_STRENGTHS = (1.0, 0.7, 1.5, 2.5, 1.0)
_SPELL = 8  # the mean length of both regimes in the transitions, so that a rare one is seen too
_HORIZON, _OUTLOOK_PATHS = 4, 8  # the longest outlook, in lengths of a transition, and how many paths give outlooks


class Simulation(NamedTuple):
    """The sample by `a`, the last states of each path (the long one first), and where the long path ended."""

    samples: list[Sample]
    paths: list[Sequence[State]]
    end: Array


def sample_size(periods: int) -> int:
    """At most this many histograms of each regime are kept."""
    return periods // _THINNING + 1 + _transitions(periods) * _DATES


def simulate(policy: Policy, start: Array, periods: int, length: int, seed: int) -> Simulation:
    """Run the long path from the histogram `start`, and transitions of `length` periods from perturbations of it."""
    economy, grid = policy.household.economy, policy.states.grid
    kept = np.empty((2, sample_size(periods), *start.shape))
    weights: list[Array] = []

    def run(mass: Array, shocks: Array, dates: dict[int, float]) -> tuple[Sequence[State], Array]:
        """Both successors of each date are kept, so that the proxies of one regime lead to those of the other."""
        path: deque[State] = deque(maxlen=_HORIZON * length + 1)
        for t, (state, reached) in enumerate(histograms(policy, mass, shocks)):
            path.append(state)
            if t in dates:
                moved = spread(grid, policy.savings(state, grid), reached)
                kept[:, len(weights)] = economy.flows[state.a].swapaxes(1, 2) @ moved
                weights.append(dates[t] * np.sqrt(economy.aggregate_transition[state.a]))
        return path, reached

    every = dict.fromkeys(range(0, periods, _THINNING), 1.0)
    long_path, end = run(start, draw_aggregate(economy, periods, "reference", seed), every)
    paths, spans = [long_path], _geometric_dates(length)
    for i, draws in enumerate(uniform("reference transitions", seed, (_transitions(periods), 10 + length))):
        (date, level, *shape), switches = draws[:10], draws[10:] < 1 / _SPELL
        strength = _STRENGTHS[i % len(_STRENGTHS)]
        capital = policy.states.span.capital((-1) ** i * np.sqrt(level) * (strength / max(_STRENGTHS)) ** 1.5)
        origin = kept[i % 2, int(date * len(every))]
        perturbed = _perturbed(grid, origin, capital, strength * (2 * np.array(shape) - 1))
        # Weights fade, or a shape that is still growing when its transition ends would seem to grow for ever.
        fading = {t: np.sqrt(span) * (1 - t / length) for t, span in spans.items()}
        dates = {t: _TRANSITION_WEIGHT / strength**2 * weight for t, weight in fading.items()}
        paths.append(run(perturbed, (i // 2 + np.cumsum(switches)) % 2, dates)[0])
    samples = [Sample(kept[a, : len(weights)], np.array(weights)[:, a]) for a in (0, 1)]
    return Simulation(samples, paths, end)


def outlooks(policy: Policy, paths: Sequence[Iterable[State]]) -> list[Array]:
    """By `a`: a household's expected wealth at the end of a path, as a function of its row and wealth earlier.

    Each is weighted for the number of horizons that it stands for.
    """
    economy, grid = policy.household.economy, policy.states.grid
    found: list[list[Array]] = [[], []]
    for path in paths[:_OUTLOOK_PATHS]:
        backwards = list(path)[::-1]
        spans = _geometric_dates(len(backwards) - 1)
        outlook = np.tile(grid, (economy.rows, 1))
        for horizon, state in enumerate(backwards[1:]):
            expected = economy.flows[state.a, backwards[horizon].a] @ outlook
            for row, saved in enumerate(policy.savings(state, grid)):
                outlook[row] = np.interp(saved, grid, expected[row])
            if horizon in spans:
                found[state.a].append(outlook * np.sqrt(spans[horizon]))
    return [np.array(functions) for functions in found]


def histograms(policy: Policy, mass: Array, aggregate: Array) -> Iterator[tuple[State, Array]]:
    """Each period's state and histogram on the states' grid, from the histogram `mass` on."""
    economy, grid, shocks = policy.household.economy, policy.states.grid, aggregate.tolist()
    mass = jedc.CrossSection(grid, mass).with_unemployment(economy, shocks[0]).mass
    for a, a_next in zip(shocks, [*shocks[1:], 0], strict=True):
        state = policy.read(mass, a)
        if not 0 < state.capital < np.inf:
            raise jedc.SolverError("the simulation lost all its capital")
        yield state, mass
        mass = economy.flows[a, a_next].T @ spread(grid, policy.savings(state, grid), mass)


def _transitions(periods: int) -> int:
    return max(periods // 400, 10)


def _geometric_dates(periods: int) -> dict[int, float]:
    """Dates from 0 that thin out as fast changes die away, and how many periods each stands for."""
    dates = np.unique(np.geomspace(2, periods + 1, _DATES).round().astype(int)) - 2
    return dict(zip(dates.tolist(), np.gradient(dates), strict=True))


def _perturbed(grid: Array, mass: Array, capital: float, draws: Array) -> Array:
    """A histogram with the mean `capital`, waves in its density, more poor, and other gaps in wealth."""
    *waves, poor_share, poor_wealth, job_gap, type_gap, inequality = draws
    relative = (grid - grid[0]) / (mass.sum(axis=0) @ grid - grid[0])
    shares, rank, row = mass.sum(axis=1, keepdims=True), relative / (1 + relative), np.arange(len(mass))
    mass = mass * np.exp(0.4 * np.cos(2 * np.pi * np.outer(rank, [1, 2, 3])) @ waves)
    poor = np.gradient(grid) * np.exp(-relative * (1 + 3 * poor_wealth**2))
    mass += 0.3 * max(poor_share, 0) * shares * poor / poor.sum()
    mass *= shares / mass.sum(axis=1, keepdims=True)
    gaps = np.exp(0.1 * (job_gap * (row % 2 == 0) + type_gap * np.cos(row // 2 * (2 + job_gap))))
    # The richest keep their ratios: a few households thrown to the top of the grid would use up the states.
    tilt = (rank + 1e-9) ** (0.3 * inequality / (1 + max(inequality, 0)))
    return with_mean(grid, np.outer(gaps, relative * tilt), mass, capital)
