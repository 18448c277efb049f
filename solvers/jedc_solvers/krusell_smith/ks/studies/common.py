"""What several studies need."""

import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

import jedc
from jedc import KrusellSmith
from jedc.toolkit import Array, prefixed
from jedc_solvers.krusell_smith.ks.cdf import KSDistributionFunction
from jedc_solvers.krusell_smith.ks.law import Fit
from jedc_solvers.krusell_smith.ks.panel import KSPanel
from jedc_solvers.krusell_smith.ks.solution import MomentSolution, State
from jedc_solvers.krusell_smith.shared.spline import Spline

T = TypeVar("T")

#: For repeated draws: far below their sampling noise, and below the 1e-4 that the 2010 paper states.
DRAW_TOLERANCE = 1e-5
TIMES = ("bad", "good")
_AS_PUBLISHED = {"panel": KSPanel.AS_PUBLISHED, "cdf": KSDistributionFunction.AS_PUBLISHED}


class ReadLinearly(MomentSolution):
    """A policy that was solved with cubic interpolation, read off its grid linearly in both k and K."""

    def __init__(self, cubic: MomentSolution) -> None:
        super().__init__(cubic.policy, cubic.law, cubic.fit, cubic.iterations, ())
        self._rules = [Spline(cubic.policy.k, rules, "linear") for rules in np.split(cubic.policy.savings, 2)]
        self._nodes = cubic.policy.grid.nodes[:, 0].tolist()

    def savings(self, state: State, k: Array) -> Array:
        low, step = self._nodes[0], self._nodes[1] - self._nodes[0]
        capital = min(max(self.capital(state), low), self._nodes[-1])
        return self._rules[state[0]](np.array([max(1 - abs(capital - node) / step, 0) for node in self._nodes]), k)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result, and the processor seconds that it took."""
    start = time.process_time()
    return work(), time.process_time() - start


def paper_solver(economy: KrusellSmith, name: str, **options: Any) -> tuple[MomentSolution, float]:
    """A solution of ks-<name> with the papers' settings where our defaults depart from them, and its time."""
    options = {**_AS_PUBLISHED.get(name, {}), "tolerance": DRAW_TOLERANCE, **options}
    return timed(lambda: jedc.solve(economy, f"ks-{name}", **options))


def warm_up(economy: KrusellSmith, name: str) -> None:
    """Compile the kernels, so that the times that follow are those of solving."""
    paper_solver(economy, name, tolerance=1e-3, **({"agents": 1000} if name == "panel" else {}))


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


def continuum_errors(economy: KrusellSmith, solution: MomentSolution, seed: int = 0) -> dict[str, float]:
    """The referee's errors and mean capital on 10,000 periods, without the time that its other tests take."""
    wanted = ("law_error.", "peculiar_law_error.", "euler_error.", "dynamic_euler.", "capital.")
    return starting_with(wanted, jedc.score(economy, solution, seed=seed, tests="continuum"))


def starting_with(groups: tuple[str, ...], statistics: Mapping[str, float]) -> dict[str, float]:
    """Some groups of the referee's statistics."""
    return {name: value for name, value in statistics.items() if name.startswith(groups)}
