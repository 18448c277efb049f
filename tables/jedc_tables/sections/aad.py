"""The tables and figures of Algan, Allais and Den Haan (2006), with the published numbers beside ours."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

from jedc_tables.rendering.blocks import Column, Curve, Figure, Panel, Row, Table
from jedc_tables.rendering.cells import Cell, Printed, error, fixed, number, percent, seconds
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "aad",
    "Model B: parameterised densities",
    "The accuracy tests of Algan, Allais and Den Haan (2006), run on the solver aad with its faithful setting. "
    "Savings are cut at the top of the range of k, which is our inference; ledger.csv also has the numbers without "
    "the cut. Only jedc --full makes 30 draws. Means and moments are of households with some wealth.",
    order=50,
)

ACCURACY, SHAPE, SIMULATION, RANGE = "aad-accuracy", "aad-shape", "aad-simulation", "aad-range"
ENDS = {
    "employed": "Mean wealth, employed",
    "unemployed": "Mean wealth, unemployed",
    "constrained": "Constrained share, unemployed",
}
GROUPS = ("employed", "unemployed")
SIZES = {"mean": "Average", "max": "Maximum"}
BESIDE: list[Column] = [(size, source) for size in SIZES.values() for source in ("Ours", "Published")]
UNITS = "in per cent for the means and in percentage points for the share"
MEDIAN = "Ours is the median over draws of 1,000 periods."


def _beside(results: Results, study: str, name: str) -> list[Cell]:
    """The average and the maximum in per cent, ours and published."""
    pairs = [(results.value(study, f"{name}.{size}"), results.published(study, f"{name}.{size}")) for size in SIZES]
    return [cell for ours, published in pairs for cell in (percent(ours), published)]


def _by_order(results: Results, name: str, orders: range) -> list[Row]:
    rows = []
    for group in GROUPS:
        rows.append(Row(group.capitalize()))
        rows += [Row(f"Moment {j}", _beside(results, SHAPE, f"{name}.{group}.m{j}")) for j in orders]
    return rows


def _paths(results: Results, study: str, sources: Mapping[str, str]) -> list[Panel]:
    """A panel for each of the three end-of-period moments. The last source is dashed."""
    panels = []
    for end, title in ENDS.items():
        scale, unit = (100, "per cent") if end == "constrained" else (1, "capital")
        curves = []
        for place, (source, label) in enumerate(sources.items(), start=1):
            path = [scale * value for value in results.series(study, f"{source}.{end}") or ()]
            curves.append(Curve(label, None, path, "dashed" if place == len(sources) else "line"))
        panels.append(Panel(title, "period", unit, curves))
    return panels


@SECTION.add
def aad_transition(results: Results) -> Table:
    states = {f"{times}_{group}": (times.capitalize(), group) for times in ("bad", "good") for group in GROUPS[::-1]}
    rows = []
    for state, label in states.items():
        names = [f"transition.{state}.{following}" for following in states]
        rows.append(Row(", ".join(label), [fixed(results.value(ACCURACY, name), 6) for name in names]))
        rows.append(Row("published", [results.published(ACCURACY, name) for name in names]))
    note = "Their Table 2. The probability of moving from the row's state to the column's, built from the primitives."
    return Table("Transition probabilities", note, list(states.values()), rows)


@SECTION.add
def aad_laws(results: Results) -> Table:
    def block(heading: str, name: str, published: str = "") -> Iterator[Row]:
        yield Row(heading)
        for end, label in ENDS.items():
            ours, theirs = (_beside(results, ACCURACY, f"{each}.{end}") for each in (name, published or name))
            if published:  # the ledger's marks are for the numbers as stated
                ours[1::2] = [cell and replace(cell, verdict="") for cell in cast(list[Printed | None], theirs[1::2])]
            signed = None if name == "multi_period_error" else results.value(ACCURACY, f"{name}.{end}.signed")
            yield Row(label, [*ours, percent(signed)])

    rows = [
        *block("One period: the polynomial against quadrature (their Table 3)", "form_error"),
        *block("One period: the effect of a higher variance (their Table 4)", "variance_effect"),
        *block("1,000 periods: the laws alone against the simulation", "multi_period_error"),
    ]
    if results.value(ACCURACY, "widened.form_error.employed.mean") is not None:
        rows += block("After the fact: Table 3, with a wider density", "widened.form_error", "form_error")
        rows += block("After the fact: Table 4, with a wider density", "widened.variance_effect", "variance_effect")
    note = (
        f"Differences in the end-of-period moments, {UNITS}. All are absolute but the last column. Table 3 is over a "
        "fine grid of aggregate states. Table 4 is over the solver's grid, with each variance raised to its largest "
        "simulated value and the higher moments fixed. That thins the tails, so our constrained share falls where "
        "theirs rises. In the second and third blocks, ours is the median over draws. The last two stretch the whole "
        "density to 1.25 times its variance, a size that we chose to match theirs; no tally counts them."
    )
    return Table("Accuracy of aad's laws of motion", note, [*BESIDE, ("Signed average", "Ours")], rows)


@SECTION.add
def aad_multi_period(results: Results) -> Figure:
    return Figure(
        "The laws of motion over many periods",
        "Their Figures 1-3. End-of-period moments from the simulation of a continuum, and from the laws of motion "
        "fed with their own output.",
        _paths(results, ACCURACY, {"simulated": "Simulated continuum", "laws": "Laws of motion alone"}),
        across=1,
    )


@SECTION.add
def aad_simulations(results: Results) -> Table:
    methods = {"densities": "Densities", "panel": "Panel", "histogram": "Histogram"}
    rows = [Row("Seconds for 1,000 periods", [seconds(results.value(SIMULATION, f"{m}.seconds")) for m in methods])]
    for size, heading in SIZES.items():
        rows.append(Row(f"{heading} gap from the histogram"))
        for end, label in ENDS.items():
            gaps = (results.value(SIMULATION, f"{method}.error.{end}.{size}") for method in ("densities", "panel"))
            rows.append(Row(label, [*(percent(gap, 2) for gap in gaps), None]))
    agents = next((f"{record.options['agents']:,} " for record in results.studies(SIMULATION)), "")
    note = (
        f"One policy and one series of shocks, simulated by fitted densities, by a panel of {agents}agents and by the "
        f"referee's fine histogram. Times are processor seconds. Gaps are in end-of-period moments, {UNITS}."
    )
    return Table("Cost and noise of three simulations", note, list(methods.values()), rows)


@SECTION.add
def aad_simulation_paths(results: Results) -> Figure:
    return Figure(
        "A panel and a continuum under one policy",
        "Their Figures 4-6, with the histogram added. End-of-period moments while bad and good times alternate "
        "every 100 periods.",
        _paths(results, SIMULATION, {"panel": "Panel", "densities": "Fitted densities", "histogram": "Histogram"}),
        across=1,
    )


@SECTION.add
def aad_moments(results: Results) -> Iterator[Table]:
    for count in (2, 4, 5):
        yield Table(
            f"Densities with {count} moments against six",
            f"Their Table 5. The absolute change in each simulated central moment, in per cent. {MEDIAN}",
            BESIDE,
            _by_order(results, f"moments{count}.change_error", range(2, 7)),
            key=str(count),
        )


@SECTION.add
def aad_moment_paths(results: Results) -> Figure:
    panels = []
    for j, title in ((2, "Variance"), (6, "Sixth central moment")):
        curves = [
            Curve(f"{n} moments", None, results.series(SHAPE, f"moments{n}.unemployed.m{j}")) for n in (2, 4, 5, 6)
        ]
        panels.append(Panel(title, "period", "capital²" if j == 2 else "capital⁶", curves, log_y=j == 6))
    note = (
        "Their Figures 7 and 8. End-of-period wealth of the unemployed, by the number of moments that a density fits."
    )
    return Figure("Simulated moments by the order of the density", note, panels)


@SECTION.add
def aad_implied_moments(results: Results) -> Iterator[Table]:
    for count, table in ((2, 6), (6, 7)):
        yield Table(
            f"Higher moments implied by a density fitted to {count} moments",
            f"Their Table {table}. The fitted density's central moment against the one found by integrating last "
            f"period's choices: the absolute difference, in per cent. {MEDIAN}",
            BESIDE,
            _by_order(results, f"moments{count}.implied_error", range(count + 1, 11)),
            key=str(count),
        )


@SECTION.add
def aad_euler(results: Results) -> Table:
    return Table(
        "Euler errors of aad on a dense grid",
        "Their Table 10. The error in consumption, in per cent, at 991 levels of wealth and each aggregate node.",
        BESIDE,
        [Row(group.capitalize(), _beside(results, ACCURACY, f"euler_error.{group}")) for group in GROUPS[::-1]],
    )


@SECTION.add
def aad_range(results: Results) -> Table:
    rows = []
    ranges = {"cut": "Default, savings cut", "default": "Default", "wide": "1.5 times", "widest": "3 times"}
    for key, label in ranges.items():
        top, spread, capital, *errors = (
            results.value(RANGE, f"{key}.{name}")
            for name in (
                "top",
                "reference.std",
                "capital.mean",
                "ergodic_law_error.mean",
                "ergodic_law_error.max",
                "euler_error.mean",
            )
        )
        cells: list[Cell] = [number(top, 3), number(spread, 3), number(capital, 5), *map(error, errors)]
        rows.append(Row(label, cells))
    return Table(
        "What the range of k changes in aad",
        "With the solver's default polynomial. The standard deviation is that of the employed's wealth in the solver's "
        "own simulation. The rest is scored by the referee, the law of motion after a warm-up; errors are fractions.",
        ["Top", "S.d. of wealth", "Mean K", ("Law error", "Mean"), ("Law error", "Maximum"), "Euler error"],
        rows,
        stub="Range",
    )
