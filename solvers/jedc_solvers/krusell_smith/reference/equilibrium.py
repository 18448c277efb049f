"""The equilibrium at fixed proxies.

Households expect the states to which their own savings carry each proxy, so the policy and their expectations
converge together, in one backward iteration, and nothing is simulated inside it. There are as many proxies as terms,
so the unknowns are simply the rules at the proxies, by [a, proxy, row, node].
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jedc.toolkit import Array, anderson
from jedc_solvers.krusell_smith.reference.grids import moved
from jedc_solvers.krusell_smith.reference.household import Household
from jedc_solvers.krusell_smith.reference.proxies import Proxies
from jedc_solvers.krusell_smith.reference.solution import Policy, StatesSolution

_PERIODS = 12  # steps back on the Euler equation in one iteration
# Discounting would make up for up to 1, but the law of motion is not discounted. Slow shapes are within noise of 0.
_MOST_GROWTH = 0.05
_NO_CHANCE = 1e-14  # a state that follows with less is left out of the expectation, in which it is lost to rounding
_LEAST_SIZE = 0.01  # of output. Errors count as shares of consumption, which without a benefit is zero at the limit


def solve_at(proxies: Proxies, start: Policy, tolerance: float, limit: int) -> StatesSolution:
    """The policy of `start`'s household that solves the Euler equation at every proxy, and its law of motion.

    A state under which errors would grow from one iteration to the next is given up, with those after it, and a note
    says so.
    """
    equations = _Equations(start.household, proxies)
    rules = np.array([[start.rule(start.read(mass, a)) for mass in own] for a, own in enumerate(equations.seen)])
    count, wanted = equations.stable_states(rules), len(proxies.states)
    if count == wanted:
        return equations.solve(rules, tolerance, limit)
    equations = _Equations(start.household, proxies.first(count))
    note = (
        f"The solver gave up {wanted - count} of the {wanted} statistics that households were to watch, because its "
        "iteration would not have converged with them. It is less accurate than usual: see its equilibrium error."
    )
    return replace(equations.solve(rules[:, : equations.capital.shape[1]].copy(), tolerance, limit), notes=(note,))


class _Equations:
    """The Euler equation and the law of motion at the proxies.

    Attributes:
        seen: the proxies on the states' grid.
        capital: by [a, proxy].
    """

    def __init__(self, household: Household, proxies: Proxies) -> None:
        self._household, self._proxies = household, proxies
        states, economy = proxies.states, household.economy
        self.seen = np.array([[moved(states.grid, proxies.grid, mass) for mass in own] for own in proxies.mass])
        means = np.array([states.means(own, a) for a, own in enumerate(self.seen)])
        self.capital = means[..., 0]
        self._terms = np.array([states.terms(own, a) for a, own in enumerate(means)])
        self._to_coefficients = np.linalg.inv(self._terms)
        self._following = [np.flatnonzero(chances > _NO_CHANCE) for chances in economy.aggregate_transition]

    def solve(self, rules: Array, tolerance: float, limit: int) -> StatesSolution:
        """From a guess of the rules, which every iteration overwrites with its result."""
        economy, exposure = self._household.economy, self._exposure(rules)
        size = np.maximum(rules, _LEAST_SIZE * economy.output(economy.steady_capital, 0))

        def step(shares: Array) -> Array:
            return self._periods_earlier(np.multiply(shares, size, out=rules), exposure) / size

        with np.errstate(all="ignore"):  # an extrapolation that goes too far is taken back
            anderson(step, rules / size, what="the policy", tolerance=tolerance * _PERIODS, max_iterations=limit)
        means = self._next_means(rules)
        means[..., 0] = np.log(means[..., 0])
        coefficients = self._to_coefficients @ rules.reshape(exposure.shape)
        law = (self._to_coefficients[:, None] @ means).swapaxes(2, 3).copy()
        return StatesSolution(self._household, self._proxies.states, coefficients, law, self._proxies)

    def stable_states(self, rules: Array) -> int:
        """How many states can be kept if no expectation of a term may grow as it looks further ahead."""
        states, economy, means = self._proxies.states, self._household.economy, self._next_means(rules)
        later = np.array([[states.terms(own, b) for b, own in enumerate(by_next)] for by_next in means])
        later *= economy.aggregate_transition[..., None, None]
        for count in range(len(states), 1, -1):
            n = np.count_nonzero(states.factors.max(axis=1) < count)
            expect = later[..., :n, :n] @ np.linalg.inv(self._terms[:, :n, :n])
            growth = np.abs(np.linalg.eigvals(expect.swapaxes(1, 2).reshape(len(later) * n, -1))).max()
            if growth - 1 < _MOST_GROWTH * (1 - economy.discount.max()):
                return count
        return 1

    def _periods_earlier(self, rules: Array, exposure: Array) -> Array:
        """Several steps back on the Euler equation, in place.

        Moving the proxies is dear, so it is done once. Then only next period's capital follows the rules, to first
        order. At a fixed point they do not change, so nothing is lost.
        """
        states, means = self._proxies.states, self._next_means(rules)
        flat, cases = rules.reshape(exposure.shape), rules.shape[1]
        room = np.empty(rules.size)
        consumed = np.einsum("aci,aci->ac", exposure, flat)
        resources = means[:, 0, :, 0] + consumed
        # More capital tomorrow raises consumption today, which leaves less. Where capital is small, that overshoots.
        damping = 1 / (1 + np.abs(consumed) / self.capital / min(self._household.economy.gamma, 1))
        for _ in range(_PERIODS):
            for a, following in enumerate(self._following):
                left = resources[a] - np.einsum("ci,ci->c", exposure[a], flat[a])
                means[a, :, :, 0] += damping[a] * (left - means[a, 0, :, 0])
                next_rule = room[: len(following) * flat[a].size].reshape(cases, len(following), -1)
                for j, b in enumerate(following.tolist()):
                    np.matmul(states.terms(means[a, b], b) @ self._to_coefficients[b], flat[b], out=next_rule[:, j])
                next_capital = means[a, following, :, 0].T
                rules[a] = self._household.euler_rule(
                    a, self.capital[a], following, next_capital, next_rule.reshape(cases, -1, *rules.shape[2:])
                )
        return rules

    def _next_means(self, rules: Array) -> Array:
        """By [a, a', proxy, state]."""
        states, flows, means = self._proxies.states, self._household.economy.flows, []
        functions = states.functions.reshape(len(flows), len(states), flows.shape[-1], -1)
        for a, own in enumerate(self._proxies.mass):
            closing = np.array([moved(states.grid, self._savings(rules, (a, j)), mass) for j, mass in enumerate(own)])
            expected = (flows[a, :, None] @ functions).reshape(states.functions.shape)  # before rows change
            means.append(closing.reshape(len(own), -1) @ expected.swapaxes(1, 2))
        return np.array(means)

    def _exposure(self, rules: Array) -> Array:
        """How much next period's capital falls as a rule rises, by [a, proxy, row and node]."""
        household, free = self._household, np.empty(rules.shape)
        for at in np.ndindex(self.capital.shape):
            unit, above = household.unit(self.capital[at]), self._savings(rules, at) - household.economy.k_min
            free[at] = unit * moved(household.nodes, above / unit, self._proxies.mass[at] * (above > 0))
        # At given cash on hand, c(k') + k' is fixed: a unit more of c lowers k' by 1 / (1 + dc/dk').
        return (free / (1 + np.abs(np.gradient(rules, household.nodes, axis=-1)))).reshape(*self.capital.shape, -1)

    def _savings(self, rules: Array, at: Sequence[int]) -> Array:
        a, proxy = at
        return self._household.savings(rules[a, proxy], float(self.capital[a, proxy]), a, self._proxies.grid)
