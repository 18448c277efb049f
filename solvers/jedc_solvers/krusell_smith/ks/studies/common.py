"""What several studies need.

Studies have solutions and scores in common, and a process makes each only once. Each is a function of its arguments
alone, so no number depends on which study came first. A solution keeps the time that making it took.
"""

import functools
import time
from bisect import bisect
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith
from jedc.krusell_smith import StationaryEconomy
from jedc.toolkit import Array, prefixed
from jedc_solvers.krusell_smith.ks.algorithm import KrusellSmithAlgorithm
from jedc_solvers.krusell_smith.ks.cdf import KSDistributionFunction
from jedc_solvers.krusell_smith.ks.law import Fit
from jedc_solvers.krusell_smith.ks.lottery import KSLottery
from jedc_solvers.krusell_smith.ks.panel import KSPanel
from jedc_solvers.krusell_smith.ks.solution import MomentSolution, State
from jedc_solvers.krusell_smith.shared.policy import MomentGrid, Policy

T = TypeVar("T")

#: For repeated draws: far below their sampling noise, and below the 1e-4 that the 2010 paper states.
DRAW_TOLERANCE = 1e-5
TIMES = ("bad", "good")
_SOLVERS: dict[str, Callable[..., KrusellSmithAlgorithm]] = {
    "panel": functools.partial(KSPanel, **KSPanel.AS_PUBLISHED),
    "cdf": functools.partial(KSDistributionFunction, **KSDistributionFunction.AS_PUBLISHED),
    "lottery": KSLottery,
}
_KEPT = 64  # solutions, and as many scores


class ReadLinearly(MomentSolution):
    """A policy that was solved with cubic interpolation, read off its grid linearly in both k and K."""

    def __init__(self, cubic: MomentSolution) -> None:
        super().__init__(cubic.policy, cubic.law, cubic.fit, cubic.iterations, ())
        policy, self._nodes = cubic.policy, cubic.policy.grid.nodes[:, 0].tolist()
        savings = policy.savings.reshape(2, len(self._nodes), *policy.savings.shape[1:])
        self._between = [
            Policy(policy.k, MomentGrid([ends], [2], False), np.concatenate(savings[:, j : j + 2]), "linear")
            for j, ends in enumerate(pairwise(self._nodes))
        ]

    def savings(self, state: State, k: Array) -> Array:
        nodes = self._nodes
        capital = min(max(state[1][0], nodes[0]), nodes[-1])
        return self._between[bisect(nodes, capital, 1, len(nodes) - 1) - 1].at(state[0], (capital,), k)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result, and the processor seconds that it took."""
    start = time.process_time()
    return work(), time.process_time() - start


def paper_solver(economy: KrusellSmith, name: str, **options: Any) -> tuple[MomentSolution, float]:
    """A solution of ks-<name> with the papers' settings where our defaults depart from them, and its time."""
    return _solved(economy, name, _SOLVERS[name](**{"tolerance": DRAW_TOLERANCE, **options}))


@functools.lru_cache(_KEPT)
def _solved(economy: KrusellSmith, name: str, solver: KrusellSmithAlgorithm) -> tuple[MomentSolution, float]:
    warm_up(name)
    return timed(lambda: solver.solve(economy))


@functools.cache
def warm_up(name: str) -> None:
    """Compile the kernels, so that the times that follow are those of solving."""
    _SOLVERS[name](tolerance=1e-3, periods=400, **({"agents": 1000} if name == "panel" else {})).solve(KrusellSmith())


@functools.cache
def bad_times(economy: KrusellSmith) -> CrossSection:
    """The distribution of wealth if bad times last for ever."""
    return StationaryEconomy.permanent(economy, 0).quick_equilibrium(500, 1e-6).cross_section


def law_of_capital(fit: Fit) -> dict[str, float]:
    """The coefficients of ln K' as the papers print them, with the R^2 of the regression."""
    found: dict[str, float] = {}
    for a, times in enumerate(TIMES):
        intercept, slope = fit.law.printed[a, :2, 0]
        found |= {f"{times}.intercept": intercept, f"{times}.slope": slope, f"{times}.r2": fit.r2(a)[0]}
    return found


def variance_terms(fit: Fit) -> dict[str, float]:
    """The law of ln variance, and the variance's coefficient in the law of ln K."""
    found: dict[str, float] = {}
    for a, times in enumerate(TIMES):
        intercept, capital_slope, slope = fit.law.printed[a, :, 1]
        law = {"intercept": intercept, "capital_slope": capital_slope, "slope": slope, "r2": fit.r2(a)[1]}
        found |= prefixed(f"variance_law.{times}", law)
        found[f"law.{times}.variance_slope"] = fit.law.printed[a, 2, 0]
    return found


def pooled_law(fit: Fit) -> dict[str, float]:
    """The coefficients of equation 16 of the 2007 paper."""
    (bad, slope), (good, _) = fit.law.printed[:, :, 0]
    return {"intercept": bad, "shock": good - bad, "slope": slope, "r2": fit.r2()[0]}


def continuum_errors(
    economy: KrusellSmith, solution: MomentSolution, seed: int = 0, linear: bool = False
) -> dict[str, float]:
    """The referee's errors and mean capital on 10,000 periods, with the policy read as it was solved or linearly."""
    return dict(_errors(economy, solution, seed, linear))


@functools.lru_cache(_KEPT)
def _errors(economy: KrusellSmith, solution: MomentSolution, seed: int, linear: bool) -> Mapping[str, float]:
    wanted = ("law_error.", "peculiar_law_error.", "euler_error.", "dynamic_euler.", "capital.")
    read = ReadLinearly(solution) if linear else solution
    return starting_with(wanted, jedc.score(economy, read, seed=seed, warm_up=0, tests="errors"))


def starting_with(groups: tuple[str, ...], statistics: Mapping[str, float]) -> dict[str, float]:
    """Some groups of the referee's statistics."""
    return {name: value for name, value in statistics.items() if name.startswith(groups)}
