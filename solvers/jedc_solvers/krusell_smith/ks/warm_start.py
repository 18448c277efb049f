"""Solving again at a nearby calibration, from what an earlier search learnt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from jedc import CrossSection, KrusellSmith, SolverError
from jedc.krusell_smith import spread, wealth_grid
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.algorithm import KrusellSmithAlgorithm
from jedc_solvers.krusell_smith.ks.grid_simulator import Lottery
from jedc_solvers.krusell_smith.ks.law import Law
from jedc_solvers.krusell_smith.ks.search import Search, Trial
from jedc_solvers.krusell_smith.ks.updating import largest

# The grids and the start of the last search from scratch stay in use while the economy is near that one. These bound
# the change in a coefficient, and the `surprise`, of which the answer keeps less than a thousandth.
_REACH, _MOST_SURPRISE = 4e-3, 1.5e-3
_MOST_ITERATIONS = 8
_LAST_GAIN = 10  # a Newton step divides the gap by at least about this much, so the last one needs no simulation
_WEIGHT = 0.8  # of the implied law, in directions of which nothing is known


@dataclass(frozen=True, eq=False)
class WarmStart:
    """The end of a search with a lottery histogram.

    Attributes:
        origin: the coefficients that the last search from scratch found.
        surprise: the sum since then of the gaps that the first guesses left: changes in the distribution of wealth.
        secants: differences between trials, which tell how savings and the implied law respond to the perceived one.
        ends: where each simulation started, and where it ended.
    """

    solver: KrusellSmithAlgorithm
    economy: KrusellSmith
    law: Law
    origin: Array
    surprise: Array
    savings: Array
    secants: Sequence[Trial]
    ends: Sequence[tuple[CrossSection, CrossSection]]

    @classmethod
    def after(cls, solver: KrusellSmithAlgorithm, search: Search) -> "WarmStart":
        """From a search from scratch."""
        trials, law = search.trials[-search.iterations :], search.law
        secants = list(map(_difference, trials[1:], trials))
        economy, b = search.household.economy, law.coefficients
        return cls(solver, economy, law, b, np.zeros_like(b), trials[-1].savings, secants, _ends(search))

    def search(self, economy: KrusellSmith) -> tuple[Search, "WarmStart"]:
        """Newton's method with the secants for a Jacobian. Raises SolverError if the economy is not near enough."""
        solver, scale = self.solver, economy.steady_capital / self.economy.steady_capital
        centre = self.law.centre * scale ** np.arange(1, solver.moments + 1)
        # The law of complete markets has a closed form, and moves with the calibration much as the true one does.
        guess = Law.complete_markets(economy, centre, self.law.pooled)
        before = Law.complete_markets(self.economy, centre, self.law.pooled)
        b = self.law.coefficients + guess.coefficients - before.coefficients
        simulators = []
        for aggregate, (first, _) in zip(solver.samples(economy), self.ends, strict=True):
            k = wealth_grid(economy, len(first.k))
            start = CrossSection(k, spread(CrossSection(scale * first.k, first.mass), k))
            simulators.append(Lottery(economy, aggregate, start.with_shares(economy, aggregate[0])))
        search = Search(solver.household(economy), solver.moment_grid(economy, guess), simulators, guess)
        search.begin(solver.tolerance)
        savings, secants = scale * self.savings, list(self.secants)
        search.gap = _REACH
        while largest(b - self.origin) <= _REACH and search.iterations < _MOST_ITERATIONS:
            residual, trial = search.implied(b, savings) - b, search.trials[-1]
            if search.iterations == 1:
                if largest(surprise := self.surprise + residual) > _MOST_SURPRISE:
                    break
                self._move_starts(economy, simulators, scale)
            elif search.iterations > 2:
                secants.append(_difference(trial, search.trials[-2]))
            b, savings = _newton_step(trial, secants, search.newton_matrix())
            if search.iterations > 1 and largest(residual) <= _LAST_GAIN * solver.tolerance:
                search.adopt(b, savings)
                ended = replace(self, economy=economy, law=search.law, savings=savings, surprise=surprise)
                return search, replace(ended, ends=_ends(search))
        raise SolverError("the earlier solution is too far from this one")

    def _move_starts(self, economy: KrusellSmith, simulators: Sequence[Lottery], scale: float) -> None:
        """A first pass would change the start about as the new calibration has changed the end of a run."""
        for simulator, (first, last) in zip(simulators, self.ends, strict=True):
            k, mass = simulator.last
            mass = (mass + spread(CrossSection(scale * first.k, first.mass - last.mass), k)).clip(0)
            simulator.first = CrossSection(k, mass).with_shares(economy, simulator.aggregate[0])


def _ends(search: Search) -> list[tuple[CrossSection, CrossSection]]:
    return [(simulator.first, simulator.last) for simulator in cast(Sequence[Lottery], search.simulators)]


def _difference(later: Trial, earlier: Trial) -> Trial:
    return Trial(*map(np.subtract, later, earlier))


def _newton_step(trial: Trial, secants: Sequence[Trial], prior: Array | None) -> tuple[Array, Array]:
    """The next coefficients, and a guess of their savings. `prior` stands in where the secants say nothing."""
    b, savings, implied = trial
    prior, gap = _WEIGHT * np.eye(b.size) if prior is None else prior, (implied - b).ravel()
    if not secants:
        return b + (prior @ gap).reshape(b.shape), savings
    moves, savings_moves, implied_moves = (np.reshape(part, (len(secants), -1)) for part in zip(*secants, strict=True))
    changes = implied_moves - moves
    explained = _weights(changes, -gap)
    step = explained @ moves + prior @ (gap + explained @ changes)
    return b + step.reshape(b.shape), savings + (_weights(moves, step) @ savings_moves).reshape(savings.shape)


def _weights(rows: Array, target: Array) -> Array:
    """Those that come nearest to the target. Nearly collinear rows differ more by curvature than by slope."""
    sizes = np.linalg.norm(rows, axis=1) + 1e-300
    return np.linalg.lstsq(rows.T / sizes, target.ravel(), rcond=0.01)[0] / sizes
