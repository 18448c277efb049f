"""How many moments a density needs: Tables 5-7, and Figures 7 and 8."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

import jedc
from jedc import KrusellSmith, Statistics, option
from jedc.toolkit import Array, mean_and_max
from jedc_solvers.krusell_smith.aad.continuum import simulate
from jedc_solvers.krusell_smith.aad.laws import Reference
from jedc_solvers.krusell_smith.aad.solution import Solution
from jedc_solvers.krusell_smith.aad.studies.common import GROUPS, cut_and_uncut, draw_economies
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy

_HIGHEST = 10  # the order up to which moments are tracked


@jedc.study("aad-shape", economy=KrusellSmith)
@dataclass(frozen=True)
class Shape(PaperStudy):
    """A continuum under aad's policy with densities of 2, 4, 5 and 6 moments, and the higher moments they imply."""

    draws: int = option(30, "series of aggregate shocks", at_least=1, at_most=300)

    def run(self, economy: KrusellSmith) -> Statistics:
        solution, found = cut_and_uncut(economy, self._tests)
        return Statistics.joined([found, Statistics(_minimising_against_solving(solution.reference))])

    def _tests(self, solution: Solution) -> Statistics:
        shocks = draw_economies(solution.policy.economy, self.draws)
        errors: dict[str, Array] = {}
        series: dict[str, Array] = {}
        actual = {}
        for order in (6, 5, 4, 2):
            family = solution.reference.family.of_order(order)
            path = simulate(solution.policy, family, solution.start, shocks, _HIGHEST).second_half()
            actual[order] = family.central(path.moments)
            if order < 6:
                errors |= _relative(f"moments{order}.change_error", actual[order], actual[6], range(2, 7))
            if order in (2, 6):
                higher = range(order + 1, _HIGHEST + 1)
                errors |= _relative(
                    f"moments{order}.implied_error", family.central(path.implied), actual[order], higher
                )
            unemployed = family.central(path.chosen[:, 0, 0])
            series |= {f"moments{order}.unemployed.m{j}": unemployed[:, j - 1] for j in (2, 6)}
        pooled = Statistics.over_draws(
            [
                {
                    key: size
                    for name, error in errors.items()
                    for key, size in mean_and_max(name, error[:, draw]).items()
                }
                for draw in range(self.draws)
            ]
        )
        return Statistics(pooled, series=pooled.series | series)


def _relative(name: str, moments: Array, exact: Array, orders: range) -> dict[str, Array]:
    return {
        f"{name}.{group}.m{j}": moments[..., e, j - 1] / exact[..., e, j - 1] - 1
        for e, group in enumerate(GROUPS)
        for j in orders
    }


def _minimising_against_solving(reference: Reference) -> dict[str, float]:
    """The cost of BFGS on the convex problem (14) over that of Powell's method on the equations (12).

    Both are SciPy's and start from a normal density. BFGS is written in Python and the other is compiled, so
    the integrals that each takes are counted too. The ratios are left out unless both find all four densities.
    """
    family = reference.family
    targets = family.standardised(reference.moments).reshape(4, -1)
    problems = [family.powers(family.order) - target[:, None] for target in targets]

    def objective(rho: Array, terms: Array) -> tuple[float, Array]:
        exponent = rho @ terms  # in logs, because the first trial step overflows otherwise
        mass = family.weights * np.exp(exponent - exponent.max())
        return exponent.max() + np.log(mass.sum()), terms @ mass / mass.sum()

    def equations(rho: Array, terms: Array) -> Array:
        mass = family.weights * np.exp(rho[0] + rho[1:] @ terms) / family.scale
        return np.append(mass.sum() - 1, terms @ mass)

    def cost(fit: Callable[[Array], Any]) -> Array:
        with np.errstate(all="ignore"):
            fits = [fit(terms) for terms in problems]
            start = time.process_time()
            for terms in problems * 3:
                fit(terms)
        found = np.array([time.process_time() - start, sum(each.nfev for each in fits)])
        return found if all(each.success for each in fits) else np.zeros(2)

    normal = family.normal(())
    minimising = cost(lambda terms: scipy.optimize.minimize(objective, normal, (terms,), "BFGS", jac=True))
    solving = cost(lambda terms: scipy.optimize.root(equations, np.append(-1.0, normal), (terms,)))
    names = ("fit.seconds_ratio", "fit.evaluations_ratio")
    return {name: ours / other for name, ours, other in zip(names, minimising, solving, strict=True) if ours and other}
