"""The histograms on which policy and law are fitted: a long path, and transitions back to it from far away."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import jedc
from jedc.krusell_smith import draw_aggregate, lottery_step
from jedc.toolkit import Array, uniform
from jedc_solvers.krusell_smith.reference.grids import spread
from jedc_solvers.krusell_smith.reference.solution import Policy, State
from jedc_solvers.krusell_smith.reference.states import Sample

_THINNING = 10  # neighbours on the long path are nearly alike
# Periods, and dates kept. Long transitions show the slow modes; many short ones pin down the polynomial's terms.
_LONG, _SHORT, _ONE_LONG_IN = (250, 10), (15, 3), 5
_TRANSITION_WEIGHT = 0.04  # against the long path; stronger perturbations and longer spells weigh less
_STRENGTHS = (1.0, 0.7, 1.5, 2.5, 1.0)
_SPELLS = (8.0, 8.0, 64.0)  # mean lengths of both regimes in the transitions; the long ones carry capital far
_HORIZON, _OUTLOOK_PATHS, _OUTLOOKS_PER_PATH = 1500, 12, 14


class Simulation(NamedTuple):
    """The sample by `a`, the states along each path (the long one first), and where the long path ended."""

    samples: list[Sample]
    paths: list[list[State]]
    end: Array


def simulate(policy: Policy, start: Array, periods: int, transitions: int, seed: int) -> Simulation:
    """Run the long path from the histogram `start`, and transitions from perturbed histograms of that path."""
    economy, grid = policy.economy, policy.grid
    cases: list[list[tuple[Array, float]]] = [[], []]
    paths: list[list[State]] = [[] for _ in range(transitions + 1)]
    origins = []
    for t, (state, end) in enumerate(histograms(policy, start, draw_aggregate(economy, periods, "reference", seed))):
        paths[0].append(state)
        if t % _THINNING == 0:
            cases[state.a].append((end, 1.0))
            origins.append(end)

    for i, path in enumerate(paths[1:]):
        stream, strength, spell = f"reference transition {i}", _STRENGTHS[i % 5], _SPELLS[i % 3]
        spans = _geometric_dates(*(_LONG if i < transitions // _ONE_LONG_IN else _SHORT))
        regimes = replace(economy, duration_bad=spell, duration_good=spell)
        shocks = draw_aggregate(regimes, max(spans) + 1, stream, seed) ^ (i // 2 % 2)
        *shape, level, date = uniform(stream, seed, 9)
        scale = np.exp((-1) ** i * 0.1 * strength**2 * np.sqrt(level))
        perturbed = _perturbed(grid, origins[int(date * len(origins))], scale, strength * (2 * np.array(shape) - 1))
        for t, (state, mass) in enumerate(histograms(policy, perturbed, shocks)):
            path.append(state)
            if t in spans:
                # Both successors are kept, or a change of regime far out would lead to where nothing was fitted.
                saved, weight = (
                    policy.savings(state, grid),
                    _TRANSITION_WEIGHT * np.sqrt(spans[t] / spell) / strength**2,
                )
                for own, flows in zip(cases, economy.employment_transition[state.a], strict=True):
                    own.append((lottery_step(grid, mass, saved, flows), weight))
    return Simulation([Sample(*map(np.array, zip(*own, strict=True))) for own in cases], paths, end)


def outlooks(policy: Policy, paths: Sequence[Sequence[State]]) -> list[Array]:
    """By `a`: a household's expected wealth at the end of a path, as a function of its employment and wealth earlier.

    Each is weighted for the number of horizons that it stands for.
    """
    grid = policy.grid
    found: list[list[Array]] = [[], []]
    for path in paths[:_OUTLOOK_PATHS]:
        backwards = path[::-1][: _HORIZON + 1]
        spans = _geometric_dates(len(backwards) - 1, _OUTLOOKS_PER_PATH)
        outlook = np.array([grid, grid])
        for horizon, state in enumerate(backwards[1:]):
            expected = policy.economy.employment_transition[state.a, backwards[horizon].a] @ outlook
            saved = policy.savings(state, grid)
            outlook = np.array([np.interp(saved[e], grid, expected[e]) for e in (0, 1)])
            if horizon in spans:
                found[state.a].append(outlook * np.sqrt(spans[horizon]))
    return [np.array(functions) for functions in found]


def histograms(policy: Policy, mass: Array, aggregate: Array) -> Iterator[tuple[State, Array]]:
    """Each period's state and histogram, from the histogram `mass` on."""
    economy, grid, shocks = policy.economy, policy.grid, aggregate.tolist()
    mass = jedc.CrossSection(grid, mass).with_unemployment(economy, shocks[0]).mass
    for a, a_next in zip(shocks, [*shocks[1:], 0], strict=True):
        state = policy.read(mass, a)
        if not 0 < policy.capital(state) < np.inf:
            raise jedc.SolverError("the reference's simulation lost all its capital")
        yield state, mass
        mass = lottery_step(grid, mass, policy.savings(state, grid), economy.employment_transition[a, a_next])


def _geometric_dates(periods: int, count: int) -> dict[int, float]:
    """Dates from 0 that thin out as fast changes die away, and how many periods each stands for."""
    dates = np.unique(np.geomspace(2, periods + 1, count).round().astype(int)) - 2
    return dict(zip(dates.tolist(), np.gradient(dates), strict=True))


def _perturbed(grid: Array, mass: Array, scale: float, draws: Array) -> Array:
    """A histogram with `scale` times the mean, waves in its density, more poor, and other gaps in wealth."""
    *waves, poor_share, poor_wealth, gap, inequality = draws
    capital = mass.sum(axis=0) @ grid
    relative = grid / capital
    mass = mass * np.exp(0.4 * np.cos(2 * np.pi * np.outer(relative / (1 + relative), [1, 2, 3])) @ waves)
    poor = np.gradient(grid) * np.exp(-relative * (1 + 3 * poor_wealth**2))
    mass += 0.3 * max(poor_share, 0) * np.outer(mass.sum(axis=1), poor / poor.sum())
    mass /= mass.sum()
    # Inequality rises less than it falls: a few households thrown to the top of the grid would use up the states.
    k = np.outer([np.exp(0.1 * gap), 1], relative ** (1 + 0.3 * inequality / (1 + max(inequality, 0))))
    return spread(grid, k * capital * scale / (mass * k).sum(), mass)
