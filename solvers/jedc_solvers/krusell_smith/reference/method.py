"""The method of `reference` and `ks-states`: choose states and proxies from a simulation, and solve at the proxies."""

import contextlib
from dataclasses import dataclass, replace
from typing import ClassVar

import jedc
from jedc.krusell_smith import referee_grid
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.reference import start
from jedc_solvers.krusell_smith.reference.equilibrium import solve_at
from jedc_solvers.krusell_smith.reference.grids import thinned
from jedc_solvers.krusell_smith.reference.proxies import Proxies, best_predictors
from jedc_solvers.krusell_smith.reference.simulation import prospects, sample_size, simulate
from jedc_solvers.krusell_smith.reference.solution import Policy, StatesSolution
from jedc_solvers.krusell_smith.shared.household import check_same_size

_FIRST_STATES, _FIRST_DEGREE, _FIRST_TRANSITION, _ROUGH = 4, 4, 100, 1e-6  # of a policy that only has to yield a sample
_STEP = 1 / 200  # of the simulated histograms at histogram=1, in units of steady capital: four of the referee's
_LARGEST_SAMPLE, _SAMPLE_POINTS = 2e9, 1200  # bytes, and about how many points those histograms have
_SAMPLE_BYTES = 16  # for each point: the sample, and one aggregate state's copy of it


@dataclass(frozen=True)
class ChosenStates:
    """The options, to which each solver gives its defaults, and what else sets the solvers apart.

    Attributes:
        degree: of the polynomial in capital.
        margin: how far capital is covered beyond that to which the shocks can take it, in logs.
        transition: the periods of a transition. Longer ones show slower shapes, which long forecasts need.
        rehearse: whether the sample comes from a policy with a few states, and not with capital alone.
    """

    degree: ClassVar[int]
    margin: ClassVar[float]
    transition: ClassVar[int]
    rehearse: ClassVar[bool]

    states: int
    points: int
    histogram: float
    periods: int
    seed: int
    tolerance: float
    max_iterations: int

    def validate(self, economy: jedc.KrusellSmith) -> None:
        """Refuse a sample that would not fit in memory."""
        size = _SAMPLE_BYTES * sample_size(self.periods) * economy.rows * _SAMPLE_POINTS * max(self.histogram, 0.5)
        if size > _LARGEST_SAMPLE:
            raise jedc.InputError(
                f"the option periods must be at most {int(self.periods * _LARGEST_SAMPLE / size):,} with "
                f"histogram={self.histogram:g} and {economy.rows} rows, not {self.periods:,}: the sample would take "
                f"about {size / 1e9:.1f} GB"
            )

    def solve(self, economy: jedc.KrusellSmith) -> StatesSolution:
        """The simulations only say where to solve, so they run on a thinner histogram than the last equilibrium."""
        grid, rough = referee_grid(economy, max(self.histogram, 1)), max(self.tolerance, _ROUGH)
        thin = thinned(grid, _STEP * economy.steady_capital / self.histogram)
        proxies, policy, mass = start.without_aggregate_risk(economy, thin, self.points, self.margin)
        policy = solve_at(proxies, policy, rough, self.max_iterations)
        if self.rehearse:
            # The next path goes on from this one: the distribution takes thousands of periods to settle.
            count = min(self.states, _FIRST_STATES)
            proxies, mass = self._choose(policy, mass, self.periods // 2, _FIRST_TRANSITION, count, _FIRST_DEGREE)
            policy = solve_at(proxies, policy, rough, self.max_iterations)
        proxies, _ = self._choose(policy, mass, self.periods, self.transition, self.states, self.degree)
        solution = solve_at(proxies.on(grid), policy, self.tolerance, self.max_iterations)
        return replace(solution, origin=(self, economy))

    def solve_from(self, economy: jedc.KrusellSmith, earlier: object) -> StatesSolution:
        """At the proxies of `earlier` while the calibration stays near theirs, and otherwise from scratch."""
        if not isinstance(earlier, StatesSolution) or not earlier.origin or earlier.origin[0] != self:
            raise jedc.InputError("start_from must be a solution by the same solver with the same options")
        sampled = earlier.origin[1]
        check_same_size(sampled, economy)
        if start.is_nearby(economy, sampled):
            with contextlib.suppress(jedc.SolverError):
                solution = solve_at(*start.carried_over(economy, earlier), self.tolerance, self.max_iterations)
                return replace(solution, origin=earlier.origin, notes=solution.notes or earlier.notes)
        return self.solve(economy)

    def _choose(
        self, policy: Policy, mass: Array, periods: int, length: int, count: int, degree: int
    ) -> tuple[Proxies, Array]:
        """Proxies for `count` states, and the histogram at which the simulation from `mass` ended."""
        samples, paths, end = simulate(policy, mass, periods, length, self.seed)
        states = policy.states
        return best_predictors(states.grid, states.span, samples, prospects(policy, paths), count, degree), end
