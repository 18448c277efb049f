"""Statistics against each parameter or option that was swept, with their spread over seeds."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from jedc_tables.measures import Line, glossary, lines_of
from jedc_tables.ranking import MOST_ROWS
from jedc_tables.reading.cases import Pool, Setting, over_seeds, settings_of, varying
from jedc_tables.reading.families import family
from jedc_tables.reading.records import Record, describe, fingerprint, grouped
from jedc_tables.rendering.blocks import Curve, Figure, Panel, Row, Table
from jedc_tables.rendering.cells import Cell, number, scientific
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "sweeps",
    "Sweeps and seeds",
    "How the statistics move with each parameter and option that took several values. The file statistics.csv has "
    "every statistic of every run, with a column for each of them.",
    order=10,
)
MOST_CURVES = 10  # as many as there are colours


@dataclass(frozen=True)
class Sweep:
    """The runs of one family of economies, pooled over seeds, and the settings that vary among them."""

    pools: Sequence[Pool]
    axes: dict[str, list[Setting]]  # by solver: options of one name need not mean the same to two solvers
    key: str

    @classmethod
    def of(cls, runs: Sequence[Record], key: str) -> "Sweep":
        """Find what varies."""
        # What differs between two presets was not swept.
        presets = grouped(runs, lambda run: run.preset).values()
        shared = list(dict.fromkeys(axis for same in presets for axis in varying(same, ("calibration", "scoring"))))
        solvers = grouped(runs, lambda run: run.solver)
        axes = {}
        for solver, own in solvers.items():
            # An option that nobody set may still vary, if its default depends on another setting.
            chosen = {name for run in own for name in run.changed_options}
            axes[solver] = shared + [option for option in varying(own, ("options",)) if option[1] in chosen]
        return cls(over_seeds(runs), axes, key)

    def place(self, pool: Pool, without: Setting | None = None) -> str:
        """The values that the varying settings take in a pool, as in "beta=0.98, points=200"."""
        own = settings_of(pool.first)
        return describe({s[1]: own[s] for s in self.axes[pool.first.solver] if s != without and s in own})

    def lines(self, axis: Setting) -> dict[str, list[Pool]]:
        """By label, pools that differ in this setting alone, in its order."""

        def others(pool: Pool) -> str:
            own = settings_of(pool.first)
            fixed = [own.get(setting) for setting in self.axes[pool.first.solver] if setting != axis]
            return fingerprint([pool.first.solver, pool.first.preset, fixed])

        lines = {}
        on_axis = [
            pool for pool in self.pools if axis in self.axes[pool.first.solver] and axis in settings_of(pool.first)
        ]
        several_economies = len({pool.first.preset for pool in self.pools}) > 1
        for line in grouped(on_axis, others).values():
            first = line[0].first
            if len({fingerprint(_at(pool, axis)) for pool in line}) > 1:
                label = ", ".join(
                    filter(None, [first.solver, first.preset * several_economies, self.place(line[0], axis)])
                )
                lines[label] = sorted(line, key=lambda pool: _at(pool, axis)) if _numeric(line, axis) else line
        return lines

    def swept(self) -> Iterator[tuple[Setting, dict[str, list[Pool]]]]:
        """Each setting that was varied alone, with its lines."""
        for axis in dict.fromkeys(axis for axes in self.axes.values() for axis in axes):
            if lines := self.lines(axis):
                yield axis, lines

    def measures(self, *, further: bool = False) -> list[Line]:
        """Those of the family's headline, and if wanted of its further statistics, that some run has."""
        declared = family(name := self.pools[0].first.family)
        lines = lines_of(name, [*declared.headline, *(declared.further if further else ())])
        return [line for line in lines if any(pool.values(line.statistic) for pool in self.pools)]


def _sweeps(results: Results) -> Iterator[Sweep]:
    # The built-in plans vary options and countries too, but their studies and sections already show the effects.
    from_file = any(flag in str(results.provenance.get("command")) for flag in ("--plan", "--study"))
    if not from_file and any(record.is_study for record in results.records):
        return
    for place, runs in enumerate(grouped(results.attempts, lambda run: run.family).values()):
        sweep = Sweep.of(runs, runs[0].economy if place else "")
        if len(sweep.pools) < len(runs) or len(sweep.pools) > MOST_ROWS or any(sweep.swept()):
            yield sweep


def _at(pool: Pool, axis: Setting) -> Any:
    return settings_of(pool.first)[axis]


def _name(pool: Pool, axis: Setting) -> str:
    return describe({axis[1]: _at(pool, axis)}).removeprefix(f"{axis[1]}=")


def _numeric(pools: Sequence[Pool], axis: Setting) -> bool:
    return all(type(_at(pool, axis)) in (int, float) for pool in pools)


@SECTION.add
def against(results: Results) -> Iterator[Figure]:
    """A figure for each swept setting, with a panel for each statistic."""
    for sweep in _sweeps(results):
        measures = sweep.measures(further=True)
        for axis, lines in sweep.swept():
            shown = _spread_out(lines)
            pools = [pool for line in shown.values() for pool in line]
            numeric, values = _numeric(pools, axis), [_at(pool, axis) for pool in pools]
            log_x = numeric and min(values) > 0 and max(values) >= 30 * min(values)
            panels = []
            for m in measures:
                curves = [_curve(label, line, axis, m, numeric=numeric) for label, line in shown.items()]
                kind = pools[0].first.declared(m.statistic).kind
                panels.append(Panel(m.label, axis[1], "", curves, log_x, kind != "level"))
            note = f"The line is {next(iter(shown))}. " * (len(shown) == 1)
            note += f"{len(shown)} of {len(lines)} combinations of the other settings. " * (len(shown) < len(lines))
            note += "Medians over seeds, shaded from the lowest to the highest. " * any(len(p.runs) > 1 for p in pools)
            note += f"Errors are fractions. They and times are on logarithmic scales. {glossary(measures)}"
            yield Figure(f"Statistics against {axis[1]}", note, panels, 3, f"{axis[1]} {sweep.key}")


def _spread_out(lines: dict[str, list[Pool]]) -> dict[str, list[Pool]]:
    """At most MOST_CURVES lines: of each solver the same number, evenly spaced."""
    if len(lines) <= MOST_CURVES:
        return lines
    solvers = grouped(lines, lambda label: lines[label][0].first.name).values()
    each = max(MOST_CURVES // len(solvers), 1)
    kept = [labels[i * (len(labels) - 1) // max(each - 1, 1)] for labels in solvers for i in range(each)]
    return {label: lines[label] for label in kept}


def _curve(label: str, line: Sequence[Pool], axis: Setting, measure: Line, *, numeric: bool) -> Curve:
    points = [pool for pool in line if pool.values(measure.statistic)]
    x = [_at(pool, axis) if numeric else _name(pool, axis) for pool in points]
    values = [pool.values(measure.statistic) for pool in points]
    band = ([min(seeds) for seeds in values], [max(seeds) for seeds in values])
    medians = [statistics.median(seeds) for seeds in values]
    return Curve(label, x, medians, "marked" if numeric else "points", band if band[0] != band[1] else None)


@SECTION.add
def sweep_medians(results: Results) -> Iterator[Table]:
    """The comparison, for every combination of settings."""
    for sweep in _sweeps(results):
        measures = sweep.measures()
        cells = {
            pool: [*(m.cell(pool.median(m.statistic)) for m in measures), len(pool.runs), pool.trouble]
            for pool in sweep.pools
        }
        yield Table(
            "Accuracy and time by setting",
            f"Medians over the seeds that finished. Errors are fractions. {glossary(measures)}",
            [*(m.heading for m in measures), "Seeds", "Remark"],
            _by_solver(sweep, cells),
            key=sweep.key,
        )


@SECTION.add
def sweep_spread(results: Results) -> Iterator[Table]:
    """How much of a difference is luck."""
    for sweep in _sweeps(results):
        measures = sweep.measures()
        cells: dict[Pool, list[Cell]] = {
            pool: [scientific(pool.deviation(m.statistic)) for m in measures] for pool in sweep.pools
        }
        yield Table(
            "Standard deviation over seeds",
            f"Of each statistic, in its own unit. {glossary(measures)}",
            [m.heading for m in measures],
            _by_solver(sweep, cells),
            key=sweep.key,
        )


def _by_solver(sweep: Sweep, cells: dict[Pool, list[Cell]]) -> list[Row]:
    rows = []
    for (solver, economy), pools in grouped(sweep.pools, lambda pool: (pool.first.solver, pool.first.preset)).items():
        rows += [Row(f"{solver} on {economy}"), *(Row(sweep.place(pool) or pool.label, cells[pool]) for pool in pools)]
    return rows


@SECTION.add_on_request
def every_statistic(results: Results) -> Iterator[Table]:
    """All the referee's statistics against each swept setting."""
    for sweep in _sweeps(results):
        for axis, lines in sweep.swept():
            for label, line in lines.items():
                names = dict.fromkeys(name for pool in line for run in pool.runs for name in run.statistics)
                groups = [describe({axis[1]: _at(pool, axis)}) for pool in line]
                yield Table(
                    f"Every statistic against {axis[1]}: {label}",
                    "Median and standard deviation over seeds, under the names of results.json. Errors are fractions.",
                    [(group, heading) for group in groups for heading in ("median", "s.d.")],
                    [
                        Row(name, [c for p in line for c in (number(p.median(name)), number(p.deviation(name), 2))])
                        for name in names
                    ],
                    key=f"{axis[1]} {label}",
                )
