"""What several studies need."""

import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import jedc
from jedc import KrusellSmith
from jedc.toolkit import prefixed
from jedc_solvers.krusell_smith.ks.solution import MomentSolution

T = TypeVar("T")

#: For repeated draws: far below their sampling noise, and below the 1e-4 that the 2010 paper states.
DRAW_TOLERANCE = 1e-5
TIMES = ("bad", "good")
PAPER_OPTIONS: dict[str, dict[str, Any]] = {
    "panel": {"exact_unemployment": False, "level_rich": False},
    "cdf": {"top": 100, "level_rich": False},
}


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result, and the processor seconds that it took."""
    start = time.process_time()
    return work(), time.process_time() - start


def paper_solver(economy: KrusellSmith, name: str, **options: Any) -> tuple[MomentSolution, float]:
    """A solution of ks-<name> with the papers' settings where our defaults depart from them, and its time."""
    return timed(lambda: jedc.solve(economy, f"ks-{name}", **PAPER_OPTIONS.get(name, {}), **options))


def warm_up(economy: KrusellSmith, name: str) -> None:
    """Compile the kernels, so that the times that follow are those of solving."""
    paper_solver(economy, name, tolerance=1e-3, **({"agents": 1000} if name == "panel" else {}))


def law_of_capital(solution: MomentSolution) -> dict[str, float]:
    """The coefficients of ln K' as the papers print them, with the R^2 of the solver's own regression."""
    found: dict[str, float] = {}
    for a, times in enumerate(TIMES):
        intercept, slope = solution.law.printed[a, :2, 0]
        found |= {f"{times}.intercept": intercept, f"{times}.slope": slope, f"{times}.r2": solution.fit.r2(a)[0]}
    return found


def variance_terms(solution: MomentSolution) -> dict[str, float]:
    """The law of ln variance, and the variance's coefficient in the law of ln K."""
    found: dict[str, float] = {}
    for a, times in enumerate(TIMES):
        intercept, capital_slope, slope = solution.law.printed[a, :, 1]
        law = {"intercept": intercept, "capital_slope": capital_slope, "slope": slope, "r2": solution.fit.r2(a)[1]}
        found |= prefixed(f"variance_law.{times}", law)
        found[f"law.{times}.variance_slope"] = solution.law.printed[a, 2, 0]
    return found


def pooled_law(solution: MomentSolution) -> dict[str, float]:
    """The coefficients of equation 16 of the 2007 paper."""
    (bad, slope), (good, _) = solution.law.printed[:, :, 0]
    return {"intercept": bad, "shock": good - bad, "slope": slope, "r2": solution.fit.r2()[0]}


def continuum_errors(economy: KrusellSmith, solution: Any, seed: int = 0) -> Mapping[str, float]:
    """The referee's errors and mean capital on 10,000 periods, without the time that its other tests take."""
    found = jedc.score(economy, solution, seed=seed, tests="continuum")
    return {name: value for name, value in found.items() if "error" in name or name.startswith(("dyn", "capital"))}
