"""Model B across its presets: where a method breaks, and how unequal each economy is."""

from collections.abc import Mapping

from jedc_tables.measures import Line
from jedc_tables.ranking import TOO_CLOSE, Ranking, by_case
from jedc_tables.reading.cases import over_seeds
from jedc_tables.reading.families import ALLOCATION
from jedc_tables.reading.records import MODEL_B, describe, grouped
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.results import Results
from jedc_tables.section import Section
from jedc_tables.sections.model_b import INEQUALITY, INEQUALITY_NOTE

SECTION = Section(
    "presets",
    "Model B in other economies",
    "A preset is a named calibration. In the benchmark, B, wealth is even and almost nobody is constrained. The "
    "others have other risks, or households that differ in patience or in earnings.",
    order=5,
)


def _presets(results: Results) -> Mapping[str, Ranking]:
    """The fullest case of each preset with no further change, if there are several."""
    runs = [run for run in results.attempts if run.family == MODEL_B and not run.changed_preset]
    presets = grouped(sorted(runs, key=lambda run: bool(run.changed_calibration)), lambda run: run.preset)
    fullest = {preset: max(by_case(own), key=lambda ranking: len(ranking.pools)) for preset, own in presets.items()}
    return fullest if len(fullest) > 1 else {}


def _by_preset(results: Results, statistic: str, title: str, note: str = "") -> Table:
    ranked = _presets(results)
    presets = {name: ranking.cells(Line.of(statistic)) for name, ranking in ranked.items()}
    solvers = {pool.label: pool.first for ranking in ranked.values() for pool in ranking.pools}
    rows = [
        Row(label, [cells.get(label) for cells in presets.values()], highlighted=run.yours)
        for label, run in solvers.items()
    ]
    note = (
        f"As fractions. {note}Skipped: the solver declares that it cannot take this economy. The table of runs that "
        "did not finish gives each reason. An empty cell was not run."
    )
    for name, ranking in ranked.items():
        if changes := describe(ranking.pools[0].first.changed_calibration):
            note += f" {name} has {changes}."
    return Table(title, note, list(presets), rows, stub="Solver", sortable=True)


@SECTION.add
def allocation_by_preset(results: Results) -> Table | None:
    """Every solver's allocation error on each preset."""
    if not any(ranking.measured for ranking in _presets(results).values()):
        return None
    return _by_preset(results, ALLOCATION, "Mean allocation error on each preset", f"{TOO_CLOSE} ")


@SECTION.add
def error_by_preset(results: Results) -> Table:
    """Every solver's equilibrium error on each preset."""
    return _by_preset(results, "equilibrium_error.mean", "Mean equilibrium error on each preset")


@SECTION.add
def inequality_by_preset(results: Results) -> Table:
    """What the most accurate solution says of each."""
    rows = []
    for preset in _presets(results):
        runs = [run for run in results.runs if run.preset == preset and not run.changed_preset]
        if scored := over_seeds([run for run in runs if run.get("wealth.all.any.gini") is not None]):
            best = Ranking.of(preset, scored).pools[0]
            rows.append(Row(preset, [*(line.over(best) for line in INEQUALITY), best.label]))
    columns = [*(line.heading for line in INEQUALITY), ("", "Most accurate solver")]
    return Table("Inequality in each preset", INEQUALITY_NOTE, columns, rows, stub="Preset")
