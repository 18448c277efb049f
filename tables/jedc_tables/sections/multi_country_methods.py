"""Model A: what the studies of its methods find."""

from jedc_tables.rendering.blocks import Column, Row, Table
from jedc_tables.rendering.cells import count
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "multi-country-methods",
    "Model A: steadying the parameterised expectations algorithm",
    "The parameterised expectations algorithm (PEA) of Maliar and Maliar (2007) regresses on tomorrow's outcome, so "
    "its coefficients carry sampling noise, and its policy may explode on new shocks. Judd, Maliar and Maliar (2011) "
    "regress on the expectation instead, which they take by quadrature.",
    order=75,
)

_EXPECTATIONS = {"realised": "Tomorrow's outcome", "quadrature": "Quadrature"}
_OUTCOMES = ("failed", "explosive", "stable")


@SECTION.add
def pea_stability(results: Results) -> Table:
    """What becomes of the first draw, with and without quadrature."""
    rows = []
    for study in sorted(results.studies("pea-stability"), key=lambda study: study.economy_label):
        counts = [study.get(f"{expectation}.{outcome}") for expectation in _EXPECTATIONS for outcome in _OUTCOMES]
        sizes = [study.options[name] for name in ("periods", "trial_periods", "draws")]
        rows.append(Row(study.economy_label, [count(value) for value in (*sizes, *counts)]))
    columns: list[Column] = [("Periods", "fitted"), ("Periods", "new"), "Draws"]
    columns += [(title, outcome) for title in _EXPECTATIONS.values() for outcome in _OUTCOMES]
    return Table(
        "The PEA's first draws, with and without quadrature",
        "Each draw of the shocks is solved both ways, and none is replaced. A draw has failed if it has no good fixed "
        "point. Its solution is explosive if capital leaves the range from 0.05 to 2 times its steady state within the "
        "new periods, and stable otherwise. The solver pea draws again in the first two cases.",
        columns,
        rows,
        stub="Economy",
    )
