"""The household's problem: its conditional expectation as a polynomial above the kink (section 4.3)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from jedc import KrusellSmith
from jedc.krusell_smith import to_consumption, to_marginal_utility
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.aad.bases import Basis, Rules
from jedc_solvers.krusell_smith.aad.state import Aggregates, Box, shock


@dataclass(frozen=True, eq=False)
class Policy:
    """Households' rules as polynomials in the aggregate state."""

    economy: KrusellSmith
    aggregates: Aggregates
    box: Box
    basis: Basis
    coefficients: Array

    def at(self, states: Array) -> Rules:
        """The rules and budgets at these states."""
        rules = self.box.evaluate(self.coefficients, states)
        return Rules(rules.reshape(len(states), 2, -1), *self.aggregates.budget(states))

    def following(self, states: Array, ends: Array) -> list[Array]:
        """Next period's states in bad and in good times, from the three moments at the end of this one."""
        constrained, means = ends[:, 0].copy(), ends[:, 1:, None].copy()
        return [self.aggregates.advance(states, np.full(len(states), a), constrained, means)[0] for a in (0, 1)]

    def implied_consumption(self, states: Array, ends: Array, k_next: Array) -> Array:
        """E[beta R' c'^-gamma]^(-1/gamma) after saving `k_next[state, employment, point]`.

        `ends` holds the three moments that households expect at the end of the period.
        """
        economy, chosen = self.economy, k_next.reshape(len(k_next), -1)
        expected = np.zeros(k_next.shape)
        for a_next, next_state in enumerate(self.following(states, ends)):
            households = self.at(next_state)
            chances = economy.transition[shock(states), :, a_next]
            weights = economy.beta * households.gross_return[:, None, None] * chances
            saved = self.basis.savings(households, chosen)
            _add_marginal_utility(expected, weights, *households[1:], chosen, saved, economy.gamma)
        to_consumption(expected.reshape(-1), economy.gamma)
        return expected

    def improved(self, states: Array, households: Rules, ends: Array) -> Array:
        """One step towards the Euler equation: new rules at the states where `households` hold."""
        return self.basis.improved(households, partial(self.implied_consumption, states, ends))


@kernel
def _add_marginal_utility(
    expected: Array, weights: Array, gross_return: Array, income: Array, k: Array, saved: Array, gamma: float
) -> None:
    """`k[state]` has the savings of today's unemployed and then those of today's employed."""
    points, tomorrow = expected.shape[2], np.empty(k.shape[1])
    for s in range(len(k)):
        gross, floor = gross_return[s], 1e-12 * income[s, 1]  # without a benefit, consumption can be zero
        for e_next in range(2):
            wealth, choice, earned = k[s], saved[s, e_next], income[s, e_next]
            for i in range(len(tomorrow)):
                tomorrow[i] = max(gross * wealth[i] + earned - choice[i], floor)
            to_marginal_utility(tomorrow, gamma)
            for e in range(2):
                weight, total, marginal_utility = weights[s, e, e_next], expected[s, e], tomorrow[e * points :]
                for i in range(points):
                    total[i] += weight * marginal_utility[i]
