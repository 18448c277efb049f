"""What the Krusell-Smith algorithm hands to the referee."""

import math
from collections.abc import Sequence
from typing import Any

from jedc import CrossSection
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.law import Fit, Law
from jedc_solvers.krusell_smith.shared.policy import Policy

State = tuple[int, Sequence[float]]  # a, and the moments


class MomentSolution:
    """A policy and a log-linear law of motion.

    Attributes:
        fit: the last regression, on the solver's own simulation.
        iterations: how often the economy was simulated in the second pass.
        warm_start: what the solver needs to solve a nearby economy from here, if it can.
    """

    warm_start: Any = None

    def __init__(self, policy: Policy, law: Law, fit: Fit, iterations: int, notes: Sequence[str]) -> None:
        self.policy, self.law, self.fit, self.iterations, self.notes = policy, law, fit, iterations, tuple(notes)
        self.capital_range, self.wealth_limit = policy.grid.ranges[0], policy.k[-1]
        self._equations = law.printed.transpose(0, 2, 1).tolist()

    def observe(self, cross_section: CrossSection, a: int, previous: State | None) -> State:
        mean = cross_section.capital
        if len(self.law.centre) == 1:
            return a, (mean,)
        variance = CrossSection((cross_section.k - mean) ** 2, cross_section.mass).capital
        return a, (mean, max(variance, 1e-12))  # equal wealth has no logarithm of its variance

    def forecast(self, state: State, a_next: int) -> State:
        a, moments = state
        if len(moments) == 1:  # the referee asks a hundred thousand times
            ((intercept, slope),) = self._equations[a]
            return a_next, (math.exp(intercept + slope * math.log(moments[0])),)
        x = [1.0, *map(math.log, moments)]
        return a_next, [math.exp(sum(map(float.__mul__, equation, x))) for equation in self._equations[a]]

    def capital(self, state: State) -> float:
        return state[1][0]

    def savings(self, state: State, k: Array) -> Array:
        return self.policy.at(state[0], state[1], k)
