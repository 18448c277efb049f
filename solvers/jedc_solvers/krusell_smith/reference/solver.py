"""The solver `reference`."""

from dataclasses import dataclass, replace

import numpy as np

import jedc
from jedc.krusell_smith import StationaryEconomy
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.reference.equilibrium import improve, with_law
from jedc_solvers.krusell_smith.reference.grids import histogram_grid, spread, wealth_nodes
from jedc_solvers.krusell_smith.reference.simulation import Simulation, outlooks, simulate
from jedc_solvers.krusell_smith.reference.solution import Policy, ReferenceSolution
from jedc_solvers.krusell_smith.reference.states import Sample, best_predictors, capital_alone

_FIRST_STATES, _COARSE, _ROUGH = (3, 8), 0.25, 1e-6  # states, histogram and tolerance of the first rounds
# The sample only says where to fit, so it may come from a policy that differs by this share of consumption.
_SETTLED = 5e-5
_ROUNDS = 12
_DRAWS = 3
_LARGEST_SAMPLE = 40_000  # periods times histogram: about 1 GB


@jedc.solver("reference", economy=jedc.KrusellSmith, reference=True)
@dataclass(frozen=True)
class Reference:
    """Households watch as much of the distribution as matters for prices. It stands in for the truth."""

    states: int = jedc.option(14, "means of the distribution that households watch", at_least=1, at_most=30)
    points: int = jedc.option(150, "points of the household's grid", at_least=30, at_most=1_000)
    histogram: float = jedc.option(1.0, "histogram points for each of the referee's", at_least=0.1, at_most=4)
    periods: int = jedc.option(5_000, "length of the long path; the transitions grow with it", at_least=500)
    seed: int = jedc.option(0, "which draws to fit on", at_least=0)
    tolerance: float = jedc.option(1e-9, "largest relative change in the policy", at_least=1e-12, at_most=1e-4)
    max_iterations: int = jedc.option(3_000, "cap on the iterations on the policy, in each round", at_least=1)

    def validate(self, economy: jedc.KrusellSmith) -> None:
        """Refuse a sample that would not fit in memory."""
        longest = int(_LARGEST_SAMPLE / max(self.histogram, self.points / 500, _COARSE))
        if self.periods > longest:
            raise jedc.InputError(
                f"reference option periods must be at most {longest:,} with histogram={self.histogram:g} and "
                f"points={self.points}, not {self.periods:,}"
            )

    def solve(self, economy: jedc.KrusellSmith) -> ReferenceSolution:
        """With large shocks a sample may admit no fixed point. It only says where to fit, so another will do."""
        failures = []
        for seed in range(self.seed, self.seed + _DRAWS):
            try:
                solution = replace(self, seed=seed)._solve_on_its_draws(economy)
            except jedc.SolverError as error:
                failures.append(str(error))
                continue
            note = f"reference did not converge on the draws of seed {self.seed}, and used those of seed {seed}."
            return replace(solution, notes=(note,)) if failures else solution
        raise jedc.SolverError(f"{failures[0]}; {_DRAWS - 1} other draws failed too")

    def _solve_on_its_draws(self, economy: jedc.KrusellSmith) -> ReferenceSolution:
        """Alternate between simulating a sample and solving the economy on it, from coarse to fine."""
        rough = max(self.tolerance, _ROUGH)
        policy, start = self._first_guess(economy, histogram_grid(economy, min(self.histogram, _COARSE)), rough)
        for count in _FIRST_STATES:
            # Each path goes on from the one before: the distribution takes thousands of periods to settle.
            policy, _, simulation = self._round(policy, start, min(count, self.states), rough)
            start = simulation.end

        grid = histogram_grid(economy, self.histogram)
        policy, start = policy.on_grid(grid), spread(grid, policy.grid, start)
        for _ in range(_ROUNDS):
            policy, change, simulation = self._round(policy, start, self.states, self.tolerance)
            if change <= _SETTLED:
                return with_law(policy, simulation.samples)
            del simulation  # or two samples would be in memory at once
        raise jedc.SolverError(
            f"the reference's sample did not settle in {_ROUNDS} rounds: the last changed consumption by {change:.1e}, "
            f"and the limit is {_SETTLED:.0e}"
        )

    def _round(self, policy: Policy, start: Array, count: int, tolerance: float) -> tuple[Policy, float, Simulation]:
        """Simulate a sample, choose `count` states for it, and solve on it."""
        transitions = max(self.periods // 40 * count // self.states, 10 * count, 50)
        simulation = simulate(policy, start, self.periods, transitions, self.seed)
        states = best_predictors(policy.grid, simulation.samples, outlooks(policy, simulation.paths), count)
        return *improve(policy, states, simulation.samples, tolerance, self.max_iterations), simulation

    def _first_guess(self, economy: jedc.KrusellSmith, grid: Array, tolerance: float) -> tuple[Policy, Array]:
        """The policy if wealth kept the shape that it has without aggregate risk, and a histogram of that shape."""
        average = StationaryEconomy.average(economy)
        capital, _, stationary, saved = average.quick_equilibrium(400, 1e-4)
        nodes = wealth_nodes(economy, self.points, 2 * grid[-1])
        consumption, free = average.budget(capital).cash(stationary.k) - saved, saved > 0
        interest = 1 / economy.beta - 1  # what the very rich consume of further wealth
        rule = [
            interest * nodes + np.interp(nodes, saved[e, free[e]], (consumption - interest * saved)[e, free[e]])
            for e in (0, 1)
        ]

        scales, samples = np.geomspace(0.7, 1.4, 15), []
        for a in (0, 1):
            k, mass = stationary.with_unemployment(economy, a)
            samples.append(Sample(np.array([spread(grid, scale * k, mass) for scale in scales]), np.ones(len(scales))))
        states = capital_alone(grid, samples)
        coefficients = np.zeros((2, len(states.factors), 2 * self.points))
        coefficients[:, 0] = np.concatenate(rule)
        policy = Policy(economy, grid, nodes, states, coefficients)
        for _ in range(2):  # the second corrects the first's linear approximation
            policy = improve(policy, states, samples, tolerance, self.max_iterations, guess=True).policy
        return policy, spread(grid, *stationary)
