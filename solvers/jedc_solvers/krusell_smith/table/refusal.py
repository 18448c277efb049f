"""Why a file holds no table of this economy, and what it seems to hold instead."""

import itertools
import math

import numpy as np

from jedc import InputError, KrusellSmith
from jedc.outside import Arrays, OtherEconomyError, listed
from jedc_solvers.krusell_smith.table import search
from jedc_solvers.krusell_smith.table.search import NAMES, POINTS, Wanted

_NAME_THEM = "Name them with --option table.k=NAME --option table.km=NAME --option table.kprime=NAME"
_AS_A_SERIES = (
    "Enter its simulation as a series (--write-draws), or the solution itself as a solver in Python (--plugin)"
)


def refusal(economy: KrusellSmith, arrays: Arrays, wanted: Wanted) -> InputError:
    """The error for a file of which no reading is plausible."""
    names = {role: wanted.names[role] or role for role in NAMES if wanted.names[role] or role in arrays}
    try:
        for role, name in names.items():
            _check_grid(arrays, role, name) if role in POINTS else arrays.numbers(name)
    except InputError as error:
        return error
    k, km, kprime = _likeliest(arrays, names)
    if not (k and kprime):
        return arrays.error(f"no two grids and policy fit together among {listed(list(arrays))}. {_NAME_THEM}")
    shape, points = arrays.shapes[kprime], len(arrays.vector(k))
    size = " x ".join(map(str, shape))
    if not km and shape in ((points, economy.rows), (economy.rows, points)):
        return arrays.error(
            f"{kprime} is {size}, with no grid of aggregate capital, so this seems to be a stationary solution, "
            "without aggregate risk. With its linear response to a shock it can be entered in the form response. "
            "Alone, it can be compared with jedc.krusell_smith.StationaryEconomy.average(economy).equilibrium()"
        )
    if not km:
        return arrays.error(f"km is missing; the file holds {listed(list(arrays))}. {_NAME_THEM}")
    grid, ours = arrays.vector(km), (points, len(arrays.vector(km)), economy.states, economy.rows)
    if not search.near_steady_state(economy, grid):
        return OtherEconomyError(
            f"{arrays.name}: {km} runs from {grid[0]:.4g} to {grid[-1]:.4g}, but aggregate capital is near "
            f"{economy.steady_capital:.4g} in this economy. Give {km} in levels"
        )
    found = search.rough_readings(economy, arrays, (k, km, kprime), wanted._replace(policy="savings"), True)
    if math.prod(shape) != math.prod(ours) or not (readings := list(found)):
        must = f"{kprime} is {size}, but must be {' x '.join(map(str, ours))} ({k} by {km} by aggregate state by row)"
        return OtherEconomyError(f"{arrays.name}: {must}{_seems(economy, arrays, shape, (k, km))}")
    if wanted.policy not in ("", "savings"):
        return arrays.error(f"{kprime} does not fit this economy as {wanted.policy}, in any order")
    if search.KEPT[0] <= (kept := readings[0].kept) <= search.KEPT[1]:
        return OtherEconomyError(
            f"{arrays.name}: {kprime} has the size of a policy on {k} and {km}, but fits this economy in no order, as "
            f"savings or as consumption. To have it scored all the same, add --option table.kprime={kprime}"
        )
    return arrays.error(
        f"by {kprime}, households keep {'only ' * (kept < 1)}{kept:.0%} of capital for the next period. It fits "
        "neither as consumption nor as indices, and must hold next period's wealth in levels, not net saving or a log"
    )


def _check_grid(arrays: Arrays, role: str, name: str) -> None:
    grid, (fewest, most) = arrays.vector(name), POINTS[role]
    if not fewest <= len(grid) <= most:
        raise arrays.error(f"{name} has {len(grid):,} point(s), but must have {fewest} to {most:,}")
    if not search.grids(arrays, role, name):
        i = np.argmax(np.diff(grid) <= 0) + 1
        raise arrays.error(f"{name} must rise, but {name}({i + 1}) = {grid[i]:.9g} follows {grid[i - 1]:.9g}")


def _likeliest(arrays: Arrays, names: dict[str, str]) -> tuple[str, str, str]:
    """The variables that are meant as k, km and kprime, where only their shapes tell. One that none can be is empty."""
    shapes, ks, kms = arrays.shapes, *(search.grids(arrays, role, names.get(role, "")) for role in POINTS)
    policies = [names["kprime"]] if "kprime" in names else [name for name in shapes if len(shapes[name]) > 1]

    def likeness(triple: tuple[str, ...]) -> tuple[float, ...]:
        own, shape = [shapes[grid][0] for grid in triple[:2] if grid], shapes.get(triple[2], ())
        matches = sum(points in shape for points in own) + sum(name in names.values() for name in triple)
        return matches - len(own) / 2, len(shape), own[0], np.ptp(arrays.vector(triple[1])) if triple[1] else 0

    if "km" not in names:  # two numbers near 1 are more likely productivity
        kms = [name for name in kms if shapes[name][0] > 2]
    triples = [triple for triple in itertools.product(ks, [*kms, ""], policies) if triple[0] != triple[1]]
    k, km, kprime = max(triples, key=likeness, default=("", "", ""))
    return (k, km, kprime) if "kprime" in names or (k and shapes[k][0] in shapes[kprime]) else ("", "", "")


def _seems(economy: KrusellSmith, arrays: Arrays, shape: tuple[int, ...], grids: tuple[str, str]) -> str:
    others = list(shape)
    for points in (arrays.shapes[grid][0] for grid in grids):
        if points not in others:
            return ""
        others.remove(points)
    if len(others) > 2 and math.prod(others) % (economy.states * economy.rows) == 0:
        return (
            ". It seems to have a further aggregate state, such as a second moment, and a table holds only mean "
            f"capital. {_AS_A_SERIES}"
        )
    if len(others) != 2:
        return ""
    states, rows = others
    in_words = {3: "three", 4: "four", 5: "five"}.get(states, states)
    return (
        f". It seems to need a process with {in_words} states and {rows} rows: save that in the file as a struct "
        "process, with the fields transition, productivity and labour"
    )
