"""The causes of an error in Model B.

The Euler errors at the solution's own forecast test its household step. Its grids and its law are tested by putting
each alone into a twin. Every finding has a weight, the allocation error that it accounts for.
"""

import contextlib
import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jedc.causes.cause import Cause, per_cent, times, unknown
from jedc.causes.model_b import elements, household
from jedc.causes.model_b.grids import AGGREGATE, OWN, GridTests, average_wealth
from jedc.causes.model_b.laws import Forecast, forecast_of
from jedc.causes.model_b.residuals import Choices, own_forecast, what_follows, within_grids
from jedc.causes.model_b.trials import Trials
from jedc.causes.model_b.twin import Grids, respond, table_of
from jedc.errors import SolverError
from jedc.krusell_smith import KrusellSmith, ReportedSeries
from jedc.statistics import Statistics

_MATTERS = 4  # a cause is listed if it is at least one part in this many of the weightiest
_SLIPS_FIRST = 2  # a grid comes before a slip only if it weighs this many times more, since errors of grids may cancel
_ACCOUNTS = 6  # and one in this many of the whole error: a twin by another method can be four times better
_ABOVE_THE_LIMIT = 2  # and this multiple of the method's own error, so that mending it could halve the error
_ABOVE_THE_TWIN, _FAR_ABOVE = 3, 10  # residuals; sound methods differ most on a grid that is itself a cause
_LIKENESS = 2  # a twin shows how a table was solved if it has all but one part in this many of its residuals
_GROSS = 2e-4  # a residual that sound grids seldom leave, for when there is no twin to compare with
_WORSE_LAW = 3  # times the error of the law that fits the solution's own simulation
_NOISE_OF_A_STEP = 0.5  # the residual that choices on a grid leave, over their step as a share of consumption
_LARGEST_TABLE = 1_000_000  # elements; the grids of a larger one are not tested
_MOST_CAUSES = 3
_MOST_PRINTED = 5  # aggregate states whose coefficients fit on a line


class _Twin(NamedTuple):
    grids: Grids
    table: Any
    choices: Choices


def diagnose(economy: KrusellSmith, solution: Any, referee: Any, found: Statistics, truth: Statistics) -> list[Cause]:
    """The causes that matter, the weightiest first."""
    if isinstance(solution, ReportedSeries) or not hasattr(solution, "savings"):
        return [unknown("A series holds no policy that we could test.", "Judge the policy itself, as a table.")]
    return _Diagnosis(Trials(economy, referee, truth), solution, found).causes()


class _Diagnosis:
    """The experiments on one solution. Each runs only if the evidence calls for it."""

    def __init__(self, trials: Trials, solution: Any, found: Statistics) -> None:
        self._found = found
        self._trials, self._economy, self._solution = trials, trials.economy, solution
        self._has_law = all(callable(getattr(solution, name, None)) for name in ("forecast", "capital"))
        self._caveat = getattr(solution, "caveat", None)
        self._is_table = (
            hasattr(solution, "in_km")
            and not (self._caveat or solution.resampled)
            and solution.kprime.size <= _LARGEST_TABLE
        )
        self._twin = functools.cache(self._solve_twin)
        self._run = trials.run(solution, forecasts=self._has_law)
        self._forecast: Forecast = self._run.believed or self._run.implied
        if self._is_table and self._has_law:
            self._forecast = forecast_of(self._economy, solution)

        self._looks = within_grids(self._economy, solution, self._run.looks) if self._is_table else self._run.looks

    def causes(self) -> list[Cause]:
        if not self._trials.has_truth:
            return [
                self._explanation.cause if self._explanation else unknown("There is no truth to experiment against.")
            ]
        outliers, rest = self._without_outliers()
        slips = [*outliers, *rest._household_step(), *rest._law()]
        grids = {axis: error for axis, error in rest._grid_errors.items() if self._is_weighty(error)}
        least = max([0, *(weight for weight, _ in slips), *grids.values()]) / _MATTERS
        proven = rest._explanation and rest._explanation.cause
        found = [(_SLIPS_FIRST * weight, cause) for weight, cause in slips if weight >= least or cause is proven]
        if grids := {
            axis: grids[axis] for axis in sorted(grids, key=lambda axis: -grids[axis]) if grids[axis] >= least
        }:
            advised = self._tests.causes(rest._grids, grids, alone=not found)
            found += [(grids[axis], cause) for axis, cause in advised.items()]
        return [cause for _, cause in sorted(found, key=lambda pair: -pair[0])[:_MOST_CAUSES]] or [self._no_fault()]

    def _without_outliers(self) -> tuple[list[tuple[float, Cause]], "_Diagnosis"]:
        """Any bad elements that matter, and the diagnosis of the table with them mended."""
        economy, given = self._economy, self._solution
        twin = None if self._is_discrete else self._twin(economy)
        if not twin or (mended := elements.without_outliers(economy, given, twin.table)) is None:
            return [], self
        table = table_of(economy, twin.grids, mended)
        if self._has_law:
            table.forecast, table.capital = given.forecast, given.capital
        rest = _Diagnosis(self._trials, table, self._found)
        rest._tests = self._tests
        if not self._is_weighty(weight := self._trials.error(self._run, rest._run)):
            return [], self
        k, mass = average_wealth(self._run.looks)
        density = np.gradient(np.interp(given.k, k, mass.cumsum()))
        return [(weight, elements.outlier(given, mended, density, self._trials.full_error(table)))], rest

    def _is_weighty(self, weight: float) -> bool:
        return weight >= max(self._error / _ACCOUNTS, _ABOVE_THE_LIMIT * self._tests.limit)

    @functools.cached_property
    def _error(self) -> float:
        return self._trials.error(self._run)

    @functools.cached_property
    def _tests(self) -> GridTests:
        return GridTests(self._trials)

    @functools.cached_property
    def _choices(self) -> Choices:
        economy, solution = self._economy, self._solution
        if self._is_table:
            return Choices.of_table(economy, solution, self._looks, self._forecast)
        tomorrow = own_forecast(solution) if self._has_law else what_follows(economy, solution)
        return Choices(economy, solution, self._looks, tomorrow)

    def _solve_twin(self, economy: KrusellSmith) -> _Twin | None:
        """On the table's grids and with its law. A file may not say, or not truly, how its program interpolated."""
        if not self._is_table:
            return None
        errors, declared, first = self._choices.errors(economy), self._declared, None
        others = itertools.product(("linear", "cubic"), repeat=2) if "linear" not in declared.read else ()
        for solved in dict.fromkeys([declared.solved, *others]):
            with contextlib.suppress(SolverError):
                grids = replace(declared, solved=solved)
                table = respond(economy, grids, self._forecast, first and first.table)
                twin = _Twin(grids, table, Choices.of_table(economy, table, self._looks, self._forecast))
                if _LIKENESS * self._choices.size(errors - twin.choices.errors()) < self._choices.size(errors):
                    return twin
                first = twin if solved == declared.solved else first
        return first

    @property
    def _declared(self) -> Grids:
        words = self._solution.in_k, self._solution.in_km
        return Grids(np.array(self._solution.k), np.array(self._solution.km), words, words)

    @property
    def _grids(self) -> Grids:
        twin = self._twin(self._explanation.economy if self._explanation else self._economy)
        return twin.grids if twin else self._declared

    @functools.cached_property
    def _grid_errors(self) -> dict[int, float]:
        if not self._is_table:
            return {}
        if (
            self._explanation
            and self._explanation.economy != self._economy
            and self._tests.beyond(self._grids, AGGREGATE)
        ):
            return {}  # they were chosen for another economy
        return {axis: self._tests.error_of_axis(self._grids, axis) for axis in (OWN, AGGREGATE)}

    @functools.cached_property
    def _step(self) -> float:
        low, high = np.quantile(self._choices.k, [0.1, 0.9])
        return elements.choice_step(self._solution, self._run.looks, self._is_table, low, high)

    @property
    def _noise(self) -> float:
        return _NOISE_OF_A_STEP * self._step / self._choices.typical_consumption

    @property
    def _is_discrete(self) -> bool:
        return self._noise > self._choices.size() / _FAR_ABOVE and self._noise > self._allowed(self._economy) / 2

    def _allowed(self, economy: KrusellSmith) -> float:
        """The residual that the table's grids, and any choice on a grid, account for."""
        twin = self._twin(economy)
        return (twin.choices.size() if twin else 0.0) + self._noise

    @functools.cached_property
    def _explanation(self) -> household.Explanation | None:
        if self._choices.size() < 2 * self._allowed(self._economy):
            return None
        found = household.explain(self._choices, self._allowed)
        if not (found or self._is_table or self._caveat) and self._choices.size() > _GROSS:
            swapped = household.swapped_states(self._economy, self._solution, self._run.looks)
            return household.Explanation(swapped, self._economy, other_shocks=True) if swapped else None
        return found

    @functools.cached_property
    def _from_twin(self) -> float:
        """The distance from a sound household step under the same law, and on the same grids if they are known."""
        try:
            twin = self._twin(self._economy)
            run = self._trials.run(twin.table) if twin else self._tests.under(self._forecast)
        except SolverError:
            return self._error
        return self._trials.error(self._run, run)

    def _household_step(self) -> Iterator[tuple[float, Cause]]:
        size, twin = self._choices.size(), self._twin(self._economy)
        sound = twin.choices.size() if twin else 0.0
        if self._explanation:
            yield self._from_twin, self._explanation.cause
        if self._is_discrete and self._is_weighty(weight := self._from_twin * min(2 * self._noise / size, 1)):
            yield weight, elements.discrete_choices(self._step, self._choices.typical_consumption)
        if self._explanation or self._caveat or size < _ABOVE_THE_TWIN * (sound + self._noise):
            return
        if (not (twin and self._has_law) and size < _GROSS) or not self._is_weighty(self._from_twin):
            return
        if twin and size < _FAR_ABOVE * sound and self._is_weighty(self._grid_errors[OWN]):
            return
        clause, advice = household.pattern(self._choices)
        where = "At its own forecast its" if self._has_law else "Its"
        measure = f", {times(size, sound)} what your grids explain" if twin else ""
        if doubts := [doubt for doubt, known in (("its grids", twin), ("its forecast", self._has_law)) if not known]:
            advice = f"We cannot rule out {' or '.join(doubts)}, but first {advice[0].lower()}{advice[1:]}"
        evidence = f"{where} Euler equations are {per_cent(size)} off{measure}, and {clause}."
        yield self._from_twin, Cause("household_step", evidence, advice)

    def _law(self) -> Iterator[tuple[float, Cause]]:
        run = self._run
        if run.believed is None or (self._caveat and not hasattr(self._solution, "B")):
            return
        if self._explanation and self._explanation.other_shocks:
            return
        own, least = (law.error(run.aggregate, run.capital) for law in (run.believed, run.implied))
        if own < _WORSE_LAW * least:
            return
        twin = self._twin(self._economy)
        try:
            believing = self._trials.error(self._trials.run(twin.table) if twin else self._tests.under(self._forecast))
        except SolverError:
            believing = self._error
        mended = np.nan_to_num(self._tests.error(twin.grids, like=run)) if twin else self._tests.limit
        if believing > _ABOVE_THE_LIMIT * mended and self._is_weighty(weight := min(believing - mended, self._error)):
            yield (
                weight,
                Cause(
                    "law",
                    f"Run on its own, its law of motion misses K by {per_cent(own)}, where the law that its savings "
                    f"imply misses by {per_cent(least)}.",
                    f"Move the law part of the way to {self._implied}, solve again, and repeat until it stays put.",
                ),
            )

    def _no_fault(self) -> Cause:
        """The limit of the method, or as much as can be said of where the error lies."""
        if self._caveat and not hasattr(self._solution, "B"):
            return Cause(
                "method",
                "It is a linear response, and no other calibration fits it better.",
                "If this error is too large for your purpose, use a nonlinear method.",
            )
        if self._error < _FAR_ABOVE * self._tests.limit:  # a trial is too coarse to tell such small errors apart
            error = self._trials.full_error(self._solution, self._found)
            limit = self._trials.full_error(self._tests.best)
            best = f"Our best solution that watches only mean capital is {per_cent(limit)} off"
            if error < limit / _ABOVE_THE_LIMIT:
                return unknown(f"{best}, so it is no test of this one.", "Nothing needs to change.")
            if error < (1 + _ABOVE_THE_LIMIT) * limit:
                advice = "If that is too much, let households watch more of the distribution, as ks-states does."
                return Cause("method", f"{best} too.", advice)
        if self._caveat:
            return Cause(
                "law",
                "Households respond to the law as well as they can, so the error is the law's.",
                f"Check its digits and form; in our simulation it implies {self._implied}.",
            )
        if not self._has_law:
            return unknown()
        choices, twin = self._choices, self._twin(self._economy)
        if twin:
            is_sound = choices.size() < _ABOVE_THE_TWIN * twin.choices.size()
        else:
            true = Choices(self._economy, self._solution, self._looks, what_follows(self._economy, self._solution))
            is_sound = _ABOVE_THE_TWIN * choices.size() < choices.size(true.errors() - choices.errors())
        if is_sound:
            return unknown(
                "Its household step is sound, and no test singles out a cause.",
                "Fit the law on a longer simulation with more households or points, and judge the solution again.",
            )
        return unknown(
            f"At its own forecast its Euler equations are {per_cent(choices.size())} off, from a grid or a slip.",
            "Refine its grids and tighten its tolerance" + ("." if twin else ", or judge it as a table in a file."),
        )

    @property
    def _implied(self) -> str:
        law = self._run.implied
        return f"B = {law} in logs" if len(law.B) <= _MOST_PRINTED else "the regression of ln K' on ln K in each state"
