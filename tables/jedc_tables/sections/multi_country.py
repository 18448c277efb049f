"""Model A: the solvers side by side."""

from collections.abc import Iterator, Sequence

from jedc_tables.reading.cases import Pool, case_labels, over_seeds
from jedc_tables.reading.records import MODEL_A, Record, grouped
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import Cell, fixed, scientific, seconds
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "multi-country",
    "Model A: many countries",
    "A planner shares risk among N countries. The referee solves each period's consumption and hours exactly, so the "
    "Euler equations hold all of a solution's error.",
    order=60,
)

RADII = {"r1": 0.01, "r2": 0.1, "r3": 0.3}
_MOST_ROWS = 36  # in one table; more are split by economy


def _model_a(runs: Sequence[Record]) -> list[Record]:
    return [run for run in runs if run.family == MODEL_A]


@SECTION.add
def multi_country_solvers(results: Results) -> Iterator[Table]:
    """The three accuracy tests for every solver."""
    for edition, runs in grouped(_model_a(results.runs), lambda run: run.calibration.get("edition")).items():
        pools, labels = over_seeds(runs), case_labels(runs)
        split = len(pools) > _MOST_ROWS
        for economy, own in grouped(pools, lambda pool: pool.first.economy * split).items():  # noqa: B023 (used at once)
            rows = []
            for case, solvers in grouped(own, lambda pool: labels[pool.first]).items():  # noqa: B023
                rows += [Row(_heading(case, solvers[0].first)), *map(_solver_row, solvers)]
            yield Table(
                f"Solvers of Model {economy or 'A'} side by side, {edition} edition",
                "Absolute Euler errors as fractions: the largest on spheres of three radii around the steady state, "
                "and the mean and the largest on a simulation. A sphere is infeasible where the solution leaves no "
                "allocation at one of its points. DHM: per cent of den Haan-Marcet statistics below the 2.5% and "
                "above the 97.5% point, over countries and samples; an explosive sample counts as above. An exact "
                "solution has about 3% on each side with two countries; with ten, 3,000 periods are too few, and it is "
                "usually above. " + "Medians over seeds. " * (len(pools) < len(runs)),
                [
                    *(("Largest error at radius", str(radius)) for radius in RADII.values()),
                    *(("Simulation", name) for name in ("mean", "max")),
                    *(("DHM (%)", side) for side in ("below", "above")),
                    "Solve (s)",
                ],
                rows,
                stub="Solver",
                key=f"{edition} {economy}",
            )


def _heading(label: str, run: Record) -> str:
    """The economy and its countries, and only then what else tells the case from others."""
    settings = label.removeprefix(run.economy).strip(" ()").split(", ")
    others = [setting for setting in settings if setting.partition("=")[0] not in ("", "countries", "edition")]
    others = [setting for setting in others if not setting.startswith("dhm_samples")]  # it follows the countries
    return ", ".join([run.economy, f"N = {run.calibration['countries']}", *others])


def _solver_row(pool: Pool) -> Row:
    def sphere(radius: str) -> Cell:
        infeasible = pool.values(f"sphere_infeasible.{radius}")
        return "infeasible" if infeasible else scientific(pool.median(f"sphere_error.{radius}"))

    shares = [pool.median(f"dhm.{side}") for side in ("below", "above")]
    cells = [
        *map(sphere, RADII),
        *(scientific(pool.median(f"euler_error.{name}")) for name in ("mean", "max")),
        *(None if share is None else fixed(100 * share, 1) for share in shares),
        seconds(pool.median("seconds.solve")),
    ]
    return Row(pool.label, cells)
