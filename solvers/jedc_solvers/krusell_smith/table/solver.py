"""From a file's arrays to a table, with every refusal."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np

import jedc
from jedc import KrusellSmith, option
from jedc.outside import Arrays, FileSolver, OtherEconomyError, check_parameters
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.spline import Interpolation
from jedc_solvers.krusell_smith.table import order, writing
from jedc_solvers.krusell_smith.table.order import Order
from jedc_solvers.krusell_smith.table.solution import (
    CapitalAxis,
    Law,
    Table,
    TableWithLaw,
    log_linear_law,
    tabulated_law,
)

#: What the program of Maliar, Maliar and Valli (2010) calls our parameters.
_ALIASES = {
    "l_bar": "endowment",
    "delta_a": "productivity_shock",
    "ur_b": "unemployment_bad",
    "ur_g": "unemployment_good",
}
_MOST_POINTS = {"k": 100_000, "km": 500}
_ROUNDING = 1e-6  # relative, as of single precision
_LEAST_SAVED = 0.5  # of capital near its steady state, where any solution keeps about all of it
_AXES = "k by km by bad and good times by row"


@jedc.solver("table", economy=KrusellSmith, method="Table from a file", takes=KrusellSmith.optional)
@dataclass(frozen=True)
class TableSolver(FileSolver):
    """Your own solution from a file: savings kprime on the grids k and km, and if wanted the law of motion B."""

    holds = ("k", "km", "kprime")
    times = ("seconds", "et")

    interpolation: Literal["cubic", "linear"] | None = option(None, "between points; by default the file's, or cubic")

    def load(self, economy: KrusellSmith, arrays: Arrays) -> Table:
        check_parameters(arrays, economy, _ALIASES)
        _check_transition(arrays, economy)
        interpolation, source = self._interpolation(arrays)
        k, km = _wealth_grid(arrays, economy), _grid(arrays, "km", 2)
        if km[0] <= 0 or not km[0] / 2 < economy.steady_capital < 2 * km[-1]:
            raise arrays.error(
                f"km runs from {km[0]:.4g} to {km[-1]:.4g}, but aggregate capital is near {economy.steady_capital:.4g} "
                "in this economy. Give km in levels, and the table's own economy with --economy or --set"
            )
        axis = CapitalAxis(km, interpolation)
        table_of = functools.partial(Table, economy, k, axis, in_k=interpolation)

        shape = (len(k), len(km), 2, economy.rows)
        kprime = arrays.numbers("kprime")
        if sorted(kprime.shape) != sorted(shape) or (
            arrays.either_order and kprime.shape[::-1] == shape != kprime.shape
        ):
            kprime = arrays.numbers("kprime", shape, _AXES)
        chosen = {
            "kprime": _best(order.savings_orders(kprime, shape), lambda values: order.euler_error(table_of(values)))
        }
        table, law = table_of(chosen["kprime"].values), None
        if (saved := order.share_saved(table)) < _LEAST_SAVED:
            raise arrays.error(
                f"by kprime, households keep only {saved:.0%} of capital for the next period. It must hold next "
                "period's wealth in levels, not consumption, net saving or a log"
            )
        if found := _law(arrays, axis):
            name, orders, law_of = found
            chosen[name] = _best(orders, lambda values: order.forecast_error(table, law_of(values)))
            law = law_of(chosen[name].values)
        if wrong := {name: other for name, other in chosen.items() if other.statement}:
            faults = "; ".join(f"in {name}, {other.fault}" for name, other in wrong.items())
            mend = " ".join(other.statement for other in wrong.values())
            raise arrays.error(f"another order fits this economy far better: {faults}. Before saving, run: {mend}")

        table = table_of(_feasible(arrays, table))
        table = TableWithLaw(table, law) if law else table
        table.read = (
            f"Read {arrays.name} as a table of {len(k):,} points of k from {k[0]:.4g} to {k[-1]:.4g} and {len(km)} "
            f"of K from {km[0]:.4g} to {km[-1]:.4g}, with {interpolation} interpolation ({source}), and "
            + (f"the law of motion {found[0]}." if found else "no law of motion."),
        )
        if not law:
            table.notes += ("The file gives no law of motion, B, so the law-of-motion and Euler errors are left out.",)
        if k[0] - economy.k_min > 0.01 * economy.scale:
            table.notes += (
                f"The table starts at k = {k[0]:.4g}, and is extended down to the limit, {economy.k_min:g}.",
            )
        return table

    @classmethod
    def tabulate(cls, economy: KrusellSmith, solution: Any) -> dict[str, Any]:
        return writing.tabulate(economy, solution)

    @staticmethod
    def from_arrays(economy: KrusellSmith, k: Array, km: Array, kprime: Array, in_k: Any, in_km: Any) -> Table:
        """The table of savings by [k, K, a, row], with an interpolation for each grid. Nothing is checked."""
        return Table(economy, k, CapitalAxis(km, in_km), kprime, in_k)

    def _interpolation(self, arrays: Arrays) -> tuple[Interpolation, str]:
        if self.interpolation:
            return self.interpolation, "by the option"
        if "interpolation" not in arrays:
            return "cubic", "the default"
        word = arrays.choice("interpolation", ["cubic", "spline", "linear"])
        return cast(Interpolation, word.replace("spline", "cubic")), "as the file says"


def _grid(arrays: Arrays, name: str, fewest: int) -> Array:
    grid = arrays.vector(name)
    if not fewest <= len(grid) <= _MOST_POINTS[name]:
        raise arrays.error(f"{name} has {len(grid):,} point(s), but must have {fewest} to {_MOST_POINTS[name]:,}")
    for i in np.flatnonzero(np.diff(grid) <= 0)[:1] + 1:
        raise arrays.error(f"{name} must rise, but {name}({i + 1}) = {grid[i]:.9g} follows {grid[i - 1]:.9g}")
    return grid


def _wealth_grid(arrays: Arrays, economy: KrusellSmith) -> Array:
    k = _grid(arrays, "k", 4)
    if abs(k[0] - economy.k_min) <= _ROUNDING * abs(k[0]) and k[1] > economy.k_min:
        k[0] = economy.k_min
    if k[0] < economy.k_min:
        raise OtherEconomyError(
            f"{arrays.name}: k starts at {k[0]:.9g}, below this economy's limit of {economy.k_min:g}",
            {"borrowing_limit": float(-k[0])},
        )
    return k


def _check_transition(arrays: Arrays, economy: KrusellSmith) -> None:
    ours = economy.transition.reshape(2 * economy.rows, -1)
    for name in ("prob", "transition"):
        if name not in arrays or getattr(arrays[name], "shape", None) != ours.shape:
            continue
        theirs = arrays.numbers(name)
        gaps = min((np.abs(matrix - ours) for matrix in (theirs, theirs.T)), key=np.max)
        for i, j in np.argwhere(gaps > 1e-4)[:1]:  # the papers print it rounded
            raise arrays.error(
                f"{name}({i + 1}, {j + 1}) is {theirs[i, j]:.6g}, but {ours[i, j]:.6g} in this economy, with bad times "
                "and the unemployed first. Give its durations and spells with --set; --write-draws writes our matrix"
            )


def _law(arrays: Arrays, axis: CapitalAxis) -> tuple[str, Iterable[Order], Callable[[Array], Law]] | None:
    """The name of the file's law of motion, the orders that it may be in, and what turns one into a function."""
    if "B" in arrays and "km_next" in arrays:
        raise arrays.error("it has two laws of motion, B and km_next; keep one")
    if "B" in arrays:
        coefficients = arrays.numbers("B", [4], "the intercept and slope of ln K' in bad, then in good times")
        return "B", order.coefficient_orders(coefficients), log_linear_law
    if "km_next" in arrays:
        km_next = arrays.numbers("km_next", [len(axis.km), 2, 2], "km by today's state by tomorrow's")
        return "km_next", order.forecast_orders(km_next), functools.partial(tabulated_law, axis)
    return None


def _best(orders: Iterable[Order], error_of: Callable[[Array], float]) -> Order:
    """The first order, unless it needs a statement anyway or another one fits far better."""
    with np.errstate(all="ignore"):
        tried = [(np.nan_to_num(error_of(found.values), nan=1), found) for found in orders]
    (own_error, own), (least, best) = tried[0], min(tried, key=lambda pair: pair[0])
    # Orders that differ only by rounding, as those of identical types do, fit alike.
    return best if own.statement or own_error >= order.BETTER * max(least, 1e-10) else own


def _feasible(arrays: Arrays, table: Table) -> Array:
    """`kprime`, without any rounding that takes it beyond the borrowing limit or cash on hand."""
    economy, kprime = table.economy, table.kprime
    gross_return, income = economy.budget(np.array(table.axis.km)[:, None], np.array([0, 1]))
    cash = table.k[:, None, None, None] * gross_return[..., None] + income
    allowed = np.clip(kprime, economy.k_min, cash)
    for at in map(tuple, np.argwhere(np.abs(kprime - allowed) > _ROUNDING * (np.abs(kprime) + economy.scale))[:1]):
        bound = "above cash on hand" if kprime[at] > allowed[at] else "below the borrowing limit"
        place = ", ".join(str(index + 1) for index in at)
        raise arrays.error(f"kprime({place}) is {kprime[at]:.7g}, {bound} in this economy, {allowed[at]:.7g}")
    return allowed
