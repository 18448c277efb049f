"""The solvers `reference` and `ks-states`: one method, set for accuracy and for speed."""

from dataclasses import dataclass
from functools import partial

import jedc
from jedc_solvers.krusell_smith.reference.method import ChosenStates

FEATURES = ("types", "borrowing_limit", "home_production", "process")

_states = partial(jedc.option, help="means of the distribution that households watch", at_least=1, at_most=30)
_points = partial(jedc.option, help="points of the household's grid", at_least=30, at_most=5_000)
_histogram = partial(jedc.option, help="fineness of the solver's histograms", at_least=0.1, at_most=4)
_periods = partial(jedc.option, help="length of the long path; the transitions grow with it", at_least=500)
_seed = partial(jedc.option, help="which draws to choose the states on", at_least=0)
_tolerance = partial(jedc.option, help="largest relative change in the policy", at_least=1e-12, at_most=1e-4)
_iterations = partial(jedc.option, help="cap on the iterations on the policy, in each round", at_least=1)
_solver = partial(
    jedc.solver,
    economy=jedc.KrusellSmith,
    authors="This suite, after Reiter (2010)",
    cite=["reiter2010", "young2010", "carroll2006"],
    takes=FEATURES,
)


@_solver(
    "reference",
    method="Many chosen states, proxy distributions",
    ladder=[
        {"states": 6, "points": 60, "histogram": 0.25, "periods": 1000, "tolerance": 1e-7},
        {"states": 8, "points": 150, "histogram": 0.5, "periods": 2000, "tolerance": 1e-8},
        {},
        {"points": 800, "periods": 10_000},
    ],
    reference=True,
)
@dataclass(frozen=True)
class Reference(ChosenStates):
    """Households watch as much of the distribution as matters for prices. It stands in for the truth."""

    degree, margin, transition, rehearse = 8, 0.45, 400, True

    states: int = _states(14)
    points: int = _points(360)
    histogram: float = _histogram(1.0)
    periods: int = _periods(5_000)
    seed: int = _seed(0)
    tolerance: float = _tolerance(1e-9)
    max_iterations: int = _iterations(300)


@_solver(
    "ks-states",
    method="A few chosen states, proxy distributions",
    ladder=[
        {"states": 3, "points": 50, "histogram": 0.25, "periods": 500, "tolerance": 1e-6},
        {"states": 5, "points": 60, "histogram": 0.25, "periods": 1200},
        {},
        {"states": 8, "points": 200, "histogram": 1.0, "periods": 3000, "tolerance": 1e-8},
    ],
)
@dataclass(frozen=True)
class FewStates(ChosenStates):
    """Households watch mean capital and the few statistics of the distribution that tell most about its future."""

    degree, margin, transition, rehearse = 6, 0.25, 120, False

    states: int = _states(6)
    points: int = _points(100)
    histogram: float = _histogram(0.5)
    periods: int = _periods(2_000)
    seed: int = _seed(0)
    tolerance: float = _tolerance(1e-7)
    max_iterations: int = _iterations(300)
