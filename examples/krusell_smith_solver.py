"""A complete Krusell-Smith solver in plain NumPy: endogenous grid points, a histogram and a log-linear law."""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc.krusell_smith import draw_aggregate, lottery_step


class Solution:
    """The state is (a, K). Savings are linear in k between grid points, and a polynomial in ln K."""

    def __init__(self, k, nodes, table, law):
        self.k, self.nodes, self.table, self.law = k, nodes, table, law  # table[a, node, employment, k]
        self.to_weights = np.linalg.inv(np.vander(np.log(nodes / nodes.mean())))

    def observe(self, cross_section, a, previous):
        return a, cross_section.capital

    def forecast(self, state, a_next):
        slope, intercept = self.law[state[0]]
        return a_next, np.exp(intercept + slope * np.log(state[1]))

    def capital(self, state):
        return state[1]

    def savings(self, state, k):
        powers = np.log(state[1] / self.nodes.mean()) ** np.arange(len(self.nodes))[::-1]
        rule = np.einsum("n,nek->ek", powers @ self.to_weights, self.table[state[0]])
        return np.array([np.interp(k, self.k, row) for row in rule]).clip(0)


@jedc.solver("my-ks", economy=jedc.KrusellSmith, method="Krusell-Smith in NumPy")
@dataclass(frozen=True)
class MySolver:
    """The Krusell-Smith algorithm in plain NumPy."""

    points: int = 300
    periods: int = 1100

    def solve(self, economy):
        k = 15 * economy.steady_capital * np.linspace(0, 1, self.points) ** 3
        nodes = economy.steady_capital * np.array([0.85, 1.0, 1.15])
        law = np.array([[0.96, 0.04 * np.log(economy.steady_capital)]] * 2)
        solution = Solution(k, nodes, 0.9 * k * np.ones((2, len(nodes), 2, 1)), law)
        shocks = draw_aggregate(economy, self.periods, "my-ks", seed=0)
        mass = np.outer([0.5, 0.5], k == k[np.searchsorted(k, economy.steady_capital)])
        for _ in range(200):
            households_settled = any(improve_policy(economy, solution) < 1e-5 for _ in range(2000))
            log_capital, mass = simulate(economy, solution, shocks, mass)
            x, y, a = log_capital[100:-1], log_capital[101:], shocks[100:-1]
            change = np.array([np.polyfit(x[a == state], y[a == state], 1) for state in (0, 1)]) - solution.law
            if households_settled and np.abs(change).max() < 1e-4:
                return solution
            solution.law = solution.law + 0.3 * change
        raise jedc.SolverError("the law of motion did not converge")


def improve_policy(economy, solution):
    """One step of the Euler equation, c^-gamma = beta E[R' c'^-gamma]. Returns the largest relative change."""
    k, old, new = solution.k, solution.table, np.empty_like(solution.table)
    for a, node in np.ndindex(old.shape[:2]):
        state, expectation = (a, solution.nodes[node]), 0
        for a_next in (0, 1):
            following = solution.forecast(state, a_next)
            budget = economy.budget(solution.capital(following), a_next)
            c_next = np.maximum(budget.cash(k) - solution.savings(following, k), 1e-10)
            expectation += economy.transition[a, :, a_next] @ (budget.gross_return * c_next**-economy.gamma)
        cash_needed = k + (economy.beta * expectation) ** (-1 / economy.gamma)
        cash = economy.budget(state[1], a).cash(k)
        new[a, node] = [np.interp(cash[e], cash_needed[e], k) for e in (0, 1)]
    solution.table = new
    return np.max(np.abs(new - old) / (1 + k))


def simulate(economy, solution, shocks, mass):
    """ln K in each period, and the last distribution. Each choice is split between the grid points around it."""
    k, path = solution.k, []
    now = jedc.CrossSection(k, mass).with_unemployment(economy, shocks[0])
    for a, a_next in zip(shocks, np.roll(shocks, -1), strict=True):
        path.append(np.log(now.capital))
        savings = solution.savings(solution.observe(now, a, None), k)
        now = jedc.CrossSection(k, lottery_step(k, now.mass, savings, economy.flows[a, a_next]))
    return np.array(path), now.mass
