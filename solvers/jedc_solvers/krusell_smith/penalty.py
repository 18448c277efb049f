"""penalty: a first-order perturbation with a barrier in place of the limit, after Kim, Kollmann and Kim (2010)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, option
from jedc.krusell_smith import StationaryEconomy
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.linear_grid import LinearGrid


class State(NamedTuple):
    """The aggregate shock and aggregate capital."""

    a: int
    capital: float


@jedc.solver(
    "penalty",
    economy=KrusellSmith,
    method="Perturbation with a barrier",
    authors="after Kim, Kollmann and Kim (2010)",
    cite=["kim2010"],
    takes=["types", "borrowing_limit", "home_production"],
)
@dataclass(frozen=True)
class Penalty:
    """A linear rule, with a barrier in utility for the borrowing limit (after Kim, Kollmann and Kim, 2010).

    With wealth counted from the limit, the Euler equation becomes

        u'(c) = barrier (Kbar / k' - 1) + beta E[R' u'(c')].

    It is expanded around the complete-markets steady state, where everyone holds Kbar and earns the mean income.
    """

    barrier: float = option(0.05, "weight of the barrier in utility", at_least=1e-8, at_most=1e3)

    def solve(self, economy: KrusellSmith) -> "LinearRule":
        average = StationaryEconomy.average(economy)
        beta = float(average.row_shares @ economy.discount)
        R, rental_rate = 1 / beta, 1 / beta - 1 + economy.delta
        capital = float(average.capital_demand(rental_rate))
        consumption = (R - 1) * capital + float(average.row_shares @ average.budget(capital).income)
        willingness = consumption / economy.gamma  # the fall in c when E[beta R'] rises by one

        # With d for a deviation, and y for own income plus Kbar dR:
        #   dk' = own dk + q sum_j q^j E[y_j - y_(j+1) + willingness d(beta_j R_(j+1))].
        theta = self.barrier * consumption**economy.gamma * willingness / (capital - economy.k_min)
        own = _stable_root(1 + R + theta, R)
        q = own / R

        # Capital moves the return. It leaves y as it is, since wages gain what Kbar dR loses.
        response = q * willingness * beta * (economy.alpha - 1) * rental_rate / capital
        persistence = _stable_root((1 + q * own - response) / q, own / q)  # = own + response x / (1 - q x) at x

        # The shocks (a, row) are one Markov chain, so each sum over j is a linear solve.
        chain = economy.transition.reshape(2 * economy.rows, -1)
        gross_return, income = economy.budget(np.full(2, capital), np.arange(2))
        y = (gross_return[:, None] * capital + income).ravel()
        excess_return = np.tile(economy.discount, 2) * (chain @ np.repeat(gross_return, economy.rows)) - 1
        news = y - chain @ y + willingness * excess_return
        news -= (economy.regime_shares[:, None] * economy.row_shares).ravel() @ news  # its mean is of second order
        shift = q * np.linalg.solve(np.eye(len(chain)) - q * chain, news).reshape(2, -1)

        # Households foresee that the shocks to come will move capital, by the mean of all their shifts.
        foresight = response / (1 - q * persistence) * np.linalg.inv(np.eye(2) - q * economy.aggregate_transition)
        drift = np.linalg.solve(np.eye(2) - foresight, (economy.row_shares * shift).sum(axis=1))
        return LinearRule(economy, capital, own, persistence, shift + (foresight @ drift)[:, None], drift)


class LinearRule:
    """dk' = own dk + (persistence - own) dK + shift[a, row], whose mean is dK' = persistence dK + drift[a]."""

    def __init__(
        self, economy: KrusellSmith, steady_capital: float, own: float, persistence: float, shift: Array, drift: Array
    ) -> None:
        self.steady_capital, self.own, self.persistence = steady_capital, own, persistence
        self.shift, self.drift = shift, drift
        self._grid = LinearGrid(economy, np.array([economy.k_min, steady_capital]))
        self._at_steady_capital = steady_capital + own * (self._grid.k - steady_capital) + shift[..., None]

    def observe(self, cross_section: CrossSection, a: int, previous: State | None) -> State:
        return State(a, cross_section.capital)

    def forecast(self, state: State, a_next: int) -> State:
        gap = state.capital - self.steady_capital
        return State(a_next, self.steady_capital + self.persistence * gap + self.drift.item(state.a))

    def capital(self, state: State) -> float:
        return state.capital

    def savings(self, state: State, k: Array) -> Array:
        policy = self._at_steady_capital[state.a] + (self.persistence - self.own) * (
            state.capital - self.steady_capital
        )
        return self._grid.savings(policy, k, state.capital, state.a)


def _stable_root(total: float, product: float) -> float:
    """The smaller of two positive numbers with this sum and this product."""
    return 2 * product / (total + (total**2 - 4 * product) ** 0.5)
