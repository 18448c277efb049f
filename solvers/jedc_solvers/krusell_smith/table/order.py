"""Whether a file's arrays would fit the economy far better in another order, and the MATLAB that would give it."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from jedc import CrossSection, KrusellSmith
from jedc.krusell_smith import StationaryEconomy
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.table.solution import Law, Table

#: Another order is the right one if it fits this many times better.
BETTER = 10


class Order(NamedTuple):
    """An array in another order: the statement that gives it, and what was wrong. Both are empty for the file's own."""

    values: Array
    statement: str = ""
    fault: str = ""


def savings_orders(kprime: Array, shape: tuple[int, ...]) -> Iterator[Order]:
    """Every likely rearrangement of `kprime` that has the right shape."""
    backwards = ("it runs backwards in k", "it runs backwards in km", "good times come first")
    orders: list[dict[str, Any]] = [{"": slice(None), fault: slice(None, None, -1)} for fault in backwards]
    orders.append(_row_orders(shape[3]))
    for axes in itertools.permutations(range(4)):
        if (turned := kprime.transpose(axes)).shape != shape:
            continue
        moved = axes != (0, 1, 2, 3)
        for choice in itertools.product(*(axis.items() for axis in orders)):
            faults, index = zip(*choice, strict=True)
            steps = [f"kprime = permute(kprime, {_matlab(axes)});"] * moved
            if any(faults):
                parts = (_matlab(part) if fault else ":" for fault, part in choice)
                steps.append(f"kprime = kprime({', '.join(parts)});")
            faults = ("its axes are in another order" * moved, *faults)
            yield Order(turned[index], " ".join(steps), " and ".join(filter(None, faults)))


def _row_orders(rows: int) -> dict[str, slice | list[int]]:
    found: dict[str, slice | list[int]] = {"": slice(None)}
    seen, index = [list(range(rows))], np.arange(rows)
    for by_status, types, status in itertools.product((False, True), (1, -1), (1, -1)):
        order = (index.reshape(2, -1).T if by_status else index.reshape(-1, 2))[::types, ::status].ravel().tolist()
        faults = {
            "the rows are grouped by employment": by_status,
            "the types run backwards": types < 0,
            "the employed come first": status < 0,
        }
        if order not in seen:
            seen.append(order)
            found[" and ".join(fault for fault, holds in faults.items() if holds)] = order
    return found


def coefficient_orders(coefficients: Array) -> Iterator[Order]:
    """`B` as it is, and in every other order."""
    yield Order(coefficients)
    for order in list(itertools.permutations(range(4)))[1:]:
        yield Order(coefficients[list(order)], f"B = B({_matlab(order)});", "the coefficients are in another order")


def forecast_orders(km_next: Array) -> Iterator[Order]:
    """`km_next` as it is, with the regimes swapped, and with today and tomorrow swapped."""
    swap, turn = "km_next = flip(flip(km_next, 2), 3);", "km_next = permute(km_next, [1 3 2]);"
    yield Order(km_next)
    yield Order(km_next[:, ::-1, ::-1], swap, "good times come first")
    yield Order(km_next.transpose(0, 2, 1), turn, "tomorrow's state comes before today's")


def _matlab(index: slice | Sequence[int]) -> str:
    return "end:-1:1" if isinstance(index, slice) else f"[{' '.join(str(i + 1) for i in index)}]"


def euler_error(table: Table) -> float:
    """The mean Euler error in a few typical periods, with tomorrow's capital from households' own choices."""
    economy, errors = table.economy, []
    for a, capital, (k, mass) in _typical_periods(table):
        savings = table.savings((a, capital), k)
        following, expected = max((mass * savings).sum(), 1e-3 * capital), np.zeros_like(mass)
        for a_next in (0, 1):
            budget, k_next = economy.budget(following, a_next), savings.ravel()
            c_next = np.maximum(budget.cash(k_next) - table.savings((a_next, following), k_next), 1e-6 * capital)
            marginal = budget.gross_return * c_next.reshape(-1, *savings.shape) ** -economy.gamma
            expected += np.einsum("rs,srk->rk", economy.discounted_transition[a, :, a_next], marginal)
        cash = economy.budget(capital, a).cash(k)
        implied = np.minimum(expected ** (-1 / economy.gamma), cash - economy.k_min)
        errors.append((mass * np.minimum(np.abs(implied / np.maximum(cash - savings, 1e-300) - 1), 1)).sum())
    return float(np.mean(errors))


def forecast_error(table: Table, law: Law) -> float:
    """The mean gap, in the same periods, between the law's forecast and what households save."""
    errors = []
    for a, capital, (k, mass) in _typical_periods(table):
        saved = (mass * table.savings((a, capital), k)).sum()
        errors += [min(abs(law(capital, a, a_next) - saved) / capital, 1) for a_next in (0, 1)]
    return float(np.mean(errors))


def share_saved(table: Table) -> float:
    """What households save in the same periods, as a share of aggregate capital."""
    periods = _typical_periods(table)
    return float(np.mean([(mass * table.savings((a, level), k)).sum() / level for a, level, (k, mass) in periods]))


def _typical_periods(table: Table) -> Iterator[tuple[int, float, CrossSection]]:
    economy, average = table.economy, _average_distribution(table.economy)
    for a, level in itertools.product((0, 1), (0.96, 1.04)):
        k, mass = shown = average.with_unemployment(economy, a)
        capital = float(np.clip(level * shown.capital, *table.capital_range))
        stretch = (capital - economy.k_min) / (shown.capital - economy.k_min)
        yield a, capital, CrossSection(economy.k_min + stretch * (k - economy.k_min), mass)


@functools.lru_cache(maxsize=4)
def _average_distribution(economy: KrusellSmith) -> CrossSection:
    return StationaryEconomy.average(economy).quick_equilibrium(100, 1e-2).cross_section
