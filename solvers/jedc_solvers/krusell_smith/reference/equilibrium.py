"""The equilibrium on a fixed sample of histograms.

Households expect the states to which their own savings carry each histogram, so the policy and their expectations
converge together, in one backward iteration, and nothing is simulated inside it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jedc.krusell_smith import lottery_step
from jedc.toolkit import Array, anderson
from jedc_solvers.krusell_smith.reference.grids import spread
from jedc_solvers.krusell_smith.reference.household import euler_rule
from jedc_solvers.krusell_smith.reference.regression import Regression, stabilised
from jedc_solvers.krusell_smith.reference.solution import Policy, ReferenceSolution
from jedc_solvers.krusell_smith.reference.states import Sample, States

_MEMORY = 20


class Improvement(NamedTuple):
    """A new policy, and the mean share by which it changes consumption across the sample."""

    policy: Policy
    change: float


def improve(
    policy: Policy, states: States, samples: Sequence[Sample], tolerance: float, limit: int, *, guess: bool = False
) -> Improvement:
    """The policy in the given states that solves the Euler equation, by least squares, at the sample's histograms.

    `guess` says that `policy` is too far off to tell which histograms would make the iteration unstable.
    """
    economy, nodes = policy.economy, policy.nodes
    steps = [_Step(policy, states, sample, a) for a, sample in enumerate(samples)]
    fits = [Regression.on(states, sample, a) for a, sample in enumerate(samples)]
    if not guess:
        fits = stabilised(fits, economy, states, [step.exact_means for step in steps])
    # Errors count as shares of consumption, which without a benefit is zero at the first node.
    unit = np.maximum(fits[0].share @ steps[0].rule, 0.01 * economy.output(economy.steady_capital, 0))

    def by_regime(coordinates: Array) -> list[Array]:
        return np.split(coordinates * unit, [fits[0].rank])

    def coefficients_of(parts: list[Array]) -> Array:
        return np.array([fit.to_coefficients @ part for fit, part in zip(fits, parts, strict=True)])

    def euler_step(coordinates: Array) -> Array:
        parts = by_regime(coordinates)
        coefficients, implied = coefficients_of(parts), []
        for a, (fit, step) in enumerate(zip(fits, steps, strict=True)):
            next_means = step.next_means(fit.basis @ parts[a])
            next_rule = np.empty((2, *step.rule.shape))
            for a_next in (0, 1):
                np.matmul(states.terms(next_means[a_next], a_next), coefficients[a_next], out=next_rule[a_next])
            next_budget = economy.budget(next_means[..., 0], np.array([[0], [1]]))
            rule = euler_rule(economy, a, nodes, next_rule.reshape(2, -1, 2, len(nodes)), next_budget)
            implied.append(fit.project @ rule.reshape(step.rule.shape))
        return np.concatenate(implied) / unit

    start = np.concatenate([fit.project @ step.rule for fit, step in zip(fits, steps, strict=True)]) / unit
    with np.errstate(all="ignore"):  # an extrapolation that goes too far is taken back
        found = anderson(
            euler_step, start, what="the reference's policy", tolerance=tolerance, max_iterations=limit, memory=_MEMORY
        )
    parts = by_regime(found.x)
    change = max(fit.share @ step.change(fit.basis @ part) for fit, step, part in zip(fits, steps, parts, strict=True))
    return Improvement(replace(policy, states=states, coefficients=coefficients_of(parts)), change)


def with_law(policy: Policy, samples: Sequence[Sample]) -> ReferenceSolution:
    """Add the law of motion: a regression, for each pair (a, a'), of next period's states on this period's terms."""
    states, law = policy.states, []
    for a, sample in enumerate(samples):
        fit = Regression.on(states, sample, a)
        next_means = _Step(policy, states, sample, a).exact_means
        next_means[..., 0] = np.log(next_means[..., 0])
        law.append(fit.to_coefficients @ (fit.project @ next_means))
    capital = np.concatenate([sample.mass.sum(axis=1) @ policy.grid for sample in samples])
    return ReferenceSolution(
        **vars(policy), law=np.array(law), capital_range=(float(capital.min()), float(capital.max()))
    )


class _Step:
    """Next period's states from each histogram of a sample: exact under `policy`, and to first order near it.

    Attributes:
        rule: the policy's, by [sample, employment and node].
        exact_means: next period's under it, by [a', sample, state].
    """

    def __init__(self, policy: Policy, states: States, sample: Sample, a: int) -> None:
        grid, nodes, cases = policy.grid, policy.nodes, len(sample.mass)
        # Next period's functions as expected before jobs change, by [a', state, employment, point].
        expected = policy.economy.employment_transition[a][:, None] @ states.functions
        flat = expected.reshape(*expected.shape[:2], -1)
        rule, free = np.empty((2, cases, 2, len(nodes)))
        self.exact_means = np.empty((2, cases, expected.shape[1]))
        for s, mass in enumerate(sample.mass):
            state = policy.read(mass, a)
            saved = policy.savings(state, grid)
            self.exact_means[:, s] = flat @ lottery_step(grid, mass, saved, np.eye(2)).ravel()
            rule[s], free[s] = policy.rule(state), spread(nodes, saved, mass * (saved > 0))
        # At given cash on hand, c(k') + k' is fixed: a unit more of c lowers k' by 1 / (1 + dc/dk').
        self._exposure = (free / (1 + np.gradient(rule, nodes, axis=-1))).reshape(cases, -1)
        self.rule = rule.reshape(cases, -1)
        slopes = np.apply_along_axis(lambda values: np.interp(nodes, grid, np.gradient(values, grid)), -1, expected)
        self._slopes = np.ascontiguousarray(slopes.reshape(*slopes.shape[:2], -1).transpose(0, 2, 1))

    def next_means(self, rule: Array) -> Array:
        """Next period's means by [a', sample, state] if households follow another rule."""
        return self.exact_means - (self._exposure * (rule - self.rule)) @ self._slopes

    def change(self, rule: Array) -> Array:
        """By sample, how much households' consumption changes with another rule, as a share of it."""
        return (self._exposure * np.abs(rule - self.rule)).sum(axis=1) / (self._exposure * self.rule).sum(axis=1)
