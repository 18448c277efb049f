"""The referee's inputs as files, in the conventions of Den Haan, Judd and Juillard (2010)."""

import dataclasses
import functools
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jedc.errors import InputError
from jedc.files import WRONG_VALUES, Data, LayoutError, Source, Table, read
from jedc.krusell_smith.economy import KrusellSmith
from jedc.krusell_smith.groups import who
from jedc.toolkit import Array

#: How far a column of masses may be from summing to one. Rounding to three digits leaves about 1e-4.
MASS_TOLERANCE = 0.005
_ROUND_OFF = 1e-12  # a mass this little below zero is what a subtraction has left of zero
_DECISIVE = 7  # the log of how much likelier a series must be when numbered from 0, to be read so
_CODINGS = [(1.0, 2.0), (0.0, 1.0)]


class _States(NamedTuple):
    """The worse and the better state: their names, the patterns of people's words for them, and the setting."""

    names: tuple[str, str]
    words: tuple[str, str]
    setting: str

    def named_by(self, text: str) -> int | None:
        """The state that a header names, unless it names both or neither."""
        found = re.finditer(rf"((?<![a-z])no[nt]?[ _-]?)?(?:({self.words[0]})|{self.words[1]})", text.lower())
        named = {int(bool(match[1]) == bool(match[2])) for match in found}  # "no recession" is the better state
        return named.pop() if len(named) == 1 else None


_TIMES = _States(
    ("bad", "good"),
    (
        r"bad|recess|(?<![a-z])(?:(?:us)?rec[qmd]?|low)(?![a-z])|(?<!ro)bust|slump|downturn|crisis",
        r"good|boom|expans|high",
    ),
    "bad_code",
)
# One letter counts where it stands for the status, as in "u", "pu", "mass_u" and "f(u)".
_LETTER = r"(?:^[pfm]?|[ _(.]){}\)?$"
_JOBS = _States(
    ("unemployed", "employed"),
    (r"un[ _-]?emp|jobless|" + _LETTER.format("u"), r"emp|work|job|" + _LETTER.format("e")),
    "unemployed_code",
)


def read_aggregate_shocks(source: Source, economy: KrusellSmith, bad_code: float | None = None) -> Data:
    """0 in bad times and 1 in good, from a series coded 1/2, 0/1 or as the economy's productivity levels.

    The states of a process are numbered from 1 or from 0, or given as levels of productivity if those differ.
    """
    if economy.process:
        names, chances, levels = economy.state_names, economy.aggregate_transition, economy.productivity
        return read(source, "aggregate shocks", lambda table: _numbered(table, names, chances, bad_code, levels))
    codings = _CODINGS + [tuple(economy.productivity)] * (economy.productivity_shock > 0)
    return read(source, "aggregate shocks", lambda table: _states(_series(table), _TIMES, codings, bad_code))


def read_agent_shocks(source: Source, economy: KrusellSmith, unemployed_code: float | None = None) -> Data:
    """The agent's row, from a series that numbers the rows from 1 or from 0."""

    def rows(table: Table) -> Data:
        if economy.process:
            return _numbered(table, economy.row_names, economy.average_flows, unemployed_code)
        table = _series(table)
        if economy.rows > 2 and (table.values.max() > 2 or np.ptp(table.values) > 1):
            return _rows(table, economy, unemployed_code)
        return _states(table, _JOBS, _CODINGS, unemployed_code)

    return read(source, "agent shocks", rows)


def read_distribution(source: Source, economy: KrusellSmith) -> Data:
    """Points k above the mass of each row, of the unemployed and the employed alone, or under a process of all.

    Each mass sums to one. Mass 0 is an atom at k[0], and mass j is spread evenly over (k[j-1], k[j]]. A pair (k, mass)
    is a source too.
    """
    if isinstance(source, tuple) and len(source) == 2 and np.shape(source[1])[1:] == (np.size(source[0]),):
        source = np.vstack(source).T
    return read(source, "initial distribution", functools.partial(_distribution, economy=economy))


def write_inputs(folder: Path, aggregate: Array, agent: Array, k: Array, mass: Array) -> list[Path]:
    """Write the two series and a distribution as plain columns of numbers, which read back exactly."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{name}.txt" for name in ("aggregate_shocks", "agent_shocks", "initial_distribution")]
    for path, states in zip(paths, (aggregate, agent), strict=False):
        # The comparison's coding is 1/2, but a series of only 1s would be ambiguous.
        np.savetxt(path, np.asarray(states, dtype=int) + int(np.any(states)), fmt="%d")
    np.savetxt(paths[2], np.vstack([k, mass]).T, fmt="%.17g", delimiter="\t")
    return paths


def write_economy(folder: Path, economy: KrusellSmith, agent_capital: float) -> list[Path]:
    """Write the parameters as lines of `name = value`, the transition matrix, and tables of any types or process."""
    numbers = {name: value for name, value in economy.calibration.items() if isinstance(value, float)}
    numbers["agent_capital"] = float(agent_capital)
    (folder / "calibration.txt").write_text("".join(f"{name} = {value!r}\n" for name, value in numbers.items()))
    matrices = {"transition.txt": economy.transition.reshape(economy.states * economy.rows, -1)}
    others = ["calibration.txt"]
    if economy.process:
        by_row = economy.hours, economy.earnings, economy.goods, economy.discount, economy.row_shares
        matrices["states.txt"] = np.column_stack([economy.productivity, economy.depreciation, economy.labour])
        matrices["rows.txt"] = np.column_stack([values.ravel() for values in np.broadcast_arrays(*by_row)])
        others.append("process.json")
        (folder / others[-1]).write_text(json.dumps(economy.process.record))
    if types := economy.types:
        columns = economy.discount[::2], types.efficiency, types.long_run_shares, types.chain
        matrices["types.txt"] = np.column_stack(columns)
    for name, matrix in matrices.items():
        np.savetxt(folder / name, matrix, fmt="%.17g", delimiter="\t")
    return [folder / name for name in (*others, *matrices)]


def _series(table: Table, codes: int = 2) -> Table:
    table = table.with_columns([1], "one column or one row of shocks")
    first, rest = table.values[0, 0], table.values[1:, 0]
    if table.sideways or not table.lines:
        return table
    remarks = list(table.remarks)
    if gaps := table.lines[-1] - table.lines[0] + 1 - len(set(table.lines)):
        remarks.append(f"Among the numbers, {gaps:,} blank or comment line(s) were skipped.")
    if (
        first == 0
        and not table.header
        and len(rest) > 1
        and 0 < rest.min() < rest.max()
        and codes - 1 < rest.max() <= codes
    ):
        remarks.append("The 0 in its first line was taken for the header that pandas writes.")
        table = dataclasses.replace(table, values=table.values[1:], lines=table.lines[1:])
    elif first == 0 and not table.header and len(rest) % 100 == 0:
        remarks.append("The 0 in its first line was taken for a period; delete it if it is the header of pandas.")
    return dataclasses.replace(table, remarks=remarks)


def _states(table: Table, states: _States, codings: list[tuple[float, float]], worse_code: float | None) -> Data:
    values, names = table.values[:, 0], states.names
    if worse_code is not None:  # the user may also have codes of their own
        others, counts = np.unique(values[np.abs(values - worse_code) > 1e-4], return_counts=True)
        if counts.sum() == len(values) and len(others) > 1:
            raise InputError(f"{table.extent}: {states.setting} is {worse_code:g}, but no period has that code")
        codings = [(worse_code, others[counts.argmax()] if others.size else worse_code + 1)]
    elif (values == 1).all():
        raise InputError(
            f"{table.extent}: a series of only 1s is ambiguous, since 1 is {names[0]} if it is coded 1/2 and "
            f"{names[1]} if 0/1; write 0s for {names[0]} or 2s for {names[1]}"
        )
    # The slack lets through levels in single precision or printed to five digits.
    matches = [np.abs(values[:, None] - coding) <= min(1e-4, np.ptp(coding) / 100) for coding in codings]
    best = int(np.argmax([match.sum() for match in matches]))
    coding, match = codings[best], matches[best]
    for row in np.flatnonzero(~match.any(axis=1))[:1]:
        if match.sum() < len(values) / 2:
            known = " or ".join(f"{a:g}/{b:g}" for a, b in codings)
            error = table.error(row, 0, f"{values[row]:g} is not a state; code {'/'.join(names)} as {known}")
            raise LayoutError(str(error), WRONG_VALUES)  # "2,1" may be a period and its state, not 2.1
        raise table.error(row, 0, f"{values[row]:g} is a third state in a series coded {_key(coding, names)}")
    reason = f", as {states.setting} says" if worse_code is not None else ""
    if worse_code is None and _is_reversed(table, states, coding):
        coding, match, reason = coding[::-1], match[:, ::-1], ", as its header says"
    said = f"{table.name} with {_key(coding, names)}{reason}."
    return Data(match[:, 1].astype(np.int8), [said, *table.remarks])


def _key(coding: Sequence[float], names: Sequence[str]) -> str:
    return f"{coding[0]:g} for {names[0]} and {coding[1]:g} for {names[1]}"


def _is_reversed(table: Table, states: _States, coding: Sequence[float]) -> bool:
    """Whether the file gives the higher code to the worse state: by a legend, "1 = good", or a header, "recession"."""
    legends = re.findall(r"(?<![\d.])(\d) *= *([a-z]{3,})", table.prose.lower())
    if not legends:  # "good = 1", but not "duration_bad = 1" or "unemployment = 10%"
        found = re.findall(r"(?m)(?:^|[(,;:#%]) *([a-z]{3,}) *= *(\d)(?![\d%]|[.,]\d)", table.prose.lower())
        legends = [(code, word) for word, code in found]
    for code, word in legends:
        if float(code) in coding and (state := states.named_by(word)) is not None:
            return coding[state] != float(code)
    if not table.header or states.named_by(table.header[0]) != 0:
        return False
    if coding != (0, 1):
        raise InputError(
            f"{table.name} is headed {table.header[0]!r}, so either code may mean {states.names[0]}; say which with "
            f"--scoring {states.setting}={coding[0]:g} or {coding[1]:g}"
        )
    return True


def _rows(table: Table, economy: KrusellSmith, first: float | None) -> Data:
    values = table.values[:, 0]
    if first is None:
        first = 0 if values.min() == 0 else 1
        if values.min() > 0 and values.max() < economy.rows:  # either numbering fits, but swaps work and the dole
            jobless = economy.regime_shares @ economy.unemployment
            first = min((1, 0), key=lambda first: abs(np.mean((values - first) % 2 == 0) - jobless))
    for row in np.flatnonzero(~np.isin(values - first, range(economy.rows)))[:1]:
        raise table.error(row, 0, f"{values[row]:g} is none of the rows {first:g} to {first + economy.rows - 1:g}")
    said = f"{table.name} as rows, with {_key((first, first + 1), _JOBS.names)} in the first type."
    return Data((values - first).astype(np.int8), [said, *table.remarks])


def _numbered(
    table: Table, names: Sequence[str], chances: Array, first: float | None, levels: Array | None = None
) -> Data:
    """States or rows of a process. Where neither 0 nor the last number occurs, the moves tell how they are numbered."""
    table = _series(table, len(names))
    values = table.values[:, 0]
    if first is None and levels is not None and not np.array_equal(values, values.round()):
        match = np.abs(values[:, None] - levels) <= 1e-4 * levels
        for row in np.flatnonzero(match.sum(axis=1) != 1)[:1]:
            fault = "several states'" if match[row].any() else "no state's"
            raise table.error(row, 0, f"{values[row]:g} is {fault} productivity; number the states from 1")
        return Data(match.argmax(axis=1).astype(np.int8), [f"{table.name} as levels of productivity.", *table.remarks])
    if first is None:
        first = 0 if values.min() == 0 else 1
        if np.isin(values, range(1, len(names))).all():
            path, logs = values.astype(int), np.log(np.maximum(chances, 1e-12))
            first = int((logs[path[:-1], path[1:]] - logs[path[:-1] - 1, path[1:] - 1]).sum() < _DECISIVE)
    last = first + len(names) - 1
    for row in np.flatnonzero(~np.isin(values - first, range(len(names))))[:1]:
        raise table.error(row, 0, f"{values[row]:g} is none of the numbers from {first:g} to {last:g}")
    said = f"{table.name} with {first:g} for {names[0]}, up to {last:g} for {names[-1]}."
    return Data((values - first).astype(np.int8), [said, *table.remarks])


def _distribution(table: Table, economy: KrusellSmith) -> Data:
    expected = "three columns (k, mass of the unemployed, mass of the employed)"
    expected += f", or k and the masses of all {economy.rows} rows" * (economy.rows > 2)
    if economy.process:
        table = table.with_columns([2, 1 + economy.rows], f"k and one mass, or k and those of all {economy.rows} rows")
        order = _named_order(table, economy.row_names)
    else:
        order = _column_order(table := table.with_columns([3, 1 + economy.rows], expected))
    columns = np.ascontiguousarray(table.values.T[order])
    k, mass = columns[0], columns[1:]
    for row in np.flatnonzero(k < economy.k_min)[:1]:
        raise table.error(
            row, order[0], f"k is {k[row]:g}, below the least that this economy allows, {economy.k_min:g}"
        )
    for column, row in np.argwhere(mass < -_ROUND_OFF)[:1]:
        raise table.error(row, order[column + 1], f"mass is negative ({mass[column, row]:g})")
    for row in np.flatnonzero(np.diff(k) <= 0)[:1] + 1:
        raise table.error(row, order[0], f"k must rise, but {k[row]:g} follows {k[row - 1]:g}")
    mass[mass < 0] = 0
    for row, masses in enumerate(mass):
        total, whose = masses.sum(), who(economy, row)
        if len(mass) < economy.rows:
            whose = "all households" if economy.process else f"the {_JOBS.names[row]}"
        if abs(total - 1) > MASS_TOLERANCE:
            raise InputError(
                f"{table.extent}: the mass of {whose} sums to {total:.6g}, not 1; "
                "each column is a distribution conditional on its status"
            )
        if abs(total - 1) > 1e-12:  # dividing by a sum that is one to rounding would only change the last bits
            masses /= total
    if not (mass @ k).any():
        raise InputError(f"{table.extent}: all mass is at k = 0, where prices are undefined")
    names = [repr(table.header[j]) if table.header else f"number {j + 1}" for j in order]
    if economy.process:
        rows = ", ".join(economy.row_names) if len(mass) == economy.rows else "all rows alike"
        return Data(columns, [f"{table.name} with column {names[0]} as k, and {', '.join(names[1:])} as {rows}."])
    said = (
        f"{table.name} with column {names[0]} as k, {', '.join(names[1::2])} as the unemployed and "
        f"{', '.join(names[2::2])} as the employed{' of all types alike' * (len(mass) < economy.rows)}."
    )
    return Data(columns, [said])


def _named_order(table: Table, rows: Sequence[str]) -> list[int]:
    """The column of k, and then each row's: by a header that names all rows, or else as they come."""
    header, columns = list(table.header), range(table.values.shape[1])
    named = [header.index(name) for name in rows] if set(rows) <= set(header) else columns[1:]
    return [*(j for j in columns if j not in named), *named]


def _column_order(table: Table) -> list[int]:
    """The column of k, and then each type's unemployed and employed: as a header names them, or else as they come."""
    names, width = [name.lower() for name in table.header] or [""] * table.values.shape[1], table.values.shape[1]
    status = [_JOBS.named_by(name) for name in names]
    unnamed = [j for j in range(width) if status[j] is None]
    wealth = [j for j in unnamed if re.match(r"(k|a|wealth|capital|assets?)(?![a-z])", names[j])]
    k = (wealth if len(wealth) == 1 else unnamed or [0])[0]
    masses = [j for j in range(width) if j != k]
    if width > 3:
        unemployed, employed = ([j for j in masses if status[j] == e] for e in (0, 1))
        if len(unemployed) == len(employed) == width // 2:
            masses = [j for pair in zip(unemployed, employed, strict=True) for j in pair]
        return [k, *masses]
    first, second = (names[j] for j in masses)
    stems, codes = zip(
        *((re.sub(r"\W*\d\W*", "", name), re.findall(r"\d", name)) for name in (first, second)), strict=True
    )
    if stems[0] == stems[1] and codes[0] != codes[1]:  # "e=1,e=0", where the lower code is the worse state
        swapped = (codes[0] > codes[1]) != (_JOBS.named_by(stems[0]) == 0)
    elif status[masses[0]] == status[masses[1]] is not None:
        raise InputError(
            f"{table.name}: the columns {first!r} and {second!r} both name the {_JOBS.names[status[masses[0]] or 0]}"
        )
    else:
        swapped = status[masses[0]] == 1 or status[masses[1]] == 0
    return [k, *(masses[::-1] if swapped else masses)]
