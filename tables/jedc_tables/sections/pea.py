"""The tables and figures of Maliar and Maliar's (2007) slides."""

import functools
from collections.abc import Iterator, Mapping, Sequence

from jedc_tables.reading.records import MODEL_A
from jedc_tables.rendering.blocks import Column, Curve, Figure, Panel, Row, Table
from jedc_tables.rendering.cells import Cell, Format, count, error, fixed, seconds
from jedc_tables.results import Results
from jedc_tables.section import Section
from jedc_tables.sections.multi_country import RADII

SECTION = Section(
    "pea-studies",
    "Model A: the parameterised expectations algorithm",
    "The experiments of Maliar and Maliar (2007) with the parameterised expectations algorithm (PEA), and simulated "
    "paths of Model A.",
    order=70,
    part_of="multi-country",
)
_SLIDE_TABLES = {"A5": 3, "A7": 4, "A8": 5}
_SLIDE_FIGURES = {2: 1, 6: 2, 10: 3}
_CELLS = [(countries, periods) for countries in (2, 6, 10) for periods in (3_000, 10_000)]
_SERIES = {"a": "Productivity", "k": "Capital", "c": "Consumption", "l": "Hours", "i": "Investment"}


@SECTION.add
def pea_slides(results: Results) -> Iterator[Table]:
    """Tables 3 to 5 of the slides, each of our rows above the published one."""
    statistic = functools.partial(fixed, decimals=2)
    layout: dict[str, list[tuple[str, str, Format]]] = {
        "Solution": [("Seconds", "seconds.solve", seconds)],
        "Test 1: spheres": [
            ("Seconds", "seconds.spheres", seconds),
            *((f"Radius {radius}", f"sphere_error.{name}", error) for name, radius in RADII.items()),
        ],
        "Test 2: simulation": [
            ("Seconds", "seconds.simulation", seconds),
            ("Mean", "euler_error.mean", error),
            ("Largest", "euler_error.max", error),
        ],
        "Test 3: statistics": [
            ("Seconds", "seconds.dhm", seconds),
            ("Smallest", "dhm.min", statistic),
            ("Largest", "dhm.max", statistic),
        ],
    }
    for economy, table in _SLIDE_TABLES.items():
        cells = [(n, t) for n, t in _CELLS if results.value("pea-slides", f"{economy}.n{n}.t{t}.draws")]
        names = [f"{economy}.n{n}.t{t}" for n, t in cells]
        rows = []
        for heading, lines in layout.items():
            rows.append(Row(heading))
            for label, line, cell in lines:
                rows.append(Row(label, [cell(results.value("pea-slides", f"{name}.{line}")) for name in names]))
                theirs = (results.published("pea-slides", f"{name}.{line}") for name in names)
                rows.append(Row("published", [printed and printed.like(cell) for printed in theirs]))
        yield Table(
            f"The simulation PEA on Model {economy} (Maliar and Maliar, 2007, Table {table})",
            "Columns give the countries and the periods that the policy is fitted on. Ours are medians over draws of "
            "the shocks; the slides have one draw. Test 1 gives the largest absolute Euler error as a fraction, and "
            "test 2 the errors on 1,000 new periods; both are over the draws that did not explode in test 2. Test 3 "
            "is den Haan-Marcet on the fitted simulation, over countries. Times are processor seconds; the slides used "
            "MATLAB on a Pentium 4. The table of the PEA's draws says how many had an exact fixed point.",
            [(f"N = {n}", f"{t:,}") for n, t in cells],
            rows,
            stub="Periods",
            key=economy,
        )


@SECTION.add
def pea_draws(results: Results) -> Table:
    """What became of the draws behind those tables."""
    columns = {
        "draws": ("Draws", "all"),
        **{name: ("Draws", name) for name in ("redrawn", "inexact", "failed")},
        "scored": ("Test 2", "all"),
        "explosive": ("Test 2", "explosive"),
    }
    rows = [
        Row(
            f"{economy}, N = {n}, {t:,} periods",
            [count(results.value("pea-slides", f"{economy}.n{n}.t{t}.{name}")) for name in columns],
        )
        for economy in _SLIDE_TABLES
        for n, t in _CELLS
    ]
    note = (
        "Counts. Failed: we found no fixed point on these shocks. Solutions go to test 2 until enough have passed it. "
        "Explosive: capital diverged on its new shocks. Where draws failed or exploded, our numbers rest on the "
        "survivors alone. The faithful setting never draws again or stops at an inexact fixed point. Only jedc --full "
        "makes 30 draws."
    )
    return Table("The PEA's draws", note, list(columns.values()), rows, stub="Case")


@SECTION.add
def pea_allocation(results: Results) -> Table:
    """Three ways to the within-period choice."""
    methods = {"newton": "Newton", "interpolation": "Interpolation", "iteration": "Iteration"}
    rows = []
    for study in results.studies("pea-allocation"):
        n = study.calibration["countries"]
        cells: list[Cell] = []
        for method in methods:
            time, gap = (study.get(f"{study.economy}.n{n}.{method}.{name}") for name in ("seconds", "error"))
            cells += [seconds(None if time is None else 1000 * time), error(gap)]
        rows.append(Row(f"{study.economy}, N = {n}, {study.options['periods']:,} periods", cells))
    columns: list[Column] = [(title, name) for title in methods.values() for name in ("ms", "error")]
    return Table(
        "Three ways to the within-period choice",
        "Processor milliseconds for one whole simulation, and the largest relative error in the within-period "
        "conditions. Interpolation on world consumption needs fixed hours. Iteration on allocations starts from the "
        "steady state, and runs in NumPy; Newton's method is compiled.",
        columns,
        rows,
        stub="Economy",
    )


@SECTION.add
def multi_country_paths(results: Results) -> Iterator[Figure]:
    """Figures 1 to 3 of the slides; without their study, the paths of the most accurate run."""
    drawn = False
    for n, figure in _SLIDE_FIGURES.items():
        prefix = f"A8.n{n}.t10000.path."
        for study in [study for study in results.studies("pea-slides") if f"{prefix}k.1" in study.series][:1]:
            drawn = True
            title = f"Model A8 with {n} countries under the PEA (Maliar and Maliar, 2007, Figure {figure})"
            yield _paths(title, study.series, prefix, key=str(n))
    runs = [run for run in results.runs if run.family == MODEL_A and "path.k.1" in run.series]
    if runs and not drawn:
        best = min(runs, key=lambda run: run.statistics["euler_error.max"])
        yield _paths(f"Model {best.economy_label} under {best.label}", best.series, "path.", key="")


def _paths(title: str, series: Mapping[str, Sequence[float]], prefix: str, key: str) -> Figure:
    panels = []
    for variable, name in _SERIES.items():
        start = f"{prefix}{variable}."
        paths = {int(key.removeprefix(start)): path for key, path in series.items() if key.startswith(start)}
        if any(min(path) < max(path) for path in paths.values()):  # hours are fixed in A1 and A5
            panels.append(Panel(name, "Period", "", [Curve(f"Country {j}", None, paths[j]) for j in sorted(paths)]))
    note = "The start of the simulation test, in levels. In the steady state productivity, capital and hours are 1."
    return Figure(title, note, panels, across=3 if len(panels) > 4 else 2, key=key)
