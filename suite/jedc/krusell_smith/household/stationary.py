"""The economy without aggregate risk: households at fixed prices, and the stationary equilibrium."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from jedc.errors import InputError, SolverError, Unsupported
from jedc.krusell_smith.chains import conditional
from jedc.krusell_smith.economy import BAD, Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.household.backward import iterate_savings
from jedc.krusell_smith.household.bins import from_bins
from jedc.krusell_smith.household.checked import floats
from jedc.krusell_smith.household.grids import as_grid, log_grid
from jedc.krusell_smith.household.long_run import long_run_mass
from jedc.krusell_smith.household.outlook import Outlook
from jedc.toolkit import Array

Bracket = tuple[float | None, float | None]

#: The top of wealth grids where households are alike, in units of steady capital: k = 1,001 at the benchmark.
TOP = 25.5
_HIGHEST_TOP = 2**20 * TOP
# Shares of all wealth: what a top should cut off at most, and what the highest one may before we give up.
_NEGLIGIBLE_WEALTH, _LOST_WEALTH = 1e-6, 1e-2
_PERIODS, _TOLERANCE = 12, 1e-10  # steps back between two extrapolations, and the relative change at which they stop
# A rough market needs only rough households. The less the precaution, the more their errors move its supply.
_ROUGHNESS, _ROUGHEST = 1e-3, 1e-6
_ROUNDS = 4  # in each of which the flows look a thousand times as far ahead


class StationaryEquilibrium(NamedTuple):
    """Aggregate capital, the rental rate, the distribution of wealth, and savings at its points."""

    capital: float
    rental_rate: float
    cross_section: CrossSection
    savings: Array


@dataclass(frozen=True, eq=False)
class StationaryEconomy:
    """A Krusell-Smith economy with constant productivity and constant flows between rows, `flows[row, row']`.

    Job flows alone, of shape (2, 2), may be given for an economy with types: the types' chain is then added. Under a
    process, each row's hours, pay and goods, and depreciation, are averages over the aggregate states with the weights
    `occupancy`, which by default are those of the long run.
    """

    economy: KrusellSmith
    productivity: float
    flows: Array
    occupancy: Array | None = None

    def __post_init__(self) -> None:
        flows, rows = np.array(self.flows, dtype=float, order="C"), self.economy.rows
        if flows.shape == (2, 2) and self.economy.process is None:
            flows = np.kron(self.economy.population.chain, flows)
        if flows.shape != (rows, rows) or not (flows.min() >= 0 and np.allclose(flows.sum(axis=1), 1, atol=1e-4)):
            raise InputError(f"flows must be probabilities of shape ({rows}, {rows}), each row summing to 1")
        object.__setattr__(self, "flows", flows)

    @classmethod
    def of_the_papers(cls, economy: KrusellSmith) -> "StationaryEconomy":
        """Productivity 1, with the job flows of bad times."""
        return cls(economy, 1.0, economy.employment_transition[BAD, BAD])

    @classmethod
    def permanent(cls, economy: KrusellSmith, a: int) -> "StationaryEconomy":
        """The state `a` for ever, such as bad (0) or good (1) times."""
        return cls(economy, economy.productivity[a], economy.flows[a, a], np.eye(economy.states)[a])

    @classmethod
    def average(cls, economy: KrusellSmith) -> "StationaryEconomy":
        """The long-run averages of productivity and of the flows."""
        return cls(economy, float(economy.regime_shares @ economy.productivity), economy.average_flows)

    @property
    def job_flows(self) -> Array:
        """P(e' | e), whatever the type."""
        if self.economy.process is not None:
            raise Unsupported("an economy with a process has no jobs: use flows and row_shares")
        return self.flows[:2].reshape(2, -1, 2).sum(axis=1)

    @functools.cached_property
    def unemployment(self) -> float:
        """The unemployment rate that the flows sustain."""
        return self.job_flows[1, 0] / (self.job_flows[1, 0] + self.job_flows[0, 1])

    @functools.cached_property
    def row_shares(self) -> Array:
        """The share of all households in each row. Rows that never mix keep the economy's shares."""
        later = (np.eye(len(self.flows)) + self.flows) / 2  # the same long run, and no cycles
        for _ in range(_ROUNDS):
            later = np.linalg.matrix_power(later, 1024)
            later /= later.sum(axis=1, keepdims=True)
        return self._occupancy @ self.economy.row_shares @ later

    @functools.cached_property
    def labour(self) -> float:
        """Aggregate hours, weighted by efficiency."""
        return float(self.row_shares @ self._by_row(self.economy.hours))

    @functools.cached_property
    def depreciation(self) -> float:
        """The share of capital that is used up in a period."""
        return float(self._occupancy @ self.economy.depreciation)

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
        earnings, goods = self._incomes
        return Budget(1 + r - self.depreciation, w * earnings + goods)

    def outlook(self, capital: float) -> Outlook:
        """The prices of this much aggregate capital, for ever."""
        gross_return, income = self.budget(capital)
        weights = self.economy.discount[:, None] * self.flows
        parts = [gross_return], [income], weights[None, :, None], [[gross_return]], [[income]], [[[1.0]]]
        return Outlook(*map(np.array, parts))

    def savings(self, capital: float, k: Array, guess: Array | None = None, tolerance: float = _TOLERANCE) -> Array:
        """Savings of shape (rows, len(k)), by linear endogenous grid points. The grid `k` rises from `k_min`.

        `tolerance` is the relative change in consumption at which the iteration stops.
        """
        outlook, k, gamma = self.outlook(capital), as_grid(k), self.economy.gamma
        cash, start = outlook.cash(k), outlook.first_guess(k) if guess is None else floats(guess, "guess")[None]
        if start.shape != cash.shape:
            raise InputError(f"a guess of savings must have the shape {cash.shape[1:]}, not {start.shape[1:]}")

        def improve(savings: Array) -> Array:
            return np.maximum(outlook.step_back(k, savings, gamma, False, _PERIODS), k[0])

        return iterate_savings(improve, cash, start, tolerance)[0]

    def distribution(self, k: Array, savings: Array) -> CrossSection:
        """The lottery histogram that these savings reproduce."""
        k, savings = as_grid(k), np.asarray(savings, dtype=float)
        if savings.shape != (self.economy.rows, len(k)) or np.isnan(savings).any():
            raise InputError(f"savings must have the shape {(self.economy.rows, len(k))} and hold no NaN")
        return CrossSection(k, long_run_mass(k, savings, self.flows, self.row_shares))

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
        market = _Market(self, wealth_grid(self.economy, points))
        return market.at(self.capital_demand(self.bisect(market.supply, bracket, tolerance)))

    def quick_equilibrium(self, points: int, tolerance: float) -> StationaryEquilibrium:
        """The same by Brent's method, for starting guesses. `tolerance` is relative to precautionary capital."""
        return _Market(self, wealth_grid(self.economy, points)).clear(tolerance)

    @property
    def patient_rate(self) -> float:
        """The rental rate of complete markets. Precaution keeps the equilibrium below it."""
        return self.economy.patient_rate + (self.depreciation - self.economy.mean_depreciation)

    @property
    def _occupancy(self) -> Array:
        return self.economy.regime_shares if self.occupancy is None else floats(self.occupancy, "occupancy")

    @functools.cached_property
    def _incomes(self) -> tuple[Array, Array]:
        """Each row's pay in wages, and its goods. With jobs, the tax is that which these flows need."""
        economy = self.economy
        if economy.process is not None:
            return self._by_row(economy.earnings), self._by_row(economy.goods)
        after_tax = economy.endowment - economy.mu * self.unemployment / (1 - self.unemployment)
        return np.outer(economy.population.efficiency, [economy.mu, after_tax]).ravel(), economy.home_goods

    def _by_row(self, values: Array) -> Array:
        """The mean of `values[a, row]` over the states in which a row's households find themselves."""
        weights = conditional(self.economy.row_shares.T * self._occupancy, self._occupancy)
        return (weights * values.T).sum(axis=1)


@functools.lru_cache(maxsize=64)
def wealth_top(economy: KrusellSmith) -> float:
    """The top of a wealth grid: 25.5 times steady capital, or more where unequal types give wealth a long tail.

    It is doubled until, without aggregate risk, less than a millionth of all wealth is held above it. Raises
    InputError if the tail is too heavy for any grid.
    """
    if _alike(economy):
        return TOP * economy.steady_capital
    tops = economy.steady_capital * TOP * 2.0 ** np.arange(round(np.log2(_HIGHEST_TOP / TOP)) + 1)
    market = _Market(StationaryEconomy.average(economy), _geometric_grid(economy, 260, 16 * tops[-1]))
    found = market.clear(0.01)
    k, mass = found.cross_section
    held = mass.sum(axis=0) * k / found.capital
    # A tail that is cut off shows as too little wealth even at the highest rate that a mean allows.
    above = np.array([held[k > top].sum() for top in tops]) + (1 - held.sum()) * (held.sum() < 0.9)
    if above[-1] > _LOST_WEALTH:
        patient = f"types.beta of up to {economy.discount.max():g} is so patient"
        cause = "the process is so unequal" if economy.process else patient
        raise InputError(
            f"{cause} that wealth has next to no mean: {above[-1]:.0%} of it lies above {_HIGHEST_TOP:.0e} times the "
            "average. Lower the highest beta, or shorten its spells"
        )
    return float(tops[np.count_nonzero(above[:-1] > _NEGLIGIBLE_WEALTH)])


def wealth_grid(economy: KrusellSmith, points: int) -> Array:
    """A grid for a solver's histogram, from `k_min` to `wealth_top`, fine at the constraint.

    Most points are below thrice the mean, unless wealth has a long tail: then steps grow in proportion to wealth.
    """
    top, x = wealth_top(economy), np.linspace(0, 1, points)
    if top > TOP * economy.steady_capital:
        return _geometric_grid(economy, points, top)
    return economy.k_min * (1 - x**2) + economy.steady_capital * (0.25 * x + 3.25 * x**2 + (TOP - 3.5) * x**24)


def referee_grid(economy: KrusellSmith, fineness: float = 1.0) -> Array:
    """Steps of 0.049 up to k = 122 at the benchmark, finer at the constraint, and then 1% longer each.

    `fineness` multiplies the number of steps.
    """
    step, k, span = 1 / 800, [0.0], (wealth_top(economy) - economy.k_min) / economy.steady_capital
    while k[-1] < span:
        k.append(k[-1] + min(step / 25 + k[-1] / 20, step) + max(k[-1] - 3.1, 0) / 100)
    places = np.linspace(0, len(k) - 1, round(fineness * (len(k) - 1)) + 1)
    return economy.k_min + economy.steady_capital * np.interp(places, np.arange(len(k)), np.minimum(k, span))


def _alike(economy: KrusellSmith) -> bool:
    """Whether households differ in nothing but having a job, so that wealth has a short tail."""
    return economy.process is None and np.ptp(economy.discount) == np.ptp(economy.population.efficiency) == 0


def _geometric_grid(economy: KrusellSmith, points: int, top: float) -> Array:
    return log_grid(economy.k_min, top, 0.05 * economy.steady_capital, points)


class _Market:
    """Households' wealth as a function of prices. Each household problem starts from those solved before."""

    def __init__(self, stationary: StationaryEconomy, k: Array) -> None:
        self._stationary, self._k = stationary, k
        self._tolerance = 0.0  # of the search for an equilibrium
        self._consumption: dict[float, Array] = {}  # by aggregate capital

    def clear(self, tolerance: float) -> StationaryEquilibrium:
        stationary, k, self._tolerance = self._stationary, self._k, tolerance
        patient = stationary.capital_demand(stationary.patient_rate)

        @functools.cache
        def excess_supply(log_precaution: float) -> float:  # in logs it is nearly linear
            capital = patient * (1 + np.exp(log_precaution))
            return float(np.log((self.supply(capital) - k[0]) / (capital - k[0]) + 1e-9))

        # With many rows each trial is dear, so the bracket grows outwards from a typical amount of precaution.
        ends = [-14, 3.3] if _alike(stationary.economy) else [-14, -9, -6, -4, -2, 0, 3.3]
        j = (len(ends) - 1) // 2
        while j and excess_supply(ends[j]) <= 0:
            j -= 1
        while j < len(ends) - 2 and excess_supply(ends[j]) > 0 and excess_supply(ends[j + 1]) > 0:
            j += 1
        if excess_supply(ends[j]) > 0:
            return self.at(
                patient * (1 + np.exp(scipy.optimize.brentq(excess_supply, *ends[j : j + 2], xtol=tolerance)))
            )
        found = self.at(patient)
        if np.ptp(stationary.economy.discount):
            return found
        # There is next to no risk, so any distribution is stationary: take equal wealth.
        mass = from_bins(np.array([patient]), stationary.row_shares[:, None], k)
        return found._replace(cross_section=CrossSection(k, mass))

    def at(self, capital: float) -> StationaryEquilibrium:
        cash = self._stationary.budget(capital).cash(self._k)
        guess = np.maximum(cash - self._consumption_near(capital), self._k[0]) if self._consumption else None
        precaution = capital / self._stationary.capital_demand(self._stationary.patient_rate) - 1
        tolerance = min(max(_ROUGHNESS * self._tolerance * precaution, _TOLERANCE), _ROUGHEST)
        savings = self._stationary.savings(capital, self._k, guess, tolerance)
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
