"""The accuracy of the laws of motion and of the policy: Tables 2-4 and 10, and Figures 1-3."""

from dataclasses import dataclass, replace

import numpy as np

import jedc
from jedc import KrusellSmith, Statistics, option
from jedc.toolkit import Array, mean_and_max
from jedc_solvers.krusell_smith.aad.continuum import Path, simulate
from jedc_solvers.krusell_smith.aad.laws import Reference, integrated_ends
from jedc_solvers.krusell_smith.aad.solution import Solution
from jedc_solvers.krusell_smith.aad.state import EMPLOYED, UNEMPLOYED, grid, shock
from jedc_solvers.krusell_smith.aad.studies.common import (
    ENDS,
    GROUPS,
    PAPER,
    PERIODS,
    by_moment,
    cut_and_uncut,
    draw_economies,
    gaps,
    signed_gaps,
)
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy

_FINE = (5, 41, 38)  # at the benchmark, steps of 0.05% in the constrained share and of 0.2 in the means
_WIDER = 1.25  # times the variance. We chose it after the fact, as what gives about the sizes of Tables 3 and 4


@jedc.study("aad-accuracy", economy=KrusellSmith)
@dataclass(frozen=True)
class Accuracy(PaperStudy):
    """aad's laws of motion over one period and over many, and its Euler errors on a dense grid."""

    draws: int = option(30, "series of aggregate shocks", at_least=1, at_most=1000)

    def run(self, economy: KrusellSmith) -> Statistics:
        solution, tests = cut_and_uncut(economy, self._tests)
        return Statistics.joined([Statistics(_transition(economy) | _settings(solution) | _widened(solution)), tests])

    def _tests(self, solution: Solution) -> Statistics:
        economy, family = solution.policy.economy, solution.reference.family
        path = simulate(solution.policy, family, solution.start, draw_economies(economy, self.draws)).second_half()
        simulated, forecast = path.ends(family), _by_the_laws_alone(solution, path)
        nodes = solution.policy.box.nodes(PAPER.nodes)
        on_nodes = _integrated(solution, solution.reference, nodes)
        draws = [
            gaps("multi_period_error", forecast[:, draw], simulated[:, draw])
            | signed_gaps(
                "variance_effect", _integrated(solution, _widest(solution.reference, path, draw), nodes), on_nodes
            )
            for draw in range(self.draws)
        ]
        pooled = Statistics.over_draws(draws)
        return Statistics(
            {**_functional_form(solution), **pooled, **_euler(solution, nodes)},
            series=pooled.series | by_moment("laws", forecast[:, 0]) | by_moment("simulated", simulated[:, 0]),
        )


def _transition(economy: KrusellSmith) -> dict[str, float]:
    states = [f"{times}_{group}" for times in ("bad", "good") for group in GROUPS]
    matrix = economy.transition.reshape(4, 4)
    return {f"transition.{states[i]}.{states[j]}": chance for (i, j), chance in np.ndenumerate(matrix)}


def _settings(solution: Solution) -> dict[str, float]:
    """Tables 8 and 9."""
    policy = solution.policy
    found = {"grid.k.points": PAPER.points, "grid.k.low": 0, "grid.k.high": policy.basis.top}
    for end, low, high in zip(ENDS, policy.box.low, policy.box.high, strict=True):
        found |= {f"grid.{end}.points": PAPER.nodes, f"grid.{end}.low": low, f"grid.{end}.high": high}
    return found | {"periods": PERIODS}


def _fine_grid(solution: Solution) -> Array:
    return grid(*map(np.linspace, solution.policy.box.low, solution.policy.box.high, _FINE))


def _widened(solution: Solution) -> dict[str, float]:
    """Tables 3 and 4 with the whole density stretched about its mean.

    A higher variance with the higher moments held fixed, as section 6.2.2 states it, thins the tails. Then fewer are
    constrained, where the paper finds more.
    """
    reference, fine, nodes = solution.reference, _fine_grid(solution), solution.policy.box.nodes(PAPER.nodes)
    moments = reference.moments.copy()
    moments[..., 1:] *= _WIDER ** (np.arange(2, reference.family.order + 1) / 2)
    wider = replace(reference, moments=moments)
    form = signed_gaps("widened.form_error", solution.ends(fine), _integrated(solution, wider, fine))
    before, after = (_integrated(solution, each, nodes) for each in (reference, wider))
    return form | signed_gaps("widened.variance_effect", after, before)


def _integrated(solution: Solution, reference: Reference, states: Array) -> Array:
    policy = solution.policy
    return integrated_ends(policy, reference.family, states, policy.at(states), reference.densities(states))


def _functional_form(solution: Solution) -> dict[str, float]:
    """The polynomial laws against quadrature, and both at the corner where the paper's are furthest apart."""
    states = _fine_grid(solution)
    laws, exact = solution.ends(states), _integrated(solution, solution.reference, states)
    corner = (states[:, EMPLOYED] == states[:, EMPLOYED].max()) & (states[:, UNEMPLOYED] == states[:, UNEMPLOYED].min())
    worst = np.argmax(np.where(corner, np.abs(laws - exact)[:, 0], -1))
    return signed_gaps("form_error", laws, exact) | {
        "corner.laws": laws[worst, 0],
        "corner.integrated": exact[worst, 0],
    }


def _widest(reference: Reference, path: Path, draw: int) -> Reference:
    """The reference with its variances raised as far as those of one economy rose above their averages."""
    central, a = reference.family.central(path.moments[:, draw]), shock(path.states[:, draw])
    moments = reference.moments.copy()
    for times in np.unique(a):
        variance = central[a == times, :, 1]
        moments[times, :, 1] *= variance.max(axis=0) / variance.mean(axis=0)
    return replace(reference, moments=moments)


def _by_the_laws_alone(solution: Solution, path: Path) -> Array:
    """The end-of-period moments from the path's first state and its shocks, never reset."""
    states, economies = path.states[0], np.arange(path.states.shape[1])
    ends = [solution.ends(states)]
    for a_next in shock(path.states[1:]):
        states = np.array(solution.policy.following(states, ends[-1]))[a_next, economies]
        ends.append(solution.ends(states))
    return np.array(ends)


def _euler(solution: Solution, states: Array) -> dict[str, float]:
    """Errors at the aggregate nodes, for k in steps of 0.1 up to 99 at the benchmark."""
    policy = solution.policy
    k, households = np.linspace(0, policy.basis.top, 991)[None], policy.at(states)
    cash, saved = households.cash(k), policy.basis.savings(households, k)
    consumption = cash - saved
    implied = np.minimum(policy.implied_consumption(states, solution.ends(states), saved), cash)
    errors = np.abs(implied - consumption) / np.where(consumption > 0, consumption, 1)
    found: dict[str, float] = {}
    for e, group in enumerate(GROUPS):
        found |= mean_and_max(f"euler_error.{group}", errors[:, e])
        found[f"euler_error.{group}.mean_of_max"] = errors[:, e].max(axis=1).mean()
    worst = errors[:, 0].argmax()
    return found | {
        "unemployed.consumption.mean": consumption[:, 0].mean(),
        "unemployed.consumption.worst": consumption[:, 0].flat[worst],
        "unemployed.consumption.worst_implied": implied[:, 0].flat[worst],
    }
