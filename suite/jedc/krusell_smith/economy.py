"""Model B: Krusell and Smith's (1998) economy, as stated by Den Haan, Judd and Juillard (2010)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property, update_wrapper
from typing import Any, ClassVar, NamedTuple

import numpy as np

from jedc.economy import Economy
from jedc.errors import InputError, Unsupported
from jedc.krusell_smith.chains import conditional
from jedc.krusell_smith.household_types import Types, patient_return
from jedc.krusell_smith.presets import PRESETS
from jedc.krusell_smith.process import Process, frozen
from jedc.options import build, option, unknown, values_of
from jedc.toolkit import Array, kernel

BAD, GOOD = 0, 1
UNEMPLOYED, EMPLOYED = 0, 1

_ONE_TYPE = Types(efficiency=[1.0])
_KEPT = ("beta", "gamma", "alpha", "delta", "borrowing_limit", "process")  # all other parameters describe the jobs
_BALANCED = 1e-4  # pay that is this near the wage bill differs from it by the rounding of printed numbers


class CrossSection(NamedTuple):
    """The distribution of wealth at the beginning of a period.

    Attributes:
        k: points, in any order.
        mass: shape (rows, len(k)), in the order of the economy's rows. It sums to one over all rows.
    """

    k: Array
    mass: Array

    @property
    def capital(self) -> float:
        """Mean wealth."""
        k, mass = np.ascontiguousarray(self.k, dtype=float), np.ascontiguousarray(self.mass, dtype=float)
        if k.ndim != 1 or mass.shape[1:] != k.shape:
            raise InputError(f"a cross-section's mass must have the shape (rows, {k.size}), not {mass.shape}")
        return mean_wealth(k, mass)

    def with_shares(self, economy: "KrusellSmith", a: int) -> "CrossSection":
        """The same distribution within each row, with the rows' shares of state `a`. An empty row gets that of all."""
        everyone = self.mass.sum(axis=0)
        return CrossSection(self.k, conditional(self.mass, everyone / everyone.sum()) * economy.row_shares[a, :, None])

    def with_unemployment(self, economy: "KrusellSmith", a: int) -> "CrossSection":
        """The same as `with_shares`."""
        return self.with_shares(economy, a)


class Budget(NamedTuple):
    """The budget constraint c + k' = gross_return k + income[row]."""

    gross_return: Any
    income: Array

    def cash(self, k: Array) -> Array:
        """Cash on hand at one aggregate state, of shape (rows, len(k))."""
        return self.gross_return * k + self.income[:, None]


@dataclass(frozen=True)
class KrusellSmith(Economy):
    """Households that save in capital against unemployment in good and bad times, or against any finite chain.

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

    A `process` puts any finite chain in the place of the two states and the jobs. The parameters that it replaces
    are then None, and what describes jobs, such as `unemployment`, raises Unsupported. All else holds for any economy.
    """

    family: ClassVar[str] = "krusell-smith"
    optional: ClassVar[tuple[str, ...]] = ("types", "borrowing_limit", "home_production")
    opt_in: ClassVar[tuple[str, ...]] = ("process",)
    truth: ClassVar[str] = "reference"
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = PRESETS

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
    process: Process | None = option(None, "any finite chain of states and rows, in place of the jobs: a file or table")

    def __new__(cls, *_: Any, **named: Any) -> "KrusellSmith":
        """Note which parameters were named, unless all were, as by `dataclasses.replace`."""
        self = super().__new__(cls)
        vars(self)["_named"] = set(named) if len(named) < len(fields(cls)) else set()
        return self

    def __post_init__(self) -> None:
        given = {name: value for name, value in values_of(self).items() if value is not None}
        vars(self).update({name: getattr(type(self), name) for name in values_of(self).keys() - given.keys()})
        super().__post_init__()
        named = vars(self).pop("_named") & given.keys()
        if self.types is not None:
            vars(self)["types"] = Types.of(self.types)
        if self.process is None:
            self._check_jobs()
        else:
            vars(self)["process"] = Process.of(self.process)
            named |= {name for name in given if getattr(self, name) != getattr(type(self), name, None)}
            if both := [name for name in self._replaced if name in named]:
                raise InputError(f"the process replaces {', '.join(both)}: give one or the other, not both")
            vars(self).update(dict.fromkeys(self._replaced))
        if self.borrowing_limit or (self.process and self.goods.min() < 0):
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

    @property
    def calibration(self) -> dict[str, Any]:
        values = values_of(self) | {"types": self.types and values_of(self.types)}
        values["process"] = self.process and self.process.record
        return {name: value for name, value in values.items() if name not in self._replaced}

    @property
    def _replaced(self) -> list[str]:
        if self.process is None:
            return []
        own = {"beta": self.process.beta, "delta": self.process.depreciation}
        return [
            field.name for field in fields(KrusellSmith) if field.name not in _KEPT or own.get(field.name) is not None
        ]

    @property
    def notes(self) -> list[str]:
        """Sentences on what is unusual in a process: a matrix that was repaired, or pay that is not the wage bill."""
        paid = (self.row_shares * self.earnings).sum(axis=1) / self.labour
        if np.abs(paid - 1).max() <= _BALANCED:
            return list(self.process.notes) if self.process else []
        shares = " to ".join(dict.fromkeys([f"{paid.min():.2%}", f"{paid.max():.2%}"]))
        unbalanced = f"Households' pay adds up to {shares} of the wage bill, so consumption and investment do not add"
        return [*self.as_process.notes, f"{unbalanced} up to output."]

    # What follows holds for any economy.

    @cached_property
    def as_process(self) -> Process:
        """`process`, or the one that the jobs and the types amount to."""
        if self.process is not None:
            return self.process
        types, leave_bad, leave_good = self.population, 1 / self.duration_bad, 1 / self.duration_good
        aggregate = [[1 - leave_bad, leave_bad], [leave_good, 1 - leave_good]]
        suffixes = [f"_{number + 1}" for number in range(len(types))] if self.types else [""]
        return Process(
            transition=np.einsum("ab,abrs->arbs", aggregate, np.kron(types.chain, self.employment_transition)),
            productivity=[1 - self.productivity_shock, 1 + self.productivity_shock],
            labour=np.kron(types.efficiency, [0, self.endowment]),
            pay=[np.kron(types.efficiency, [self.mu, (1 - tax) * self.endowment]) for tax in self.tax],
            goods=self.home_goods,
            beta=types.beta and np.repeat(types.beta, 2),
            shares=[np.kron(types.long_run_shares, [u, 1 - u]) for u in self.unemployment],
            state_names=["bad", "good"],
            row_names=[status + suffix for suffix in suffixes for status in ("unemployed", "employed")],
            repair=True,  # the types' shares have had their own check
        )

    @cached_property
    def states(self) -> int:
        """How many aggregate states there are."""
        return len(self.state_names)

    @cached_property
    def rows(self) -> int:
        """How many rows a mass or a policy has: two for each type, or those of the process."""
        return len(self.row_names)

    @property
    def state_names(self) -> tuple[str, ...]:
        """A word for each `a`."""
        return self.as_process.state_names

    @property
    def row_names(self) -> tuple[str, ...]:
        """A word for each row."""
        return self.as_process.row_names

    @cached_property
    def first_state(self) -> int:
        """Where a simulation begins: in bad times, or in the commonest state of a process."""
        return BAD if self.process is None else int(self.regime_shares.round(12).argmax())

    @cached_property
    def k_min(self) -> float:
        """The least wealth that a household may choose."""
        return 0.0 - self.borrowing_limit

    @cached_property
    def discount(self) -> Array:
        """The factor by which a household discounts tomorrow, by its row today. Use it in place of `beta`."""
        return _or_else(self.as_process.beta, self.beta, self.rows)

    @cached_property
    def depreciation(self) -> Array:
        """Of the capital that is used in a state, by `a`. Use it in place of `delta`."""
        return _or_else(self.as_process.depreciation, self.delta, self.states)

    @cached_property
    def productivity(self) -> Array:
        """Productivity by `a`."""
        return self.as_process.productivity

    @cached_property
    def hours(self) -> Array:
        """A household's labour in efficiency units, by [a, row]."""
        return self.as_process.labour

    @cached_property
    def labour(self) -> Array:
        """Aggregate hours, weighted by efficiency, by `a`."""
        return frozen((self.row_shares * self.hours).sum(axis=1))

    @cached_property
    def earnings(self) -> Array:
        """Benefit or pay after tax, in units of the wage, by [a, row]."""
        return _or_else(self.as_process.pay, self.hours, self.hours.shape)

    @cached_property
    def goods(self) -> Array:
        """Income that does not move with the wage, by [a, row]."""
        return _or_else(self.as_process.goods, 0.0, self.hours.shape)

    @cached_property
    def row_shares(self) -> Array:
        """The share of all households in each row, by [a, row]."""
        return frozen(self.as_process.chain.row_shares)

    @cached_property
    def regime_shares(self) -> Array:
        """The long-run share of periods in each aggregate state."""
        return frozen(self.as_process.chain.regime_shares)

    @cached_property
    def aggregate_transition(self) -> Array:
        """P(a' | a), by [a, a']."""
        return frozen(self.as_process.chain.aggregate_transition)

    @cached_property
    def successors(self) -> tuple[tuple[int, ...], ...]:
        """The states that have a chance after each `a`."""
        return tuple(tuple(np.flatnonzero(chances).tolist()) for chances in self.aggregate_transition)

    def staying(self, a: int) -> int:
        """`a` itself if it can last, and otherwise the likeliest state after it."""
        return a if a in self.successors[a] else int(self.aggregate_transition[a].argmax())

    @cached_property
    def flows(self) -> Array:
        """P(row' | row, a, a'), by [a, a', row, row']. Even where a' never follows a, it leads to the shares of a'."""
        return frozen(self.as_process.chain.flows)

    @cached_property
    def average_flows(self) -> Array:
        """P(row' | row) over the long run of the aggregate states."""
        moves = np.einsum("a,ar,arbs->rs", self.regime_shares, self.row_shares, self.transition, optimize=True)
        return frozen(moves / moves.sum(axis=1, keepdims=True))

    @cached_property
    def transition(self) -> Array:
        """P(a', row' | a, row), by [a, row, a', row']. With two rows, reshaped to 4 x 4, it is the papers' matrix."""
        return frozen(np.einsum("ab,abef->aebf", self.aggregate_transition, self.flows))

    @cached_property
    def discounted_transition(self) -> Array:
        """beta P(a', row' | a, row): the weights of R' u'(c') in the Euler equation, by [a, row, a', row']."""
        return frozen(self.discount[:, None, None] * self.transition)

    @cached_property
    def mean_depreciation(self) -> float:
        """Over the long run."""
        return self.delta if self.as_process.depreciation is None else float(self.regime_shares @ self.depreciation)

    @cached_property
    def patient_rate(self) -> float:
        """The rental rate of complete markets, above which wealth has no mean. Precaution keeps the rate below it."""
        return patient_return(self.discount, self.average_flows, self.gamma) - 1 + self.mean_depreciation

    @cached_property
    def steady_capital(self) -> float:
        """Capital with complete markets and average hours, at a productivity of 1 or the mean of a process's."""
        productivity = 1.0 if self.process is None else self.regime_shares @ self.productivity
        per_hour = (self.alpha * productivity / self.patient_rate) ** (1 / (1 - self.alpha))
        return float(per_hour * (self.regime_shares @ self.labour))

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
            (r, depreciation, pay, goods), power = self._budget_at_one[a], capital**self.alpha
            return Budget(1 + r * power / capital - depreciation, pay * power if goods is None else pay * power + goods)
        r, w = self.prices(capital, a)
        return Budget(1 + r - self.depreciation[a], np.asarray(w)[..., None] * self.earnings[a] + self.goods[a])

    @cached_property
    def _budget_at_one(self) -> list[tuple[float, float, Array, Array | None]]:
        r, w = self.prices(1.0, np.arange(self.states))
        goods = [own if own.any() else None for own in self.goods]
        return list(zip(r.tolist(), self.depreciation.tolist(), w[:, None] * self.earnings, goods, strict=True))

    def _check_debt(self) -> None:
        """Debt is dearest when the best state returns to the little capital of an endless worst one."""
        scarce = (self.alpha * self.productivity / self.patient_rate) ** (1 / (1 - self.alpha)) * self.labour
        gross_return, income = self.budget(np.full(self.states, scarce.min()), np.arange(self.states))
        if income.min() < 0:
            raise InputError(f"process.goods takes more from the poorest than they earn: it leaves {income.min():.3g}")
        bearable = (income.min(axis=1) / np.maximum(gross_return - 1, 1e-300)).min()
        if self.borrowing_limit and self.borrowing_limit >= bearable:
            raise InputError(
                f"borrowing_limit={self.borrowing_limit:g} is a debt that the poorest could not service: an income of "
                f"{income.min():.3g} pays the interest on at most {bearable:.3g}. Lower it, or raise "
                + ("their pay or goods" if self.process else "mu or home_production")
            )

    # What follows describes the jobs, and has no meaning under a process.

    @property
    def population(self) -> Types:
        """`types`, or the one type of an economy without them."""
        self._needs_jobs("population", "discount, hours and flows")
        return self.types or _ONE_TYPE

    @cached_property
    def mean_efficiency(self) -> float:
        """Of all households, and so of those in work."""
        self._needs_jobs("mean_efficiency", "labour")
        return float(self.population.long_run_shares @ self.population.efficiency)

    @cached_property
    def unemployment(self) -> Array:
        """The unemployment rate by `a`."""
        self._needs_jobs("unemployment", "row_shares")
        return frozen([self.unemployment_bad, self.unemployment_good])

    @cached_property
    def tax(self) -> Array:
        """The tax on wages that pays for the benefit, by `a`."""
        self._needs_jobs("tax", "earnings")
        return frozen(self.mu * self.unemployment / (self.endowment * (1 - self.unemployment)))

    @cached_property
    def home_goods(self) -> Array:
        """Income that does not move with the wage, by row."""
        self._needs_jobs("home_goods", "goods")
        return frozen(np.tile([self.home_production, 0], len(self.population)))

    @cached_property
    def employment_transition(self) -> Array:
        """P(e' | e, a, a'), by [a, a', e, e']. Job losses are whatever makes next period's unemployment exact."""
        self._needs_jobs("employment_transition", "flows")
        stay_bad, stay_good = 1 - 1 / self.spell_bad, 1 - 1 / self.spell_good
        stay = np.array([[stay_bad, self.stay_ratio_boom * stay_good], [self.stay_ratio_bust * stay_bad, stay_good]])
        u, u_next = self.unemployment[:, None], self.unemployment[None, :]
        lose = (u_next - u * stay) / (1 - u)
        lose[np.abs(lose) < 1e-15] = 0
        return frozen(np.array([[stay, 1 - stay], [lose, 1 - lose]]).transpose(2, 3, 0, 1))

    def _needs_jobs(self, attribute: str, instead: str) -> None:
        if self.process is not None:
            raise Unsupported(f"an economy with a process has no jobs and no types, so no {attribute}: use {instead}")

    def _check_jobs(self) -> None:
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
        if self.tax.max() >= 1:
            raise InputError(f"mu={self.mu} needs a tax of {self.tax.max():.0%} on wages: lower it or unemployment")


update_wrapper(KrusellSmith.__new__, KrusellSmith.__init__, assigned=())  # so that help shows the parameters


@kernel
def mean_wealth(k: Array, mass: Array) -> float:
    """`CrossSection.capital` of arrays that are known to fit."""
    total = 0.0
    for row in range(len(mass)):
        for i in range(len(k)):
            total += mass[row, i] * k[i]
    return total


def _or_else(values: Array | None, default: Any, shape: Any) -> Array:
    return frozen(np.broadcast_to(default, shape)) if values is None else values
