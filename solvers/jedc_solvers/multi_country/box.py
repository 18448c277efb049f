"""What `smolyak` and `galerkin` share: a polynomial in levels whose Euler errors vanish, or average out, on a box."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

import jedc
from jedc.multi_country import Rule, euler_errors, node_count, quadrature
from jedc.toolkit import Array
from jedc_solvers.multi_country.conditions import Conditions, on_widest_region
from jedc_solvers.multi_country.first_order import FirstOrder, linearise
from jedc_solvers.multi_country.limits import check_size
from jedc_solvers.multi_country.monomials import Monomials, PolynomialSolution, Term

_WIDEST = 0.6  # so that capital and productivity stay well above zero


class Design(NamedTuple):
    """A basis, with points in [-1, 1]^d. Their weights are equal by default."""

    terms: list[Term]
    points: Array
    weights: Array | None = None


@dataclass(frozen=True)
class BoxMethod(ABC):
    """The options and the steps. A method adds its `design`."""

    name: ClassVar[str]

    capital_width: float | None = jedc.option(
        None, "the box is k = 1 +- this; by default it follows the linear solution's spread", above=0, below=1
    )
    productivity_width: float | None = jedc.option(None, "and a = 1 +- this; likewise", above=0, below=1)
    quadrature: Rule = jedc.option("degree3", "rule for expectations")
    tolerance: float = jedc.option(1e-9, "largest Newton step in k' at convergence", above=0)
    max_iterations: int = jedc.option(100, "Newton steps before giving up on a box", at_least=1)

    @abstractmethod
    def deviations(self, countries: int) -> tuple[float, float]:
        """The box's default half-widths for k and a, in the linear solution's largest standard deviation of each."""

    @abstractmethod
    def design(self, states: int) -> Design:
        """The basis and the points for so many states."""

    @abstractmethod
    def size(self, states: int) -> tuple[int, int]:
        """How many terms and points that has, without building it."""

    def validate(self, economy: jedc.MultiCountry) -> None:
        n = economy.countries
        terms, points = self.size(2 * n)
        work = points * node_count(economy, self.quadrature) * terms * n
        check_size(f"{self.name} with {n} countries", terms, work, "Use fewer countries, or the solver projection")

    def solve(self, economy: jedc.MultiCountry) -> PolynomialSolution:
        first_order, n = linearise(economy), economy.countries
        design = self.design(2 * n)
        spreads = np.sqrt(first_order.spread.diagonal()).reshape(2, n).max(axis=1)
        k_width, a_width = np.minimum(self.deviations(n) * spreads, _WIDEST)
        box = np.repeat([self.capital_width or k_width, self.productivity_width or a_width], n)
        solution, notes = on_widest_region(
            self.name, lambda share: self._fit(economy, first_order, design, share * box)
        )
        return replace(solution, notes=notes)

    def _fit(
        self, economy: jedc.MultiCountry, first_order: FirstOrder, design: Design, box: Array
    ) -> PolynomialSolution:
        basis, x = Monomials(design.terms, len(box)), design.points * box
        conditions = Conditions(
            self.name, first_order, basis, x, x @ first_order.motion.T, quadrature(economy, "degree3"), design.weights
        )
        k, a = np.hsplit(1 + x, 2)

        def improved(start: PolynomialSolution, rule: Rule) -> PolynomialSolution:
            def moments(coefficients: Array) -> Array:
                return conditions.moments(euler_errors(economy, replace(start, coefficients=coefficients), k, a, rule))

            found = conditions.solve(moments, start.coefficients, self.tolerance, self.max_iterations)
            return replace(start, coefficients=found.x, iterations=start.iterations + found.iterations)

        linear = PolynomialSolution(basis, conditions.fit(1 + x @ first_order.policy.T), logs=False, centre=1.0)
        rough = improved(linear, "degree3")  # its few nodes leave a finer rule only a step or two
        return rough if self.quadrature == "degree3" else improved(rough, self.quadrature)
