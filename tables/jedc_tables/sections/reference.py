"""How far the reference solution itself can be trusted."""

import math
from collections.abc import Iterator, Mapping, Sequence

from jedc_tables.measures import Line
from jedc_tables.reading.records import Record, grouped
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import Cell, error, number, scientific
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "reference",
    "Model B: the reference solution",
    "The solver “reference” stands in for the truth. To see how well, it is solved again with each of its settings "
    "refined in turn, and simulated on the same draws.",
    order=35,
)
STATISTICS = {
    "capital.mean": "Capital, mean",
    "capital.std": "Capital, s.d.",
    "agent.capital.mean": "Agent's k, mean",
    "agent.consumption.mean": "Agent's c, mean",
    "agent.consumption.std": "Agent's c, s.d.",
    "wealth.all.any.constrained": "Share at k = 0",
    "wealth.all.any.p5": "Wealth, p5",
    "wealth.all.any.p10": "Wealth, p10",
    "wealth.all.any.moment2": "Moment 2",
    "wealth.all.any.moment5": "Moment 5",
}
ERRORS = [
    Line.of(name)
    for name in (
        "equilibrium_error.mean",
        "equilibrium_error.max",
        "ergodic_law_error.mean",
        "ergodic_law_error.max",
        "euler_error.mean",
    )
]
REFINEMENTS = ("states", "points", "histogram", "periods", "tolerance")
#: A refinement that halves an error shows only half of it.
SAFETY = 2


@SECTION.add
def reference_convergence(results: Results) -> Iterator[Table]:
    """Each statistic, its change under each refinement, and the digits that all of them leave alone."""
    for key, default, refined in _cases(results):
        rows = []
        for name, label in STATISTICS.items():
            value = default.statistics[name]
            changes = [record.statistics[name] - value for record in refined.values()]
            bound = SAFETY * sum(map(abs, changes)) if len(refined) == len(REFINEMENTS) else None
            digits = certain_digits(value, bound) if value and bound else None
            shown = number(value, 6) if abs(value) >= 0.01 else scientific(value, 3)
            rows.append(Row(label, [shown, digits, *(scientific(x, 1) for x in [bound, *changes])]))
        yield Table(
            f"Certain digits of the reference, economy {default.economy_label}",
            "Each solution is simulated on its own histogram. The bound is twice the sum of the absolute changes: an "
            "estimate, not a proof. A significant digit is certain if the bound is below half a unit of it. This is "
            "the numerical error on these draws; other draws move the statistics far more. p5 and p10 are percentiles, "
            "and moment j is the j-th root of the mean of wealth to the power j, over mean wealth.",
            ["Default", "Digits", "Bound", *(("Change with refined", option) for option in refined)],
            rows,
            key=key,
        )


@SECTION.add
def reference_errors(results: Results) -> Iterator[Table]:
    """The referee's errors of each refinement, and how far it moves whole paths."""
    for key, default, refined in _cases(results):
        labels = {f"{option} = {record.statistics['setting']:g}": record for option, record in refined.items()}
        rows = [
            Row(
                label,
                [
                    *(line.cell(record.get(line.statistic)) for line in ERRORS),
                    *(_largest_gap(record.series[path], default.series[path]) for path in ("capital", "consumption")),
                ],
            )
            for label, record in {"Default": default, **labels}.items()
        ]
        yield Table(
            f"Errors of the refined references, economy {default.economy_label}",
            "As fractions. The law-of-motion error is the ergodic one, after a warm-up. The gaps are in aggregate "
            "capital K and the agent's consumption c, in every tenth period.",
            [*(line.heading for line in ERRORS), *(("Largest gap to default", path) for path in "Kc")],
            rows,
            stub="Setting",
            key=key,
        )


def certain_digits(value: float, bound: float) -> int:
    """How many significant digits of the value have half a unit that is at least the bound."""
    return max(math.floor(math.log10(abs(value))) - math.ceil(math.log10(2 * bound)) + 1, 0)


def _cases(results: Results) -> Iterator[tuple[str, Record, Mapping[str, Record]]]:
    """For each economy and length of draws that has the default: a key, that record, and the refined ones."""
    cases = grouped(results.studies("reference-convergence"), lambda r: (r.case, r.options["scored_periods"]))
    for position, records in enumerate(cases.values(), start=1):
        found = {record.options["refine"]: record for record in records}
        if "nothing" in found:
            refined = {option: found[option] for option in REFINEMENTS if option in found}
            yield str(position) if position > 1 else "", found["nothing"], refined


def _largest_gap(path: Sequence[float], default: Sequence[float]) -> Cell:
    return None if path is default else error(max(abs(x / y - 1) for x, y in zip(path, default, strict=True)))
