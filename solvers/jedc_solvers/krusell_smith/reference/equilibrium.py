"""The equilibrium at fixed proxies.

Households expect the states to which their own savings carry each proxy, so the policy and their expectations
converge together, in one backward iteration, and nothing is simulated inside it. There are as many proxies as terms,
so the unknowns are simply the rules at the proxies, by [a, proxy, row, node].
"""

from collections.abc import Sequence

import numpy as np

from jedc.toolkit import Array, anderson
from jedc_solvers.krusell_smith.reference.grids import spread
from jedc_solvers.krusell_smith.reference.household import Household
from jedc_solvers.krusell_smith.reference.proxies import Proxies
from jedc_solvers.krusell_smith.reference.solution import Policy, StatesSolution

_PERIODS = 12  # steps back on the Euler equation in one iteration
# Discounting would make up for up to 1, but the law of motion is not discounted. Slow shapes are within noise of 0.
_MOST_GROWTH = 0.05


def solve_at(proxies: Proxies, start: Policy, tolerance: float, limit: int) -> StatesSolution:
    """The policy of `start`'s household that solves the Euler equation at every proxy, and its law of motion.

    A state under which errors would grow from one iteration to the next is given up, with those after it.
    """
    equations = _Equations(start.household, proxies)
    rules = np.array([[start.rule(start.read(mass, a)) for mass in equations.seen[a]] for a in (0, 1)])
    count = equations.stable_states(rules)
    if count < len(proxies.states):
        equations = _Equations(start.household, proxies.first(count))
    return equations.solve(rules[:, : equations.capital.shape[1]].copy(), tolerance, limit)


class _Equations:
    """The Euler equation and the law of motion at the proxies.

    Attributes:
        seen: the proxies on the states' grid.
        capital: by [a, proxy].
    """

    def __init__(self, household: Household, proxies: Proxies) -> None:
        self._household, self._proxies = household, proxies
        states, economy = proxies.states, household.economy
        self.seen = np.array([[spread(states.grid, proxies.grid, mass) for mass in own] for own in proxies.mass])
        means = np.array([states.means(self.seen[a], a) for a in (0, 1)])
        self.capital = means[..., 0]
        self._terms = np.array([states.terms(means[a], a) for a in (0, 1)])
        self._to_coefficients = np.linalg.inv(self._terms)
        # Next period's functions as expected before rows change, by [a, a', row and point, state].
        functions = states.functions.reshape(2, len(states), economy.rows, -1)
        self._expected = (economy.flows[:, :, None] @ functions).reshape(2, *states.functions.shape).swapaxes(2, 3)

    def solve(self, rules: Array, tolerance: float, limit: int) -> StatesSolution:
        """From a guess of the rules, which every iteration overwrites with its result."""
        economy, exposure = self._household.economy, self._exposure(rules)
        # Errors count as shares of consumption, which without a benefit is zero at the first node.
        size = np.maximum(rules, 0.01 * economy.output(economy.steady_capital, 0))

        def step(shares: Array) -> Array:
            return self._periods_earlier(np.multiply(shares, size, out=rules), exposure) / size

        with np.errstate(all="ignore"):  # an extrapolation that goes too far is taken back
            anderson(step, rules / size, what="the policy", tolerance=tolerance * _PERIODS, max_iterations=limit)
        means = self._next_means(rules)
        means[..., 0] = np.log(means[..., 0])
        coefficients = self._to_coefficients @ rules.reshape(exposure.shape)
        law = self._to_coefficients[:, None] @ means
        return StatesSolution(self._household, self._proxies.states, coefficients, law, self._proxies)

    def stable_states(self, rules: Array) -> int:
        """How many states can be kept if no expectation of a term may grow as it looks further ahead."""
        states, economy, means = self._proxies.states, self._household.economy, self._next_means(rules)
        chance = economy.aggregate_transition
        later = np.array([[chance[a, b] * states.terms(means[a, b], b) for b in (0, 1)] for a in (0, 1)])
        for count in range(len(states), 1, -1):
            n = np.count_nonzero(states.factors.max(axis=1) < count)
            expect = later[..., :n, :n] @ np.linalg.inv(self._terms[:, :n, :n])
            growth = np.abs(np.linalg.eigvals(expect.swapaxes(1, 2).reshape(2 * n, -1))).max()
            if growth - 1 < _MOST_GROWTH * (1 - economy.discount.max()):
                return count
        return 1

    def _periods_earlier(self, rules: Array, exposure: Array) -> Array:
        """Several steps back on the Euler equation, in place.

        Moving the proxies is dear, so it is done once. Then only next period's capital follows the rules, to first
        order. At a fixed point they do not change, so nothing is lost.
        """
        states, means = self._proxies.states, self._next_means(rules)
        flat, next_rule = rules.reshape(exposure.shape), np.empty(exposure.shape)
        consumed = np.einsum("aci,aci->ac", exposure, flat)
        resources = means[:, 0, :, 0] + consumed
        # More capital tomorrow raises consumption today, which leaves less. Where capital is small, that overshoots.
        damping = 1 / (1 + np.abs(consumed) / self.capital / min(self._household.economy.gamma, 1))
        for _ in range(_PERIODS):
            for a in (0, 1):
                left = resources[a] - np.einsum("ci,ci->c", exposure[a], flat[a])
                means[a, :, :, 0] += damping[a] * (left - means[a, 0, :, 0])
                for b in (0, 1):
                    np.matmul(states.terms(means[a, b], b) @ self._to_coefficients[b], flat[b], out=next_rule[b])
                rules[a] = self._household.euler_rule(
                    a, self.capital[a], means[a, :, :, 0], next_rule.reshape(rules.shape)
                )
        return rules

    def _next_means(self, rules: Array) -> Array:
        """By [a, a', proxy, state]."""
        moved = np.empty_like(self.seen)
        for at in np.ndindex(self.capital.shape):
            moved[at] = spread(self._proxies.states.grid, self._savings(rules, at), self._proxies.mass[at])
        return moved.reshape(2, 1, moved.shape[1], -1) @ self._expected

    def _exposure(self, rules: Array) -> Array:
        """How much next period's capital falls as a rule rises, by [a, proxy, row and node]."""
        household, free = self._household, np.empty(rules.shape)
        for at in np.ndindex(self.capital.shape):
            unit, above = household.unit(self.capital[at]), self._savings(rules, at) - household.economy.k_min
            free[at] = unit * spread(household.nodes, above / unit, self._proxies.mass[at] * (above > 0))
        # At given cash on hand, c(k') + k' is fixed: a unit more of c lowers k' by 1 / (1 + dc/dk').
        return (free / (1 + np.abs(np.gradient(rules, household.nodes, axis=-1)))).reshape(*self.capital.shape, -1)

    def _savings(self, rules: Array, at: Sequence[int]) -> Array:
        a, proxy = at
        return self._household.savings(rules[a, proxy], float(self.capital[a, proxy]), a, self._proxies.grid)
