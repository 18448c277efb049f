"""The form `table`: from a file's variables to a table, with an account of how they were read."""

import dataclasses
import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np

import jedc
from jedc import KrusellSmith, option
from jedc.outside import Arrays, FileSolver, OtherEconomyError
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.names import check_calibration, not_used
from jedc_solvers.krusell_smith.table import search, writing
from jedc_solvers.krusell_smith.table.choice import FAR_BETTER, choose
from jedc_solvers.krusell_smith.table.laws import find_law
from jedc_solvers.krusell_smith.table.refusal import refusal
from jedc_solvers.krusell_smith.table.search import Reading, Wanted
from jedc_solvers.krusell_smith.table.solution import CapitalAxis, Interpolation, Table, TableWithLaw
from jedc_solvers.krusell_smith.table.transition import check_transition

_ROUNDING = 1e-6  # relative, as of single precision
_ROUGH = 1e-2  # an Euler error above which the first axis may be cash on hand
_INTERPOLATIONS = {"cubic": "cubic", "spline": "cubic", "linear": "linear", "pchip": "pchip"}
_BY_SHAPE = 2.25  # a claim below that of any form with two or more names, all of which are there
_SERIES_PERIODS = (10_000, 10_001)  # of the default draws


@jedc.solver("table", economy=KrusellSmith, method="Table from a file", takes=[*KrusellSmith.optional, "process"])
@dataclass(frozen=True)
class TableSolver(FileSolver):
    """Your own solution from a file: a policy on grids of own and aggregate capital, and any law of motion."""

    holds = search.NAMES
    times = ("seconds", "et")

    interpolation: str | None = option(
        None, "cubic, linear or pchip, or as in pchip/linear for k and K; by default the file's, or cubic"
    )
    k: str = option("", "the file's name for the grid of own capital")
    km: str = option("", "the file's name for the grid of aggregate capital")
    kprime: str = option("", "the file's name for the policy")
    law: str = option("", "the file's name for the law of motion, several joined by +, or none")
    order: str = option("", "the policy's axes, as in k/K/-state/employment; a minus marks one that runs backwards")
    policy: Literal["savings", "consumption", "indices", "indices-from-0"] | None = option(
        None, "what the policy holds"
    )
    law_form: str = option("", "logs, levels or values, with words as in logs/reversed/dummy")
    first_axis: Literal["wealth", "cash"] | None = option(None, "what k measures; by default the file's, or wealth")

    @classmethod
    def claim(cls, arrays: Arrays) -> float:
        """Under any names, an array on two grids is a table, unless the file also holds a series for the referee."""
        shapes = arrays.shapes
        own, aggregate = (search.grids(arrays, role) for role in search.POINTS)
        pairs = {(shapes[k][0], shapes[km][0]) for k, km in itertools.product(own, aggregate) if k != km}
        tried = itertools.product(pairs, set(shapes.values()))
        if not shapes.get("K") or "K" in own + aggregate or (arrays.chosen and "K" not in arrays.chosen):
            found = any(math.prod(shape) > n * m and math.prod(shape) % (n * m) == 0 for (n, m), shape in tried)
        else:  # a simulation's panel may have any size, so only an array with the grids' own axes counts beside it
            for_referee = shapes["K"][0] in _SERIES_PERIODS or "K_forecast" in arrays
            found = not for_referee and any(len(shape) > 2 and {*pair} <= {*shape} for pair, shape in tried)
        return max(super().claim(arrays), _BY_SHAPE * found)

    def load(self, economy: KrusellSmith, arrays: Arrays) -> Table:
        (in_k, in_km), source = self._interpolation(arrays)
        on_cash = (self.first_axis or _word(arrays, "first_axis", ["wealth", "cash"])) == "cash"
        wanted = Wanted(
            {role: getattr(self, role) for role in search.NAMES}, self.order, self.policy or "", on_cash, in_km
        )
        readings = functools.cache(lambda other: search.readings(other, arrays, wanted))
        set_aside = check_calibration(arrays, economy, lambda other: _least(readings(other)))
        check_transition(arrays, economy)
        if not self.first_axis and "first_axis" not in arrays and (least := _least(readings(economy))) > _ROUGH:
            _check_not_cash(economy, arrays, wanted, least)
        if not readings(economy):
            raise refusal(economy, arrays, wanted)
        _check_limit(arrays, min(readings(economy), key=lambda reading: reading.misfit))
        reading, notes = choose(arrays, readings(economy), "policy")

        k = reading.k.copy()
        if abs(k[0] - economy.k_min) <= _ROUNDING * abs(k[0]) and k[1] > economy.k_min:
            k[0] = economy.k_min
        reading = dataclasses.replace(reading, k=k)
        table = Table(economy, k, reading.axis, _feasible(arrays, reading), in_k, on_cash)
        km = arrays.vector(reading.names[1])
        law, warnings = find_law(
            arrays, reading.rough, self.law, self.law_form, reading.layout.backwards, km[0] > km[-1]
        )
        table = TableWithLaw(table, law.law) if law else table
        table.element, table.misfit, table.notes = reading.element, reading.misfit, (*notes, *warnings)
        if k[0] - economy.k_min > 0.01 * economy.scale and not on_cash:
            table.notes += (
                f"The table starts at k = {k[0]:.4g}, and is extended down to the limit, {economy.k_min:g}.",
            )

        used = [*reading.names, *(law.name.split("+") if law else ()), law.form.centre if law else ""]
        used += [*self.times, "interpolation", "first_axis", "prob", "transition"]
        grids = [
            f"{len(grid):,} points of {name} from {grid[0]:.4g} to {grid[-1]:.4g}"
            for name, grid in zip(reading.names, (k, table.km), strict=False)
        ]
        table.read = (
            f"Read {arrays.name} as a table on {grids[0]}{' (cash on hand)' * on_cash} and {grids[1]}: {reading}; "
            f"{table.interpolation} interpolation ({source}); {f'the law of motion {law}' if law else 'no law'}"
            f"{not_used(arrays, economy, used)}.",
            *set_aside,
        )
        return table

    @classmethod
    def tabulate(cls, economy: KrusellSmith, solution: Any) -> dict[str, Any]:
        return writing.tabulate(economy, solution)

    @staticmethod
    def from_arrays(
        economy: KrusellSmith, k: Array, km: Array, kprime: Array, in_k: Interpolation, in_km: Interpolation
    ) -> Table:
        """The table of savings by [k, K, a, row], with an interpolation for each grid. Nothing is checked."""
        return Table(economy, k, CapitalAxis(km, in_km), kprime, in_k)

    def _interpolation(self, arrays: Arrays) -> tuple[list[Interpolation], str]:
        """That in k and that in K, and who said so."""
        text, source = self.interpolation, "by the option"
        if not text and "interpolation" in arrays:
            text, source = "/".join(arrays.texts("interpolation")), "as the file says"
        elif not text:
            text, source = "cubic", "the default"
        words = [_INTERPOLATIONS.get(word.strip()) for word in text.lower().split("/")]
        if None in words or len(words) > 2:
            raise arrays.error(
                f"interpolation must be cubic, spline, linear or pchip, or two as in pchip/linear, not {text[:40]!r}"
            )
        return cast(list[Interpolation], [words[0], words[-1]]), source


def _word(arrays: Arrays, name: str, choices: list[str]) -> str:
    return arrays.choice(name, choices) if name in arrays else choices[0]


def _least(readings: list[Reading]) -> float:
    return min((reading.misfit for reading in readings), default=math.inf)


def _check_not_cash(economy: KrusellSmith, arrays: Arrays, wanted: Wanted, least: float) -> None:
    """Cash on hand is never taken unless it is declared, since a policy that omits income looks much the same."""
    if FAR_BETTER * _least(search.readings(economy, arrays, wanted._replace(on_cash=True))) < min(least, 1):
        raise arrays.error(
            "its first grid seems to be cash on hand, not wealth: read so, the policy fits far better. If it is, save "
            "first_axis = 'cash' in the file, or add --option table.first_axis=cash"
        )


def _check_limit(arrays: Arrays, reading: Reading) -> None:
    lowest, k_min = float(reading.k[0]), reading.economy.k_min
    if lowest < k_min - _ROUNDING * abs(lowest) or reading.k[1] <= k_min:
        raise OtherEconomyError(
            f"{arrays.name}: {reading.names[0]} starts at {lowest:.9g}, below this economy's limit of {k_min:g}",
            {"borrowing_limit": -lowest},
        )


def _feasible(arrays: Arrays, reading: Reading) -> Array:
    """Savings, without any rounding that takes them beyond the borrowing limit or cash on hand."""
    economy, kprime = reading.economy, reading.savings()
    allowed = np.ascontiguousarray(np.clip(kprime, economy.k_min, reading.cash()))
    for at in map(tuple, np.argwhere(np.abs(kprime - allowed) > _ROUNDING * (np.abs(kprime) + economy.scale))[:1]):
        bound = "above cash on hand" if kprime[at] > allowed[at] else "below the borrowing limit"
        saves = "is" if reading.policy == "savings" else f"as {reading.policy.partition('-')[0]} gives savings of"
        cause = f"{reading.element(*at)} {saves} {kprime[at]:.7g}, {bound} in this economy, {allowed[at]:.7g}"
        raise OtherEconomyError(f"{arrays.name}: {cause}", misfit=reading.misfit)
    return allowed
