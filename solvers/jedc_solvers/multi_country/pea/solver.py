"""The simulation-based PEA of Maliar and Maliar (2007)."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

import jedc
from jedc.toolkit import Array, normal
from jedc_solvers.multi_country.first_order import linearise
from jedc_solvers.multi_country.limits import check_simulation, longest_simulation
from jedc_solvers.multi_country.pea.allocations import Method, allocator
from jedc_solvers.multi_country.pea.sample import Expectation, Policy, Simulator, survival
from jedc_solvers.multi_country.pea.search import Search

_REDRAWN = "pea found no good, stable fixed point on its first draw of the shocks, and used draw {}."
_FRAGILE = "pea's fixed points on {} draws all explode on new shocks. This one lasted longest: {:,} periods."
_INEXACT = (
    "pea found no exact fixed point with {:,} periods. The regression still moves its coefficients by {:.2f} standard "
    "errors, so they keep part of the linear starting guess."
)


@dataclass(frozen=True, eq=False)
class PeaSolution(Policy):
    """The policy, and how it was found.

    Attributes:
        shocks: the standard normal draws that it was fitted on.
        iterations: how many simulations it took, failed attempts included.
        redraws: how many draws of the shocks were passed over.
        distance: 0 at a fixed point; else how far the regression still moves the coefficients, in standard errors.
    """

    shocks: Array
    redraws: int
    distance: float = 0.0
    iterations: int = 0
    notes: tuple[str, ...] = ()


@jedc.solver(
    "pea",
    economy=jedc.MultiCountry,
    method="Parameterised expectations",
    authors="Maliar and Maliar (2007)",
    cite=["maliar2007pea", "judd2011"],
    ladder=[{"periods": periods} for periods in (3_000, 10_000, 30_000, 100_000)],
)
@dataclass(frozen=True)
class Pea:
    """Parameterised expectations: regress the realised Euler term on a simulation (Maliar and Maliar, 2007)."""

    periods: int = jedc.option(10_000, "length of the simulation; the slides use 3,000 and 10,000", at_least=1)
    seed: int = jedc.option(0, "which shocks to simulate", at_least=0)
    allocation: Method = jedc.option("newton", "how to find the within-period choice; interpolation is for A1 and A5")
    bounds_rate: float = jedc.option(0.5, "how fast the bounds on capital widen, per iteration", at_least=0.001)
    damping: float | None = jedc.option(
        None, "weight on each regression in the slides' slow iteration; none accelerates it", above=0, at_most=1
    )
    tolerance: float = jedc.option(1e-7, "largest step in ln k' at convergence", above=0)
    max_iterations: int = jedc.option(20_000, "steps of one search before giving up", at_least=1)
    redraws: int = jedc.option(7, "new draws of the shocks to try if one has no good fixed point", at_least=0)
    trial_periods: int | None = jedc.option(
        None,
        "new periods that a good one must last; 200,000 to two countries, then 10,000",
        at_least=0,
        at_most=200_000,
    )
    standard_errors: float = jedc.option(
        0.5, "if no draw has one, accept coefficients that the regression moves by this much; 0 fails", at_least=0
    )
    expectation: Expectation = jedc.option(
        "realised", "regress tomorrow's outcome, as the slides do, or its expectation by quadrature, which is stabler"
    )

    def validate(self, economy: jedc.MultiCountry) -> None:
        terms = 4 * economy.countries + 1
        check_simulation("pea", economy, self.periods, terms)
        if self._trial(economy) > (longest := longest_simulation(terms)):
            raise jedc.InputError(f"pea option trial_periods must be at most {longest:,} for its {terms} regressors")
        if self.allocation == "interpolation" and economy.has_labour:
            raise jedc.InputError(f"allocation=interpolation needs fixed hours, unlike {economy.name}; use iteration")
        if self.expectation == "quadrature" and self.allocation != "newton":
            raise jedc.InputError(f"expectation=quadrature needs allocation=newton, not {self.allocation}")

    def solve(self, economy: jedc.MultiCountry) -> PeaSolution:
        first_order, failures = linearise(economy), list[str]()
        searches: list[tuple[Search, Array, int]] = []
        simulators: list[Simulator] = []
        fragile: list[tuple[int, PeaSolution]] = []
        trial = economy.productivity(normal("pea/trial", self.seed, (self._trial(economy), economy.countries)))

        def finish(solution: PeaSolution, *notes: str) -> PeaSolution:
            return replace(solution, iterations=sum(each.iterations for each in simulators), notes=notes)

        for draw in range(self.redraws + 1):
            shocks = normal(f"pea/{draw}", self.seed, (self.periods, economy.countries))
            allocate = allocator(economy, self.allocation)
            a = economy.productivity(shocks)
            simulators.append(Simulator(economy, a, allocate, self.bounds_rate, self.expectation))
            with _attempt(failures):
                search = Search(simulators[-1], first_order, self.tolerance, self.max_iterations)
                searches.append((search, shocks, draw))
                solution = PeaSolution(self._fixed_point(search), shocks, draw)
                if (periods := survival(solution.coefficients, trial)) == len(trial):
                    return finish(solution, *[_REDRAWN.format(draw + 1)] * (draw > 0))
                fragile.append((periods, solution))
        if fragile:
            periods, solution = max(fragile, key=lambda pair: pair[0])
            return finish(solution, _FRAGILE.format(self.redraws + 1, periods))
        for search, shocks, draw in searches if self.standard_errors and self.damping is None else []:
            with _attempt(failures):
                near = search.nearest(self.standard_errors)
                solution = PeaSolution(near.coefficients, shocks, draw, near.distance)
                return finish(solution, _INEXACT.format(self.periods, near.distance))
        raise jedc.SolverError(failures[-1])

    def _fixed_point(self, search: Search) -> Array:
        if self.damping is not None:
            return search.damped(self.damping)
        try:
            return search.accelerated(damping=0.5)
        except (jedc.SolverError, np.linalg.LinAlgError):
            return search.accelerated(damping=0.2)

    def _trial(self, economy: jedc.MultiCountry) -> int:
        """With more countries no fixed point lasts long, so only the most fragile are passed over."""
        default = 200_000 if economy.countries <= 2 else 10_000
        return default if self.trial_periods is None else self.trial_periods


@contextlib.contextmanager
def _attempt(failures: list[str]) -> Iterator[None]:
    """Note why a search failed, and go on to the next."""
    try:
        with np.errstate(all="ignore"):
            yield
    except jedc.SolverError as error:
        failures.append(str(error))
    except np.linalg.LinAlgError:
        failures.append("pea's regressors are collinear: the simulated states do not vary independently")
