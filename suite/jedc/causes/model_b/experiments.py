"""What can be measured about one solution. Each experiment runs when it is first asked for."""

import contextlib
import functools
import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jedc.causes.model_b import elements, household
from jedc.causes.model_b.grids import GridTests
from jedc.causes.model_b.laws import Forecast, forecast_of
from jedc.causes.model_b.residuals import Choices, own_forecast, what_follows, within_grids
from jedc.causes.model_b.trials import Run, Trials
from jedc.causes.model_b.twin import Grids, can_afford, respond, table_of
from jedc.errors import SolverError
from jedc.krusell_smith import KrusellSmith
from jedc.toolkit import Array

_INTERPOLATIONS = ("linear", "cubic")
_LIKENESS = 2  # a twin shows how a table was solved if it has all but one part in this many of its residuals
_NOISE_OF_A_STEP = 0.5  # the residual that choices on a grid leave, over their step as a share of consumption
_UNEXPLAINED = 2  # times what the grids allow, from which another economy or a slip is looked for


class Twin(NamedTuple):
    """Our solution on a table's grids and under its law, and what the sampled households choose by it."""

    grids: Grids
    table: Any
    choices: Choices


class Experiments:
    """The experiments on a solution.

    Attributes:
        is_table: whether its grids are known, and are the user's.
        forecast: its law of motion, or if it has none the one that its savings imply.
        twin: gives the `Twin` in an economy, or None if there is none.
    """

    def __init__(self, trials: Trials, solution: Any) -> None:
        self.trials, self.economy, self.solution = trials, trials.economy, solution
        self.has_law = all(callable(getattr(solution, name, None)) for name in ("forecast", "capital"))
        self.is_table = (
            hasattr(solution, "in_km") and not solution.resampled and can_afford(self.economy, self._declared)
        )
        self.run = trials.run(solution, forecasts=self.has_law)
        self.looks = within_grids(self.economy, solution, self.run.looks) if self.is_table else self.run.looks
        self.forecast: Forecast = self.run.believed or self.run.implied
        if self.is_table and self.has_law:
            self.forecast = forecast_of(self.economy, solution)
        self.twin = functools.cache(self._twin)

    def with_savings(self, kprime: Array) -> "Experiments":
        """The same on the table with other savings."""
        table = table_of(self.economy, self._declared, kprime)
        if self.has_law:
            table.forecast, table.capital = self.solution.forecast, self.solution.capital
        other = Experiments(self.trials, table)
        other.fine = self.fine
        return other

    @functools.cached_property
    def error(self) -> float:
        """The allocation error in a trial."""
        return self.trials.error(self.run)

    @functools.cached_property
    def fine(self) -> GridTests:
        """The twins with fine grids."""
        return GridTests(self.trials)

    @functools.cached_property
    def choices(self) -> Choices:
        """At the solution's own forecast, if it has one."""
        if self.is_table:
            return Choices.of_table(self.economy, self.solution, self.looks, self.forecast)
        if self.has_law:
            return Choices(self.economy, self.solution, self.looks, own_forecast(self.solution))
        return self.true_choices

    @functools.cached_property
    def true_choices(self) -> Choices:
        """At the prices that really follow."""
        return Choices(self.economy, self.solution, self.looks, what_follows(self.economy, self.solution))

    @functools.cached_property
    def residual(self) -> float:
        """The mean Euler error of `choices`."""
        return self.choices.size()

    @functools.cached_property
    def step(self) -> float:
        """Between the values that savings take, or 0 if they are continuous."""
        low, high = np.quantile(self.choices.k, [0.1, 0.9])
        return elements.choice_step(self.solution, self.looks, self.is_table, low, high)

    @property
    def noise(self) -> float:
        """The residual that this step accounts for."""
        return _NOISE_OF_A_STEP * self.step / self.choices.typical_consumption

    def allowed(self, economy: KrusellSmith) -> float:
        """The residual that the step and the table's grids account for, in an economy."""
        twin = self.twin(economy)
        return (twin.choices.size() if twin else 0.0) + self.noise

    @functools.cached_property
    def explanation(self) -> household.Explanation | None:
        """Another economy, or a known slip, that accounts for the rest."""
        if self.residual < _UNEXPLAINED * self.allowed(self.economy):
            return None
        # Without the law that households used, a small residual may be only their error in forecasting.
        is_telling = self.has_law or self.residual > household.GROSS
        found = household.explain(self.choices, self.allowed if is_telling else lambda economy: 0.0)
        if found or self.is_table:  # the order of a table's states was tested when it was read
            return found
        return household.swapped_states(self.solution, self.looks, self.true_choices)

    @property
    def grids(self) -> Grids:
        """The table's, with the interpolation by which it seems to have been solved."""
        twin = self.twin(self.explanation.economy if self.explanation else self.economy)
        return twin.grids if twin else self._declared

    @functools.cached_property
    def believer(self) -> Run | None:
        """The run of sound households under the same law, on the same grids if those are known."""
        with contextlib.suppress(SolverError):
            twin = self.twin(self.economy)
            return self.trials.run(twin.table) if twin else self.fine.under(self.forecast)
        return None

    @property
    def _declared(self) -> Grids:
        words = self.solution.in_k, self.solution.in_km
        return Grids(np.array(self.solution.k), np.array(self.solution.km), words, words)

    def _twin(self, economy: KrusellSmith) -> Twin | None:
        """A program may have solved with another interpolation than the one by which its table is read."""
        if not self.is_table:
            return None
        errors, declared, first = self.choices.errors(economy), self._declared, None
        size, is_linear = self.choices.size(errors), declared.read == ("linear", "linear")
        for solved in dict.fromkeys([declared.solved, *itertools.product(_INTERPOLATIONS, _INTERPOLATIONS)]):
            with contextlib.suppress(SolverError):
                grids = replace(declared, solved=solved)
                table = respond(economy, grids, self.forecast, first and first.table)
                twin = Twin(grids, table, Choices.of_table(economy, table, self.looks, self.forecast))
                if _LIKENESS * self.choices.size(errors - twin.choices.errors()) < size:
                    return twin
                if solved == declared.solved:
                    first = twin
                    if (size > twin.choices.size()) == is_linear:  # straight lines only ever add to the residual
                        break
        return first
