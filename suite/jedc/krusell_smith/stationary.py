"""The economy without aggregate risk: households at fixed prices, and the stationary equilibrium."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from jedc.errors import InputError, SolverError
from jedc.krusell_smith.economy import BAD, Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import from_bins, locate, wealth_grid
from jedc.krusell_smith.savings_iteration import iterate_savings
from jedc.toolkit import Array, kernel

Bracket = tuple[float | None, float | None]


class StationaryEquilibrium(NamedTuple):
    """Aggregate capital, the rental rate, the distribution of wealth, and savings at its points."""

    capital: float
    rental_rate: float
    cross_section: CrossSection
    savings: Array


@dataclass(frozen=True, eq=False)
class StationaryEconomy:
    """A Krusell-Smith economy with constant productivity and constant job flows, `flows[e, e']`."""

    economy: KrusellSmith
    productivity: float
    flows: Array

    @classmethod
    def of_the_papers(cls, economy: KrusellSmith) -> "StationaryEconomy":
        """Productivity 1, with the job flows of bad times."""
        return cls(economy, 1.0, economy.employment_transition[BAD, BAD])

    @classmethod
    def permanent(cls, economy: KrusellSmith, a: int) -> "StationaryEconomy":
        """Bad (0) or good (1) times for ever."""
        return cls(economy, economy.productivity[a], economy.employment_transition[a, a])

    @classmethod
    def average(cls, economy: KrusellSmith) -> "StationaryEconomy":
        """The long-run averages of productivity and of the job flows."""
        shares = np.column_stack([economy.unemployment, 1 - economy.unemployment]) * economy.regime_shares[:, None]
        moves = np.einsum("ae,aebf->ef", shares, economy.transition)
        productivity = float(economy.regime_shares @ economy.productivity)
        return cls(economy, productivity, moves / moves.sum(axis=1, keepdims=True))

    @property
    def unemployment(self) -> float:
        """The unemployment rate that the flows sustain."""
        return self.flows[1, 0] / (self.flows[1, 0] + self.flows[0, 1])

    @property
    def labour(self) -> float:
        """Aggregate hours."""
        return self.economy.endowment * (1 - self.unemployment)

    def rental_rate(self, capital: float) -> float:
        """The marginal product of capital."""
        return self.economy.alpha * self.productivity * (capital / self.labour) ** (self.economy.alpha - 1)

    def capital_demand(self, rental_rate: float) -> float:
        """The inverse of `rental_rate`."""
        return self.labour * (self.economy.alpha * self.productivity / rental_rate) ** (1 / (1 - self.economy.alpha))

    def budget(self, capital: float) -> Budget:
        """The household's budget at the prices of this much aggregate capital."""
        economy, r = self.economy, self.rental_rate(capital)
        w = r * capital / self.labour * (1 - economy.alpha) / economy.alpha
        tax = economy.mu * self.unemployment / self.labour
        return Budget(1 + r - economy.delta, w * np.array([economy.mu, (1 - tax) * economy.endowment]))

    def savings(self, capital: float, k: Array, guess: Array | None = None) -> Array:
        """Savings on the increasing grid `k` from 0, of shape (2, len(k)), by linear endogenous grid points."""
        budget, beta, gamma = self.budget(capital), self.economy.beta, self.economy.gamma
        cash, flows = budget.cash(k), np.array(self.flows)
        guess = 0.9 * np.minimum(k, cash) if guess is None else guess

        def sweep(savings: Array) -> Array:
            return _endogenous_grid(savings, k, cash, flows, beta * budget.gross_return, gamma, 12)

        return iterate_savings(sweep, cash, guess, 1e-10)

    def distribution(self, k: Array, savings: Array) -> CrossSection:
        """The lottery histogram that these savings reproduce."""
        # With the states ordered by wealth, the transition matrix P is banded. One solve with (1 + eps) I - P'
        # magnifies the stationary distribution by 1/eps against all else, however slowly wealth mixes.
        below, share = locate(k, savings.T.ravel())
        states = np.arange(2 * len(k))
        down, up = max((states - 2 * below).max(), 0), max((2 * below + 3 - states).max(), 0)
        bands = np.zeros((down + up + 1, len(states)))
        bands[down] = 1 + 1e-13
        for side, weight in enumerate([1 - share, share]):
            for e in (0, 1):
                bands[down + 2 * (below + side) + e - states, states] -= weight * self.flows[states % 2, e]
        mass = scipy.linalg.solve_banded((up, down), bands, (states == 1) * 1.0, overwrite_ab=True, check_finite=False)
        return CrossSection(k, np.ascontiguousarray((mass / mass.sum()).reshape(-1, 2).T).clip(0))

    def bisect(
        self, supply: Callable[[float], float], bracket: Bracket = (None, None), tolerance: float = 1e-10
    ) -> float:
        """The rental rate at which households hold what firms demand, by bisection.

        `supply(capital)` is households' mean wealth at the prices of that much capital. The default bracket runs from
        a tenth of the complete-markets rate up to that rate.
        """
        low = self.patient_rate / 10 if bracket[0] is None else bracket[0]
        high = self.patient_rate if bracket[1] is None else bracket[1]
        if not 0 < low < high <= self.patient_rate:
            raise InputError(
                f"a bracket needs 0 < low < high <= {self.patient_rate:.6f}, above which savings have no bound, "
                f"not ({low}, {high})"
            )

        def excess_supply(rate: float) -> float:
            return supply(self.capital_demand(rate)) - self.capital_demand(rate)

        try:
            return scipy.optimize.bisect(excess_supply, low, high, xtol=tolerance)
        except ValueError:
            side = "more" if excess_supply(low) > 0 else "less"
            raise SolverError(
                f"the bracket ({low:.6g}, {high:.6g}) holds no root: at both rates households hold {side} capital "
                "than firms demand"
            ) from None

    def equilibrium(
        self, points: int = 1000, bracket: Bracket = (None, None), tolerance: float = 1e-10
    ) -> StationaryEquilibrium:
        """The stationary equilibrium of a histogram, by bisection on the rental rate."""
        market = _Market(self, points)
        return market.at(self.capital_demand(self.bisect(market.supply, bracket, tolerance)))

    def quick_equilibrium(self, points: int, tolerance: float) -> StationaryEquilibrium:
        """The same by Brent's method, for starting guesses. `tolerance` is relative to precautionary capital."""
        market, patient = _Market(self, points), self.capital_demand(self.patient_rate)

        def excess_supply(log_precaution: float) -> float:  # in logs it is nearly linear
            capital = patient * (1 + np.exp(log_precaution))
            return float(np.log(market.supply(capital) / capital + 1e-9))

        if excess_supply(-14) <= 0:  # next to no risk, so any distribution is stationary: take equal wealth
            found = market.at(patient)
            shares = np.array([[self.unemployment], [1 - self.unemployment]])
            mass = from_bins(np.array([patient]), shares, found.cross_section.k)
            return found._replace(cross_section=CrossSection(found.cross_section.k, mass))
        return market.at(patient * (1 + np.exp(scipy.optimize.brentq(excess_supply, -14, 3.3, xtol=tolerance))))

    @property
    def patient_rate(self) -> float:
        """The rental rate of complete markets. Precaution keeps the equilibrium below it."""
        return 1 / self.economy.beta - 1 + self.economy.delta


class _Market:
    """Households' wealth as a function of prices. Each household problem starts from those solved before."""

    def __init__(self, stationary: StationaryEconomy, points: int) -> None:
        self._stationary, self._k = stationary, wealth_grid(stationary.economy, points)
        self._consumption: dict[float, Array] = {}  # by aggregate capital

    def at(self, capital: float) -> StationaryEquilibrium:
        cash = self._stationary.budget(capital).cash(self._k)
        guess = np.maximum(cash - self._consumption_near(capital), 0) if self._consumption else None
        savings = self._stationary.savings(capital, self._k, guess)
        self._consumption[capital] = cash - savings
        cross_section = self._stationary.distribution(self._k, savings)
        return StationaryEquilibrium(float(capital), self._stationary.rental_rate(capital), cross_section, savings)

    def supply(self, capital: float) -> float:
        return self.at(capital).cross_section.capital

    def _consumption_near(self, capital: float) -> Array:
        """Interpolated within the tightest bracket so far, or else that of the nearest prices."""
        known = self._consumption
        low = max((solved for solved in known if solved <= capital), default=min(known))
        high = min((solved for solved in known if solved >= capital), default=max(known))
        share = (capital - low) / (high - low) if high > low else 0.0
        return (1 - share) * known[low] + share * known[high]


@kernel
def _endogenous_grid(
    guess: Array, k: Array, cash: Array, flows: Array, discount: float, gamma: float, sweeps: int
) -> Array:
    n = len(k)
    savings, needed = guess.copy(), np.empty((2, n))
    for _ in range(sweeps):
        for i in range(n):  # the cash on hand at which k[i] is the best choice
            c0, c1 = max(cash[0, i] - savings[0, i], 1e-20 * k[1]), max(cash[1, i] - savings[1, i], 1e-20 * k[1])
            relative = c1 / c0 if gamma == 1 else (c1 / c0) ** gamma
            for e in range(2):
                expected = discount * (flows[e, 0] * relative + flows[e, 1])
                needed[e, i] = k[i] + (c1 / expected if gamma == 1 else c1 * expected ** (-1 / gamma))
        for e in range(2):
            j = 0
            for i in range(n):
                while j < n - 2 and cash[e, i] > needed[e, j + 1]:
                    j += 1
                share = (cash[e, i] - needed[e, j]) / (needed[e, j + 1] - needed[e, j])
                savings[e, i] = max(k[j] + share * (k[j + 1] - k[j]), 0.0)
    return savings
