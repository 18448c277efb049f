"""Model A: the multi-country economy of the JEDC comparison project, in its editions of 2007 and 2011."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from jedc.economy import Economy
from jedc.errors import InputError
from jedc.multi_country import within_period
from jedc.multi_country.within_period import CES, NO_LABOUR, SEPARABLE
from jedc.options import option
from jedc.toolkit import Array, kernel


class _Variant(NamedTuple):
    """A form of utility, and each parameter in the first and in the last country."""

    utility: int
    gamma: tuple[float, float]
    eta: tuple[float, float] = (1.0, 1.0)
    chi: tuple[float, float] = (1.0, 1.0)  # 1 is Cobb-Douglas utility
    mu: tuple[float, float] = (0.0, 0.0)  # 0 is Cobb-Douglas production


_VARIANTS = {
    "A1": _Variant(NO_LABOUR, gamma=(1.0, 1.0)),
    "A2": _Variant(SEPARABLE, gamma=(0.25, 0.25), eta=(0.1, 0.1)),
    "A3": _Variant(CES, gamma=(0.25, 0.25)),
    "A4": _Variant(CES, gamma=(0.25, 0.25), chi=(0.83, 0.83), mu=(-0.2, -0.2)),
    "A5": _Variant(NO_LABOUR, gamma=(0.25, 1.0)),
    "A6": _Variant(SEPARABLE, gamma=(0.25, 1.0), eta=(0.1, 1.0)),
    "A7": _Variant(CES, gamma=(0.25, 1.0)),
    "A8": _Variant(CES, gamma=(0.2, 0.4), chi=(0.75, 0.9), mu=(-0.3, 0.3)),
}
_A7_OF_2007 = _Variant(CES, gamma=(0.25, 0.5))
_PHI = {2007: 10.0, 2011: 0.5}


class Allocation(NamedTuple):
    """The choice within a period. Each array has shape (points, countries), but `multiplier` has one column.

    A point that has no feasible allocation is NaN throughout.
    """

    c: Array
    l: Array
    output: Array
    mpk: Array  #: the marginal product of capital, a f_k
    multiplier: Array  #: lambda, the planner's marginal utility of resources; 1 in the steady state


@dataclass(frozen=True)
class MultiCountry(Economy):
    """A planner who shares risk among countries that each pay a cost to adjust their capital.

    Given capital k and productivity a in countries j = 1, ..., N, the planner chooses consumption c, hours l and next
    period's capital k' to

        maximise     E sum_t beta^t sum_j tau_j u_j(c_j, l_j)
        subject to   sum_j [c_j + k_j' - k_j + (phi/2) (k_j' - k_j)^2 / k_j] = sum_j a_j f_j(k_j, l_j)
                     ln a_j' = rho ln a_j + sigma (e_j' + e'),   with independent standard normal e_j and e.

    Output f is net of depreciation, and `variant` sets the forms of u and f. With lambda the multiplier on resources,
    the choice within a period meets tau_j u_c = lambda and -u_l / u_c = a_j f_l, and each country's Euler equation is

        lambda (1 + phi (k'/k - 1)) = beta E[lambda' (1 + (phi/2) ((k''/k')^2 - 1) + a' f_k')].

    A solution is an object whose `next_capital(k, a)` returns k'. In the steady state k = l = a = 1. Arrays have one
    row for each point and one column for each country.

    The economy is that of Juillard and Villemot (2011); the edition of 2007 is that of Maliar and Maliar (2007).
    """

    family: ClassVar[str] = "multi-country"
    truth: ClassVar[str] = "projection"
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {name: {"variant": name} for name in _VARIANTS}

    variant: Literal["A1", "A2", "A3", "A4", "A5", "A6", "A7", "A8"] = option("A5", "preferences and technology")
    countries: int = option(2, "number of countries", at_least=1, at_most=200)
    edition: Literal[2007, 2011] = option(2007, "sets phi, gamma in A7, and the length of the simulation test")
    alpha: float = option(0.36, "capital's share", above=0, below=1)
    beta: float = option(0.99, "discount factor", above=0, below=1)
    delta: float = option(0.025, "depreciation rate; output is net, so only investment moves", at_least=0, at_most=1)
    rho: float = option(0.95, "persistence of productivity", above=-1, below=1)
    sigma: float = option(0.01, "standard deviation of the world's shock, and of each country's own", at_least=0)
    phi: float = option(cast(float, None), "adjustment cost; by default 10 in 2007 and 0.5 in 2011", at_least=0)
    endowment: float = option(2.5, "time for work and leisure", above=1)

    def __post_init__(self) -> None:
        if self.phi is None:  # an unknown edition is refused just below
            object.__setattr__(self, "phi", _PHI[2011 if str(self.edition) == "2011" else 2007])
        super().__post_init__()
        if self.countries == 1 and self.variant > "A4":
            raise InputError(f"{self.variant} has unequal countries, so it needs at least 2; A1 to A4 allow 1")

    @property
    def name(self) -> str:
        return self.variant

    @property
    def scale(self) -> float:
        """A, the level of technology. It is also each country's output and consumption in the steady state."""
        return (1 - self.beta) / (self.alpha * self.beta)

    @property
    def has_labour(self) -> bool:
        """Whether hours are chosen. In A1 and A5 they are 1."""
        return self._variant.utility != NO_LABOUR

    @property
    def gamma(self) -> Array:
        """Each country's elasticity of intertemporal substitution."""
        return self._by_country[0]

    @property
    def chi(self) -> Array:
        """Each country's elasticity of substitution between goods and leisure in CES utility; 1 is Cobb-Douglas."""
        return self._by_country[2]

    @property
    def mu(self) -> Array:
        """Each country's exponent in CES production; 0 is Cobb-Douglas."""
        return self._by_country[3]

    @cached_property
    def tau(self) -> Array:
        """The planner's weights, which make consumption equal in the steady state."""
        return 1 / self.marginal_utilities(np.full(self.countries, self.scale), np.ones(self.countries))[0]

    @cached_property
    def shock_loading(self) -> Array:
        """L in ln a' = rho ln a + L x, where x is standard normal: L L' = sigma^2 (I + 11')."""
        return self.sigma * np.linalg.cholesky(np.eye(self.countries) + 1)

    def productivity(self, shocks: Array) -> Array:
        """The path of a from 1, for standard normal shocks of shape (periods, ..., countries). It is one longer."""
        shocks = _numbers("shocks", shocks)
        if shocks.ndim < 2 or shocks.shape[-1] != self.countries:
            raise InputError(f"shocks must have shape (periods, ..., {self.countries}), not {shocks.shape}")
        log_a = np.zeros((len(shocks) + 1, *shocks.shape[1:]))
        log_a[1:] = (shocks.reshape(-1, self.countries) @ self.shock_loading.T).reshape(shocks.shape)
        _autoregress(log_a.reshape(len(log_a), -1), float(self.rho))
        return np.exp(log_a, out=log_a)

    def marginal_utilities(self, c: Array, l: Array) -> tuple[Array, Array]:
        """u_c and -u_l."""
        gamma, eta, chi, _ = self._by_country
        if self._variant.utility == NO_LABOUR:
            return c ** (-1 / gamma), np.zeros_like(c)
        if self._variant.utility == SEPARABLE:
            return c ** (-1 / gamma), (1 - self.alpha) * self.scale ** (1 - 1 / gamma) * l ** (1 / eta)
        leisure = self.endowment - l
        if (chi == 1).all():
            psi = 1 / (1 + (1 - self.alpha) * (self.endowment - 1))
            level = (c**psi * leisure ** (1 - psi)) ** (1 - 1 / gamma)
            return psi * level / c, (1 - psi) * level / leisure
        q = 1 - 1 / chi
        b = (1 - self.alpha) * self.scale**q * (self.endowment - 1) ** (1 / chi)
        level = (c**q + b * leisure**q) ** ((1 - 1 / gamma) / q - 1)
        return level * c ** (q - 1), level * b * leisure ** (q - 1)

    def production(self, k: Array, a: Array, l: Array) -> tuple[Array, Array, Array]:
        """Output net of depreciation, a f(k, l), and the marginal products of capital and of labour."""
        mu, intensity = self.mu, k / l
        tilt = self.alpha * intensity**mu
        weight = tilt + 1 - self.alpha
        per_hour = np.where(mu == 0, intensity**self.alpha, weight ** (1 / np.where(mu == 0, 1, mu)))
        output = a * self.scale * l * per_hour
        return output, output * tilt / (weight * k), output * (1 - self.alpha) / (weight * l)

    def outlay(self, k: Array, k_next: Array) -> Array:
        """What a country's net investment takes from the world's resources, its adjustment cost included."""
        return (k_next - k) * (1 + self.phi / 2 * (k_next - k) / k)

    def capital_price(self, k: Array, k_next: Array) -> Array:
        """The cost of one more unit of k', in goods."""
        return 1 + self.phi * (k_next / k - 1)

    def capital_payoff(self, k: Array, k_next: Array, mpk: Array) -> Array:
        """The yield of one more unit of k, in goods. The Euler equation is lambda price = beta E[lambda' payoff']."""
        return 1 + self.phi / 2 * ((k_next / k) ** 2 - 1) + mpk

    def allocation(self, k: ArrayLike, a: ArrayLike, k_next: ArrayLike) -> Allocation:
        """Consumption and hours that meet the resource constraint and the within-period conditions, to 1e-10."""
        k, a, k_next = as_points(self, k=k, a=a, k_next=k_next)
        outlay = self.outlay(k, np.where(k_next > 0, k_next, np.nan)) @ np.ones(self.countries)
        return self._choose(k, a, outlay / self.scale, clear_market=True)

    def allocation_at(self, k: ArrayLike, a: ArrayLike, multiplier: ArrayLike) -> Allocation:
        """The same choice at a given lambda for each point, whatever it leaves for investment."""
        k, a = as_points(self, k=k, a=a)
        multiplier = _numbers("multiplier", multiplier)
        if multiplier.shape not in ((len(k),), (len(k), 1)):
            raise InputError(
                f"multiplier must have one value for each of {len(k)} points, not shape {multiplier.shape}"
            )
        return self._choose(k, a, np.log(multiplier.ravel()), clear_market=False)

    def _choose(self, k: Array, a: Array, target: Array, clear_market: bool) -> Allocation:
        found, multiplier = np.empty((4, *k.shape)), np.empty((len(k), 1))
        within_period.solve(self._parameters, k, a, target, clear_market, found, multiplier)
        return Allocation(found[0], found[1], found[2], found[3], multiplier)

    @cached_property
    def _parameters(self) -> Array:
        by_country = dict(zip(_Variant._fields[1:], self._by_country, strict=True))
        common = {name: getattr(self, name) for name in ("alpha", "scale", "endowment")}
        return within_period.parameters(self.countries, utility=self._variant.utility, **common, **by_country)

    @cached_property
    def _variant(self) -> _Variant:
        return _A7_OF_2007 if (self.variant, self.edition) == ("A7", 2007) else _VARIANTS[self.variant]

    @cached_property
    def _by_country(self) -> Array:
        """Rows of gamma, eta, chi and mu. Rounding makes the middle country's mu in A8 exactly 0."""
        return np.array([np.linspace(*ends, self.countries) for ends in self._variant[1:]]).round(14)


def as_points(economy: MultiCountry, **arrays: ArrayLike) -> list[Array]:
    """The arrays as the kernel needs them. Raises InputError unless all have the same shape (points, countries)."""
    points = [_numbers(name, array) for name, array in arrays.items()]
    if any(array.shape != (len(points[0]), economy.countries) for array in points):
        shapes = ", ".join(str(array.shape) for array in points)
        raise InputError(f"{', '.join(arrays)} must all have shape (points, {economy.countries}), not {shapes}")
    return points


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        return np.ascontiguousarray(values).astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers") from None


@kernel
def _autoregress(series: Array, rho: float) -> None:
    for t in range(1, len(series)):
        for j in range(series.shape[1]):
            series[t, j] += rho * series[t - 1, j]
