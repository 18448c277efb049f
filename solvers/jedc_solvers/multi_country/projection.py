"""Our most accurate solver: Galerkin projection on the ergodic set, by Newton's method."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import scipy

import jedc
from jedc.multi_country import Allocation, Rule, node_count, quadrature
from jedc.toolkit import Array, normal, uniform
from jedc_solvers.multi_country.conditions import Conditions, on_widest_region
from jedc_solvers.multi_country.first_order import FirstOrder, linearise
from jedc_solvers.multi_country.limits import check_size
from jedc_solvers.multi_country.polynomials import Polynomials, term_count

#: Up to each number of countries, the default degree and own degree.
_DEGREES = {2: (6, 6), 3: (4, 5), 6: (3, 4), 12: (2, 4), 30: (2, 3), 80: (1, 3), 200: (1, 1)}
_TAIL = 1e-4  # the ergodic probability outside the region that is fitted


@dataclass(frozen=True, eq=False)
class ProjectionSolution:
    """Polynomials give a plan for ln k', and the plan gives lambda by the linearised within-period conditions.

    Consumption and hours follow from lambda, and the plan is scaled to use what they leave. So the resource constraint
    is exact, rather than something the polynomials must mimic. That matters because consumption is only 3% of
    capital: a small error in k' would be a large one in consumption, or leave none.
    """

    economy: jedc.MultiCountry
    multiplier: Array
    basis: Polynomials
    coefficients: Array
    iterations: int = 0
    notes: tuple[str, ...] = ()

    def next_capital(self, k: Array, a: Array) -> Array:
        return self.choose(k, a)[0]

    def choose(self, k: Array, a: Array) -> tuple[Array, Allocation]:
        """Next capital, and the allocation that goes with it."""
        economy, world = self.economy, np.ones(self.economy.countries)
        x = np.log(np.concatenate((k, a), axis=1))
        log_plan = self.basis.evaluate(self.coefficients, x)
        choice = economy.allocation_at(k, a, np.exp(np.concatenate((x, log_plan), axis=1) @ self.multiplier))
        plan = np.exp(log_plan)
        # The outlay on plan (1 + rise) is quadratic in the rise.
        spare = (choice.output - choice.c - economy.outlay(k, plan)) @ world
        slope = (plan * economy.capital_price(k, plan)) @ world
        curvature = economy.phi * ((plan * plan / k) @ world)
        rise = 2 * spare / (slope + np.sqrt(np.maximum(slope * slope + 2 * curvature * spare, 0)))
        return plan * (1 + rise[:, None]), choice


@jedc.solver(
    "projection",
    economy=jedc.MultiCountry,
    method="Projection on the ergodic set",
    authors="This suite",
    ladder=[{"degree": degree} for degree in (1, 2, 3, 4, 6)],
)
@dataclass(frozen=True)
class Projection:
    """Polynomials in logs fitted on the ergodic set, with deterministic quadrature and Newton's method."""

    degree: int | None = jedc.option(
        None, "degree of the complete polynomial; 6 with two countries, falling as they grow", at_least=1, at_most=8
    )
    own_degree: int | None = jedc.option(
        None, "degree in a country's own states and the world's means; follows degree", at_least=1, at_most=8
    )
    quadrature: Rule = jedc.option("auto", "rule for expectations; auto is product up to 2 countries, then degree3")
    tolerance: float = jedc.option(1e-9, "largest Newton step in ln k' at convergence", above=0)
    max_iterations: int = jedc.option(100, "Newton steps before giving up on a region", at_least=1)

    def degrees(self, countries: int) -> tuple[int, int]:
        """The degree and the own degree. A degree given alone means a complete polynomial and no more."""
        if self.degree is not None:
            return self.degree, self.own_degree or self.degree
        degree, own_degree = next(pair for limit, pair in _DEGREES.items() if countries <= limit)
        own_degree = self.own_degree or own_degree
        return min(degree, own_degree), own_degree

    def validate(self, economy: jedc.MultiCountry) -> None:
        n, nodes = economy.countries, node_count(economy, self.quadrature)
        degree, own_degree = self.degrees(n)
        if own_degree < degree:
            raise jedc.InputError(f"projection option own_degree must be at least degree={degree}, not {own_degree}")
        terms = term_count(n, degree, own_degree)
        work = _point_count(terms) * nodes * terms * n
        what = f"projection with degree={degree}, own_degree={own_degree}, {n} countries and {nodes:,} nodes"
        advice = "Use degree={}, own_degree={} and quadrature=auto".format(*Projection().degrees(n))
        check_size(what, terms, work, advice)

    def solve(self, economy: jedc.MultiCountry) -> ProjectionSolution:
        first_order = linearise(economy)
        x = _ergodic_states(
            economy, first_order, _point_count(term_count(economy.countries, *self.degrees(economy.countries)))
        )
        solution, notes = on_widest_region("projection", lambda share: self._fit(economy, first_order, share * x))
        return replace(solution, notes=notes)

    def _fit(self, economy: jedc.MultiCountry, first_order: FirstOrder, x: Array) -> ProjectionSolution:
        basis = Polynomials(economy.countries, *self.degrees(economy.countries), x)
        shocks = quadrature(economy, self.quadrature)
        conditions = Conditions("projection", first_order, basis, x, x @ first_order.motion.T, shocks)
        k, a = np.hsplit(np.exp(x), 2)
        solution = functools.partial(ProjectionSolution, economy, first_order.multiplier, basis)

        def moments(coefficients: Array) -> Array:
            return conditions.moments(_log_euler_errors(solution(coefficients), k, a, *shocks))

        linear = conditions.fit(x @ first_order.policy.T)
        return solution(*conditions.solve(moments, linear, self.tolerance, self.max_iterations))


def _log_euler_errors(solution: ProjectionSolution, k: Array, a: Array, shocks: Array, weights: Array) -> Array:
    """The solution knows lambda, so unlike the referee this need not solve for it."""
    economy, persistent = solution.economy, a**solution.economy.rho
    k1, today = solution.choose(k, a)
    gain = np.zeros_like(k)
    for growth, weight in zip(np.exp(shocks), weights, strict=True):
        k2, tomorrow = solution.choose(k1, persistent * growth)
        gain += weight * tomorrow.multiplier * economy.capital_payoff(k1, k2, tomorrow.mpk)
    return np.log(economy.beta * gain / (today.multiplier * economy.capital_price(k, k1)))


def _point_count(terms: int) -> int:
    return 2 * terms + 600


def _ergodic_states(economy: jedc.MultiCountry, first_order: FirstOrder, points: int) -> Array:
    """States (ln k, ln a) that fill the ellipsoid in which the linear solution nearly always stays."""
    n = economy.countries
    directions = normal("projection/directions", 0, (points, 2 * n))
    # The fourth root is uniform with two countries. With more it keeps the points from crowding at the surface.
    radii = np.sqrt(scipy.special.chdtri(2 * n, _TAIL)) * uniform("projection/radii", 0, points) ** 0.25
    return (directions * (radii / np.linalg.norm(directions, axis=1))[:, None]) @ np.linalg.cholesky(
        first_order.spread
    ).T
