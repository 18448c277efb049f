"""Algan, Allais and Den Haan's (2006) algorithm: projection, with parameterised cross-sectional densities."""

from dataclasses import dataclass, replace

import numpy as np

import jedc
from jedc import CrossSection, InputError, KrusellSmith, SolverError, option
from jedc.krusell_smith import StationaryEconomy, draw_aggregate
from jedc.toolkit import Array, anderson
from jedc_solvers.krusell_smith.aad.bases import Basis, PaperBasis, RootBasis
from jedc_solvers.krusell_smith.aad.continuum import simulate, summarise
from jedc_solvers.krusell_smith.aad.density import MAX_MOMENTS, DensityFamily
from jedc_solvers.krusell_smith.aad.household import Policy
from jedc_solvers.krusell_smith.aad.laws import Reference, integrated_ends
from jedc_solvers.krusell_smith.aad.solution import Solution
from jedc_solvers.krusell_smith.aad.state import Aggregates, Box, Projection

# The paper's Table 8. In other economies, wealth is scaled by their steady capital.
PAPER_TOP = 99.0
PAPER_BOX = Box(np.array([0.0, 33.5, 35.0]), np.array([0.002, 41.5, 42.4]))
_COARSE = 3  # nodes along each range until the reference moments have nearly settled: the fewest that fix a quadratic


@jedc.solver(
    "aad",
    economy=KrusellSmith,
    method="Parameterised densities",
    authors="Algan, Allais and Den Haan (2006)",
    cite=["algan2006", "algan2010"],
    ladder=[
        {"moments": 4, "degree": 8, "points": 16, "nodes": 3, "quadrature": 32, "periods": 200, "tolerance": 1e-2},
        {"degree": 10, "points": 20, "nodes": 3, "quadrature": 32, "periods": 300},
        {},
        {"moments": 8, "top": 200, "degree": 30, "points": 80, "quadrature": 96, "periods": 4_000},
    ],
)
@dataclass(frozen=True)
class AlganAllaisDenHaan:
    """Algan, Allais and Den Haan (2006): projection, with densities fitted to reference moments."""

    moments: int = option(6, "moments that a density is fitted to", at_least=2, at_most=MAX_MOMENTS)
    top: float | None = option(None, "top of the range of k; none: 99, scaled to the economy", above=0)
    cut: bool = option(False, "households may not save beyond the top, as the paper's Table 5 needs")
    points: int = option(50, "Chebyshev nodes for k above the kink", at_least=6, at_most=300)
    degree: int = option(20, "degree in k of the conditional expectation", at_least=4, at_most=100)
    nodes: int = option(5, "Chebyshev nodes for each continuous aggregate state", at_least=_COARSE, at_most=11)
    quadrature: int = option(64, "nodes at which a density is integrated", at_least=24, at_most=500)
    periods: int = option(2000, "length of the simulation; half is discarded", at_least=100, at_most=1_000_000)
    seed: int = option(0, "which aggregate shocks to simulate", at_least=0)
    tolerance: float = option(1e-3, "largest relative change in a reference moment", at_least=1e-6, at_most=0.1)
    max_iterations: int = option(40, "most simulations before giving up", at_least=1)
    faithful: bool = option(False, "the paper's polynomial, Simpson's rule and fixed ranges, with no cap on any share")

    def validate(self, economy: KrusellSmith) -> None:
        if self.degree >= self.points:
            raise InputError(f"aad option degree={self.degree} needs more than {self.points} points")
        low, high = 1.5 * economy.steady_capital, 30 * economy.steady_capital
        if self.top is not None and not low <= self.top <= high:
            raise InputError(f"aad option top must be between {low:.4g} and {high:.4g} here, not {self.top:g}")

    def solve(self, economy: KrusellSmith) -> Solution:
        start = StationaryEconomy.permanent(economy, 0).quick_equilibrium(500, 1e-4).cross_section
        shocks = draw_aggregate(economy, self.periods, "aad", self.seed)[:, None]
        policy, reference = self._first_guess(economy, start)
        family, nodes = reference.family, _COARSE
        for _ in range(self.max_iterations):
            policy, laws = _policy_and_laws(policy, reference, nodes, self.tolerance / 1e4)
            path = simulate(policy, family, start, shocks)
            simulated, visited = Reference.of(family, path.second_half()), path.states[:, 0]
            gap = simulated.gap(reference)
            if not (self.faithful or policy.box.holds(visited)):
                policy = _moved(policy, Box.around(visited))
            elif gap <= self.tolerance and nodes == self.nodes:
                # A small panel can have a constrained share so far beyond the grid that the polynomials mean nothing.
                cap = None if self.faithful else min(5 * float(policy.box.high[0]), 0.99)
                return Solution(policy, laws, reference, start, cap)
            elif gap <= 30 * self.tolerance:
                nodes = self.nodes
            reference = simulated
        raise SolverError(
            f"the reference moments did not converge in {self.max_iterations} simulations: the last change was "
            f"{gap:.1e}, and the tolerance is {self.tolerance:.1e}"
        )

    def _first_guess(self, economy: KrusellSmith, start: CrossSection) -> tuple[Policy, Reference]:
        """A rule of thumb for households, and the shape that the distribution has if bad times last for ever."""
        unit = economy.scale
        mass, mean = start.mass.sum(axis=0), start.capital
        top = self.top or max(PAPER_TOP * unit, 2.5 * mean, np.interp(0.99, mass.cumsum(), start.k))
        spread = np.sqrt(mass @ (start.k - mean) ** 2)
        family = DensityFamily(mean, spread, top, self.moments, self.quadrature, simpson=self.faithful)
        constrained, moments = summarise(start, family, self.moments)
        central = family.central(moments)

        box = Box(PAPER_BOX.low * [1, unit, unit], PAPER_BOX.high * [1, unit, unit])
        first = np.array([[0, 0, constrained, *central[:, 0]]])
        if not box.holds(first):  # permanent bad times lie near the low end of what the economy visits
            box = Box.around(first * np.array([[1, 1, 0, 0.95, 0.97], [1, 1, 2, 1.15, 1.1]]))

        aggregates, wage = Aggregates(economy), economy.budget(mean, 0).income[1]
        size = top, top if self.cut else np.inf, self.degree, self.points
        basis: Basis = PaperBasis(*size, economy) if self.faithful else RootBasis(*size, wage / 10)
        income = aggregates.budget(box.nodes(_COARSE))[1]
        consumption = np.minimum(0.9 * income[..., None] + basis.z / 2, wage + (1 - economy.beta) * basis.z)
        coefficients = Projection(_COARSE)(basis.fit(0 * income, consumption))
        policy = Policy(economy, aggregates, box, basis, coefficients)
        return policy, Reference(family, np.array([central] * 2))


def _policy_and_laws(guess: Policy, reference: Reference, nodes: int, tolerance: float) -> tuple[Policy, Array]:
    """The policy and the laws of motion that imply each other, given the reference moments.

    The laws are renewed at every step of the household's iteration, as section 4.3 suggests.
    """
    states, project = guess.box.nodes(nodes), Projection(nodes)
    mass = reference.densities(states)
    unit = guess.economy.output(guess.economy.steady_capital, 0)
    policy, laws = guess, np.empty(0)

    def step(coefficients: Array) -> Array:
        nonlocal policy, laws
        policy = replace(guess, coefficients=coefficients * unit)
        households = policy.at(states)
        laws = project(integrated_ends(policy, reference.family, states, households, mass))
        return project(policy.improved(states, households, policy.box.evaluate(laws, states))) / unit

    with np.errstate(all="ignore"):  # a wild extrapolation is taken back
        anderson(
            step,
            guess.coefficients / unit,
            what="the household problem",
            tolerance=tolerance,
            max_iterations=600,
            memory=20,
        )
    return policy, laws


def _moved(policy: Policy, box: Box) -> Policy:
    """The same policy as a polynomial on other ranges."""
    return replace(policy, box=box, coefficients=Projection(_COARSE)(policy.at(box.nodes(_COARSE)).rules))
