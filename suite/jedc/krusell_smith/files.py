"""The referee's inputs as files, in the conventions of Den Haan, Judd and Juillard (2010)."""

import functools
import re
from pathlib import Path

import numpy as np

from jedc.errors import InputError
from jedc.files import WRONG_VALUES, LayoutError, Source, Table, read
from jedc.krusell_smith.economy import KrusellSmith
from jedc.toolkit import Array

#: How far a column of masses may be from summing to one. Rounding to three digits leaves about 1e-4.
MASS_TOLERANCE = 0.005


def read_aggregate_shocks(source: Source, economy: KrusellSmith) -> Array:
    """0 in bad times and 1 in good, from a series coded 1/2, 0/1 or as the economy's productivity levels."""
    codings = [(1.0, 2.0), (0.0, 1.0)]
    if economy.productivity_shock > 0:
        codings.append(tuple(economy.productivity))
    return read(source, "aggregate shocks", functools.partial(_states, codings=codings, names=("bad", "good")))


def read_agent_shocks(source: Source, economy: KrusellSmith) -> Array:
    """0 when unemployed and 1 when employed, from a series coded 1/2 or 0/1."""
    states = functools.partial(_states, codings=[(1.0, 2.0), (0.0, 1.0)], names=("unemployed", "employed"))
    return read(source, "agent shocks", states)


def read_distribution(source: Source, economy: KrusellSmith) -> tuple[Array, Array]:
    """Points k, and mass of shape (2, len(k)) with the unemployed first. Each row of it sums to one.

    The source has three columns: k and the two masses. Mass 0 is an atom at k[0], and mass j is spread evenly over
    (k[j-1], k[j]]. The pair that this function returns is a source too.
    """
    if isinstance(source, tuple) and len(source) == 2 and np.shape(source[1]) == (2, np.size(source[0])):
        source = np.vstack(source).T
    columns = read(source, "initial distribution", _distribution)
    return columns[0].copy(), columns[1:].copy()


def write_inputs(folder: str | Path, aggregate: Array, agent: Array, k: Array, mass: Array) -> list[Path]:
    """Write two series of 0/1 and a distribution as plain columns of numbers, which read back exactly."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{name}.txt" for name in ("aggregate_shocks", "agent_shocks", "initial_distribution")]
    for path, states in zip(paths, (aggregate, agent), strict=False):
        # The comparison's coding is 1/2, but a series of only 1s would be ambiguous.
        np.savetxt(path, np.asarray(states, dtype=int) + int(np.any(states)), fmt="%d")
    np.savetxt(paths[2], np.vstack([k, mass]).T, fmt="%.17g", delimiter="\t")
    return paths


def _states(table: Table, codings: list[tuple[float, float]], names: tuple[str, str]) -> Array:
    table = table.with_columns(1, "one column or one row of shocks")
    values = table.values[:, 0]
    if (values == 1).all():
        raise InputError(
            f"{table.extent}: a series of only 1s is ambiguous, since 1 is {names[0]} if it is coded 1/2 and "
            f"{names[1]} if 0/1; write 0s for {names[0]} or 2s for {names[1]}"
        )
    # The slack lets through levels in single precision or printed to five digits.
    matches = [np.abs(values[:, None] - coding) <= min(1e-4, (coding[1] - coding[0]) / 100) for coding in codings]
    best = int(np.argmax([match.sum() for match in matches]))
    for row in np.flatnonzero(~matches[best].any(axis=1))[:1]:
        if matches[best].sum() < len(values) / 2:
            known = " or ".join(f"{a:g}/{b:g}" for a, b in codings)
            error = table.error(row, 0, f"{values[row]:g} is not a state; code {'/'.join(names)} as {known}")
            raise LayoutError(str(error), WRONG_VALUES)  # "2,1" may be a period and its state, not 2.1
        low, high = codings[best]
        coding = f"{low:g} for {names[0]} and {high:g} for {names[1]}"
        raise table.error(row, 0, f"{values[row]:g} is a third state in a series coded {coding}")
    return matches[best][:, 1].astype(np.int8)


def _distribution(table: Table) -> Array:
    table = table.with_columns(3, "three columns (k, mass of the unemployed, mass of the employed)")
    order = _column_order(table)
    columns = np.ascontiguousarray(table.values.T[order])
    k, mass = columns[0], columns[1:]
    for column, row in np.argwhere(columns < 0)[:1]:
        raise table.error(row, order[column], f"{'mass' if column else 'k'} is negative ({columns[column, row]:g})")
    for row in np.flatnonzero(np.diff(k) <= 0)[:1] + 1:
        raise table.error(row, order[0], f"k must rise, but {k[row]:g} follows {k[row - 1]:g}")
    for status, masses in zip(("unemployed", "employed"), mass, strict=True):
        total = masses.sum()
        if abs(total - 1) > MASS_TOLERANCE:
            raise InputError(
                f"{table.extent}: the mass of the {status} sums to {total:.6g}, not 1; "
                "each column is a distribution conditional on its status"
            )
        if abs(total - 1) > 1e-12:  # dividing by a sum that is one to rounding would only change the last bits
            masses /= total
    if not (mass @ k).any():
        raise InputError(f"{table.extent}: all mass is at k = 0, where prices are undefined")
    return columns


def _column_order(table: Table) -> list[int]:
    """The columns of k, the unemployed and the employed: as a header names them, or else in that order."""
    names = [name.lower() for name in table.header]
    unemployed, employed = (
        [column for column, name in enumerate(names) if re.search(pattern, name)]
        for pattern in (r"(un|non|not)[ _-]?emp|(^|[ _(])u\)?$", r"emp|(^|[ _(])e\)?$")
    )
    employed = [column for column in employed if column not in unemployed]
    if len(unemployed) == len(employed) == 1:
        return [3 - unemployed[0] - employed[0], unemployed[0], employed[0]]
    return [0, 1, 2]
