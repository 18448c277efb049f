"""Model B: Krusell and Smith's (1998) economy, as stated by Den Haan, Judd and Juillard (2010)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from jedc.economy import Economy, Referee
from jedc.errors import InputError
from jedc.krusell_smith.household_types import Types, patient_return
from jedc.options import build, option, unknown, values_of
from jedc.toolkit import Array, kernel

BAD, GOOD = 0, 1
UNEMPLOYED, EMPLOYED = 0, 1

_ONE_TYPE = Types(efficiency=[1.0])
_1998 = {"endowment": 0.3271, "mu": 0.0}
_PATIENCE = Types(
    beta=[0.9858, 0.9894, 0.9930], transition=[[0.995, 0.005, 0], [0.000625, 0.99875, 0.000625], [0, 0.005, 0.995]]
)
_EARNINGS = Types(
    efficiency=[0.5, 0.875, 1.75],
    transition=[[0.9604, 0.0392, 0.0004], [0.0196, 0.9608, 0.0196], [0.0004, 0.0392, 0.9604]],
)


class CrossSection(NamedTuple):
    """The distribution of wealth at the beginning of a period.

    Attributes:
        k: points, in any order.
        mass: shape (rows, len(k)), the unemployed and then the employed of each type. It sums to one over all rows.
    """

    k: Array
    mass: Array

    @property
    def capital(self) -> float:
        """Mean wealth."""
        k, mass = np.ascontiguousarray(self.k, dtype=float), np.ascontiguousarray(self.mass, dtype=float)
        if k.ndim != 1 or mass.shape[1:] != k.shape:
            raise InputError(f"a cross-section's mass must have the shape (rows, {k.size}), not {mass.shape}")
        return _mean(k, mass)

    def with_unemployment(self, economy: "KrusellSmith", a: int) -> "CrossSection":
        """The same distribution within each row, with the rows' shares of bad (0) or good (1) times."""
        return CrossSection(self.k, self.mass * (economy.row_shares[a] / self.mass.sum(axis=1))[:, None])


class Budget(NamedTuple):
    """The budget constraint c + k' = gross_return k + income[row]."""

    gross_return: Any
    income: Array

    def cash(self, k: Array) -> Array:
        """Cash on hand at one aggregate state, of shape (rows, len(k))."""
        return self.gross_return * k + self.income[:, None]


@dataclass(frozen=True)
class KrusellSmith(Economy):
    """Households that save in capital against unemployment, with good and bad times.

    A continuum of households each maximises E sum_t beta^t c_t^(1 - gamma) / (1 - gamma), subject to

        c + k' = (1 + r - delta) k + income,    k' >= -borrowing_limit.

    Income is (1 - tax) w endowment in a job, and mu w + home_production without one. The tax pays for the benefit.
    Firms produce Y = productivity K^alpha L^(1 - alpha), where K is households' mean wealth, and pay the marginal
    products r and w. So prices tomorrow depend on the whole distribution of wealth today. Off the limit, a
    household's Euler equation is

        c^-gamma = beta E[(1 + r' - delta) c'^-gamma].

    The aggregate state `a` is 0 in bad times and 1 in good, and a period is a quarter. Arrays have a row for each
    kind of household: row 2 x type + employment, where employment is 0 or 1. Without `types` there are two rows.
    The source is Krusell and Smith (1998), with the calibration of Den Haan, Judd and Juillard (2010).
    """

    family: ClassVar[str] = "krusell-smith"
    optional: ClassVar[tuple[str, ...]] = ("types", "borrowing_limit", "home_production")
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "B": {},
        "B1998": _1998,
        "B-risk": {"gamma": 5.0},
        "B-slump": {"gamma": 2.0, "productivity_shock": 0.1, "duration_bad": 20.0, "duration_good": 20.0},
        "B-long": {
            "mu": 0.5,
            "productivity_shock": 0.02,
            "unemployment_bad": 0.0839,
            "unemployment_good": 0.0533,
            "duration_bad": 22.0,
            "duration_good": 111.0,
        },
        "B-earnings": {"types": _EARNINGS},
        "B1998-beta": {**_1998, "types": _PATIENCE, "borrowing_limit": 2.4, "home_production": 0.07},
    }

    beta: float = option(0.99, "discount factor", above=0, below=1)
    gamma: float = option(1.0, "relative risk aversion", above=0)
    alpha: float = option(0.36, "capital's share", above=0, below=1)
    delta: float = option(0.025, "depreciation rate", at_least=0, at_most=1)
    mu: float = option(0.15, "unemployment benefit, as a share of the wage", at_least=0)
    endowment: float = option(1 / 0.9, "hours of an employed household", above=0)
    productivity_shock: float = option(0.01, "productivity is 1 minus or plus this", at_least=0, below=1)
    unemployment_bad: float = option(0.10, "unemployment rate in bad times", above=0, below=1)
    unemployment_good: float = option(0.04, "unemployment rate in good times", above=0, below=1)
    duration_bad: float = option(8.0, "mean length of bad times", at_least=1)
    duration_good: float = option(8.0, "mean length of good times", at_least=1)
    spell_bad: float = option(2.5, "mean length of unemployment while times stay bad", at_least=1)
    spell_good: float = option(1.5, "mean length of unemployment while times stay good", at_least=1)
    stay_ratio_bust: float = option(1.25, "chance of staying unemployed, good to bad over bad to bad", at_least=0)
    stay_ratio_boom: float = option(0.75, "chance of staying unemployed, bad to good over good to good", at_least=0)
    types: Types | None = option(None, "households' patience and efficiency, and the chain that they follow")
    borrowing_limit: float = option(0.0, "households may owe this much", at_least=0)
    home_production: float = option(0.0, "goods that each unemployed household makes for itself", at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.types is not None:
            object.__setattr__(self, "types", Types.of(self.types))
        self._check_probabilities()
        if self.tax.max() >= 1:
            raise InputError(f"mu={self.mu} needs a tax of {self.tax.max():.0%} on wages: lower it or unemployment")
        if self.borrowing_limit:
            self._check_debt()

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "KrusellSmith":
        """A named calibration: "B" is the benchmark, and `KrusellSmith.presets` lists the others."""
        if name not in cls.presets:
            raise unknown("preset", name, cls.presets)
        return build(cls, {**cls.presets[name], **changes}, "parameter")

    @property
    def name(self) -> str:
        return "B"

    def referee(self, **settings: Any) -> Referee:
        from jedc.krusell_smith.referee.scoring import KrusellSmithReferee  # it imports this module

        return build(KrusellSmithReferee, settings, "scoring setting").with_data(self)

    @property
    def calibration(self) -> dict[str, Any]:
        return super().calibration | {"types": self.types and values_of(self.types)}

    @property
    def population(self) -> Types:
        """`types`, or the one type of an economy without them."""
        return self.types or _ONE_TYPE

    @cached_property
    def rows(self) -> int:
        """How many rows a mass or a policy has: two for each type."""
        return 2 * len(self.population)

    @cached_property
    def k_min(self) -> float:
        """The least wealth that a household may choose."""
        return 0.0 - self.borrowing_limit

    @cached_property
    def discount(self) -> Array:
        """The factor by which a household discounts tomorrow, by its row today. Use it in place of `beta`."""
        return _frozen(np.repeat(self.population.beta or [self.beta] * len(self.population), 2))

    @cached_property
    def row_shares(self) -> Array:
        """The share of all households in each row, by [a, row]."""
        return _frozen([np.kron(self.population.long_run_shares, [u, 1 - u]) for u in self.unemployment])

    @cached_property
    def mean_efficiency(self) -> float:
        """Of all households, and so of those in work."""
        return float(self.population.long_run_shares @ self.population.efficiency)

    @cached_property
    def productivity(self) -> Array:
        """Productivity by `a`."""
        return _frozen([1 - self.productivity_shock, 1 + self.productivity_shock])

    @cached_property
    def unemployment(self) -> Array:
        """The unemployment rate by `a`."""
        return _frozen([self.unemployment_bad, self.unemployment_good])

    @cached_property
    def labour(self) -> Array:
        """Aggregate hours, weighted by efficiency, by `a`."""
        return _frozen(self.mean_efficiency * self.endowment * (1 - self.unemployment))

    @cached_property
    def tax(self) -> Array:
        """The tax on wages that pays for the benefit, by `a`."""
        return _frozen(self.mu * self.unemployment * self.mean_efficiency / self.labour)

    @cached_property
    def earnings(self) -> Array:
        """Benefit or pay after tax, in units of the wage, by [a, row]."""
        return _frozen([np.kron(self.population.efficiency, [self.mu, (1 - tax) * self.endowment]) for tax in self.tax])

    @cached_property
    def home_goods(self) -> Array:
        """Income that does not move with the wage, by row."""
        return _frozen(np.tile([self.home_production, 0], len(self.population)))

    @cached_property
    def aggregate_transition(self) -> Array:
        """P(a' | a), by [a, a']."""
        leave_bad, leave_good = 1 / self.duration_bad, 1 / self.duration_good
        return _frozen([[1 - leave_bad, leave_bad], [leave_good, 1 - leave_good]])

    @cached_property
    def employment_transition(self) -> Array:
        """P(e' | e, a, a'), by [a, a', e, e']. Job losses are whatever makes next period's unemployment exact."""
        stay_bad, stay_good = 1 - 1 / self.spell_bad, 1 - 1 / self.spell_good
        stay = np.array([[stay_bad, self.stay_ratio_boom * stay_good], [self.stay_ratio_bust * stay_bad, stay_good]])
        u, u_next = self.unemployment[:, None], self.unemployment[None, :]
        lose = (u_next - u * stay) / (1 - u)
        lose[np.abs(lose) < 1e-15] = 0
        return _frozen(np.array([[stay, 1 - stay], [lose, 1 - lose]]).transpose(2, 3, 0, 1))

    @cached_property
    def flows(self) -> Array:
        """P(row' | row, a, a'), by [a, a', row, row']: the types' chain times `employment_transition`."""
        return _frozen(np.kron(self.population.chain, self.employment_transition))

    @cached_property
    def transition(self) -> Array:
        """P(a', row' | a, row), by [a, row, a', row']. With two rows, reshaped to 4 x 4, it is the papers' matrix."""
        return _frozen(np.einsum("ab,abef->aebf", self.aggregate_transition, self.flows))

    @cached_property
    def discounted_transition(self) -> Array:
        """beta P(a', row' | a, row): the weights of R' u'(c') in the Euler equation, by [a, row, a', row']."""
        return _frozen(self.discount[:, None, None] * self.transition)

    @cached_property
    def regime_shares(self) -> Array:
        """The long-run share of bad and of good times."""
        return _frozen(np.array([self.duration_bad, self.duration_good]) / (self.duration_bad + self.duration_good))

    @cached_property
    def patient_rate(self) -> float:
        """The rental rate of complete markets, above which wealth has no mean. Precaution keeps the rate below it."""
        return patient_return(self.discount[::2], self.population.chain, self.gamma) - 1 + self.delta

    @cached_property
    def steady_capital(self) -> float:
        """Capital with complete markets and average hours."""
        return float((self.alpha / self.patient_rate) ** (1 / (1 - self.alpha)) * (self.regime_shares @ self.labour))

    @cached_property
    def scale(self) -> float:
        """Steady capital relative to the benchmark's. A level of wealth that a paper names is multiplied by this."""
        return self.steady_capital / KrusellSmith().steady_capital

    def output(self, capital: Any, a: Any) -> Any:
        """Y = productivity K^alpha L^(1 - alpha), for numbers or arrays."""
        return self.productivity[a] * capital**self.alpha * self.labour[a] ** (1 - self.alpha)

    def prices(self, capital: Any, a: Any) -> tuple[Any, Any]:
        """The rental rate r, before depreciation, and the wage w, for numbers or arrays."""
        output = self.output(capital, a)
        return self.alpha * output / capital, (1 - self.alpha) * output / self.labour[a]

    def budget(self, capital: Any, a: Any) -> Budget:
        """The household's budget, for numbers or arrays. The row is the last axis of its income."""
        if isinstance(a, int) and isinstance(capital, float) and capital > 0:  # inner loops are faster in floats
            (r, income), power = self._budget_at_one[a], capital**self.alpha
            income = income * power + self.home_goods if self.home_production else income * power
            return Budget(1 + r * power / capital - self.delta, income)
        r, w = self.prices(capital, a)
        return Budget(1 + r - self.delta, np.asarray(w)[..., None] * self.earnings[a] + self.home_goods)

    @cached_property
    def _budget_at_one(self) -> list[tuple[float, Array]]:
        r, w = self.prices(1.0, [BAD, GOOD])
        return list(zip(r.tolist(), w[:, None] * self.earnings, strict=True))

    def _check_debt(self) -> None:
        """Debt is dearest when good times return to the little capital of endless bad ones."""
        scarce = (self.alpha * self.productivity / self.patient_rate) ** (1 / (1 - self.alpha)) * self.labour
        gross_return, income = self.budget(np.full(2, scarce.min()), np.array([BAD, GOOD]))
        bearable = (income.min(axis=1) / np.maximum(gross_return - 1, 1e-300)).min()
        if self.borrowing_limit >= bearable:
            raise InputError(
                f"borrowing_limit={self.borrowing_limit:g} is a debt that the poorest could not service: an income of "
                f"{income.min():.3g} pays the interest on at most {bearable:.3g}. Lower it, or raise mu or "
                "home_production"
            )

    def _check_probabilities(self) -> None:
        times = ("bad", "good")
        ratios = {(BAD, GOOD): ["stay_ratio_boom"], (GOOD, BAD): ["stay_ratio_bust"]}
        for a, a_next, e in np.ndindex(2, 2, 2):
            chance = self.employment_transition[a, a_next, e, UNEMPLOYED]
            if 0 <= chance <= 1:
                continue
            names = [f"spell_{times[a_next]}", *ratios.get((a, a_next), [])]
            if e == EMPLOYED:
                names += dict.fromkeys(f"unemployment_{times[state]}" for state in (a, a_next))
            event = "losing a job" if e == EMPLOYED else "finding a job"
            raise InputError(
                f"{', '.join(f'{name}={getattr(self, name):g}' for name in names)} imply a probability of "
                f"{chance if e == EMPLOYED else 1 - chance:.4g} of {event} from {times[a]} to {times[a_next]} times"
            )


@kernel
def _mean(k: Array, mass: Array) -> float:
    total = 0.0
    for row in range(len(mass)):
        for i in range(len(k)):
            total += mass[row, i] * k[i]
    return total


def _frozen(values: Any) -> Array:
    array = np.array(values, dtype=float, order="C")
    array.flags.writeable = False
    return array
