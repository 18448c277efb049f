"""The studies of Maliar, Maliar and Valli: grids, the stationary equilibrium, two moments, and updating."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product

from jedc_tables.ledger.rules import FEWEST_DRAWS, Judgement
from jedc_tables.measures import Line
from jedc_tables.reading.records import grouped
from jedc_tables.rendering.blocks import Column, Curve, Figure, Panel, Row, Table
from jedc_tables.rendering.cells import (
    Cell,
    Format,
    Printed,
    coefficient,
    count,
    error,
    five_digits,
    fixed,
    number,
    one_minus,
    percent,
    scientific,
    seconds,
)
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "mmv-studies",
    "Model B: the settings of the Krusell-Smith algorithm",
    "The studies of Maliar, Maliar and Valli (2007, 2010) under their own settings, and the economy of Krusell and "
    "Smith (1998). Published numbers are theirs. Only jedc --full repeats a study on 30 draws.",
    order=30,
)

_ERRORS = [Line("Mean error", "error.mean", error), Line("Maximum error", "error.max", error)]
_POINTS, _DEGREES = (100, 200, 300, 400), (1, 3, 5, 7, 9)


def _grid(
    results: Results, study: str, title: str, note: str, cases: Sequence[tuple[str, str] | str], lines: Sequence[Line]
) -> Table:
    """A row for each (label, prefix), a plain label being a heading; ours and the published for each line."""
    columns: list[Column] = [(line.label, whose) for line in lines for whose in ("Ours", "Published")]

    def cells(prefix: str) -> list[Cell]:
        return [cell for line in lines for cell in _pair(results, study, f"{prefix}.{line.statistic}", line.cell)]

    rows = [Row(case) if isinstance(case, str) else Row(case[0], cells(case[1])) for case in cases]
    return Table(title, note, columns, rows)


def _by_case(results: Results, study: str, cases: Sequence[str], lines: Sequence[Line]) -> list[Row]:
    """A row for each line, with our statistic under each case's prefix."""
    return [Row(x.label, [x.cell(results.value(study, f"{case}.{x.statistic}")) for case in cases]) for x in lines]


def _pair(results: Results, study: str, name: str, form: Format) -> list[Cell]:
    published = results.published(study, name, 100 if form is percent else None)
    return [form(results.value(study, name)), published and published.like(form)]


def _placement(results: Results, degree: int) -> list[float]:
    points = (results.value("mmv-grid", f"placement.degree{degree}.point{j}") for j in range(20))
    return [point for point in points if point is not None]


@SECTION.add
def grid_placement(results: Results) -> Table:
    """Table 4 of the 2007 paper."""
    points = zip(*(_placement(results, degree) for degree in _DEGREES), strict=True)
    return Table(
        "Placement of twenty grid points",
        "Each point as a share of the grid's range: (j/19) to the power of the degree.",
        [("Degree", str(degree)) for degree in _DEGREES],
        [Row(str(j), [scientific(x, 5) for x in row]) for j, row in enumerate(points)],
        stub="Point",
    )


@SECTION.add
def power_grids(results: Results) -> Figure:
    """Figure 1 of the 2007 paper."""
    curves = [Curve(f"Degree {d}", _placement(results, 1), _placement(results, d), "marked") for d in _DEGREES]
    panel = Panel("", "Evenly spaced point", "Share of the grid's range", curves)
    return Figure("Power grids", "A higher degree puts more of twenty points near the constraint.", [panel], across=1)


@SECTION.add
def grid_errors(results: Results) -> Table:
    """Table 5 of the 2007 paper."""
    return _grid(
        results,
        "mmv-grid",
        "Errors of the decision rule, by grid",
        "Relative error in consumption, as a fraction, against a solution on 100,001 evenly spaced points. Wealth is "
        "cash on hand, in steps of 0.1 up to 1,000, of the employed and the unemployed. Prices are fixed at K = 43. "
        "That reading is our inference: the paper speaks of errors in savings, which ledger.csv has too.",
        [
            "100 points",
            *((f"Degree {degree}", f"degree{degree}") for degree in range(1, 10)),
            "Degree 7",
            *((f"{points} points", f"points{points}") for points in _POINTS),
        ],
        [*_ERRORS, Line("Wealth at the maximum", "wealth_at_max", partial(fixed, decimals=1))],
    )


@SECTION.add
def interpolation(results: Results) -> Table:
    """Linear against cubic interpolation."""
    lines = [*_ERRORS, Line("Seconds", "seconds", seconds)]
    kinds = {"Cubic": "points", "Linear": "linear"}
    return Table(
        "Linear against cubic interpolation",
        "Relative error in consumption, as a fraction, on a grid of degree 7 with prices fixed at K = 43, and the time "
        "to solve the household's problem.",
        [(kind, line.label) for kind in kinds for line in lines],
        [
            Row(
                str(n),
                [x.cell(results.value("mmv-grid", f"{p}{n}.{x.statistic}")) for p in kinds.values() for x in lines],
            )
            for n in _POINTS
        ],
        stub="Points",
    )


@SECTION.add
def stationary_equilibrium(results: Results) -> Table:
    """The economy without aggregate risk."""
    lines = [
        Line("Capital", "capital", five_digits),
        Line("Rental rate", "rental_rate", five_digits),
        Line("Standard deviation of wealth", "wealth_std", partial(number, digits=3)),
        Line("Unemployed with no wealth (%)", "unemployed_constrained", partial(percent, digits=2)),
        Line("Seconds", "seconds", seconds),
    ]
    return Table(
        "The stationary equilibrium",
        "Productivity is 1 and unemployment 10%. The rental rate, per quarter and before depreciation, is found by "
        "bisection. The lotteries of the histogram's 1,000 points raise the standard deviation by 0.04. The panel's "
        "distribution is that of its last period, and its bracket is a narrow one.",
        ["Histogram", "Panel"],
        _by_case(results, "mmv-stationary", ["histogram", "panel"], lines),
    )


@SECTION.add
def stationary_errors(results: Results) -> Table:
    """Table 6 of the 2007 paper."""
    return _grid(
        results,
        "mmv-stationary",
        "Errors of the stationary equilibrium, by grid and by draw",
        "Relative gaps, as fractions: in consumption, at cash on hand in steps of 0.1 up to 1,000, and in aggregate "
        "capital. The paper speaks of errors in savings, which ledger.csv has too.",
        [
            "Against 5,000 points",
            *((f"{points} points", f"points{points}") for points in _POINTS),
            "Against the first draw",
            *((f"Other draw {draw}", f"draw{draw}") for draw in (1, 2, 3)),
        ],
        [*_ERRORS, Line("Aggregate capital", "capital_error", error)],
    )


@SECTION.add
def euler_errors_by_setting(results: Results) -> Table:
    """Table 1 of the 2010 paper."""
    settings = {"benchmark": "100 points, 1,100 periods", "points300": "300 points", "periods10100": "10,100 periods"}
    cases: list[tuple[str, str] | str] = []
    algorithms = {"panel": "Algorithm 1: panel", "cdf": "Algorithm 2: distribution function"}
    for (reading, how), (name, heading) in product({"": "", "linear.": ", read linearly"}.items(), algorithms.items()):
        cases += [heading + how, *((label, f"{reading}{name}.{key}") for key, label in settings.items())]
    return _grid(
        results,
        "mmv-2010-table1",
        "Euler errors with more grid points or a longer simulation",
        "Absolute error in one agent's consumption over 10,000 periods, in per cent. The maximum depends on how close "
        "the agent's shocks take it to the constraint. We infer that the authors read the rule linearly for this test.",
        cases,
        [Line("Mean (%)", "euler_error.mean", percent), Line("Maximum (%)", "euler_error.max", percent)],
    )


@SECTION.add
def printed_laws(results: Results) -> Table:
    """Each printed law as a whole."""
    laws = {"panel": "2010, Algorithm 1", "cdf": "2010, Algorithm 2", "pooled": "2007, Appendix A"}
    readings = {
        "accurate": "Households respond accurately",
        "cubic": "On the papers' four points of K",
        "linear": "The same, read linearly",
    }
    lines = [
        Line("Mean error (%)", "law_error.mean", partial(percent, digits=2)),
        Line("Maximum error (%)", "law_error.max", partial(percent, digits=2)),
        Line("Mean capital", "capital.mean", five_digits),
    ]
    rows = []
    for law, heading in laws.items():
        rows.append(Row(heading))
        for reading, label in readings.items():
            found = [results.value("mmv-printed-laws", f"{law}.{reading}.{line.statistic}") for line in lines]
            rows.append(Row(label, [line.cell(value) for line, value in zip(lines, found, strict=True)]))
        # The ledger's marks are for our own laws, and would mislead here.
        printed = (results.published("mmv-2010-draws", f"{law}.{line.statistic}") for line in lines)
        rows.append(Row("Published", [cell and Printed(cell.text) for cell in printed]))
    return Table(
        "The printed laws of motion, each judged as a whole",
        "The gap between the printed law's forecast and the simulation over 10,000 periods, in per cent, when "
        "households believe that law. The ledger holds each coefficient against its own band, which misses whether "
        "they belong together. This tests the law, and not its authors' policy.",
        [line.label for line in lines],
        rows,
    )


@SECTION.add
def one_moment_or_two(results: Results) -> Table:
    """The mean alone against the mean and the variance."""
    lines = [
        Line("Mean capital", "capital.mean", five_digits),
        Line("Law-of-motion error, mean", "law_error.mean", error),
        Line("Law-of-motion error, max", "law_error.max", error),
        Line("Euler error, mean", "euler_error.mean", error),
        Line("Seconds", "seconds", seconds),
    ]
    return Table(
        "One moment against two",
        "With mean capital alone and with its variance too, on one draw. Algorithm 1 has the paper's settings, so its "
        "regressions carry a panel's noise; those of ks-lottery do not. Errors are fractions.",
        [(solver, moments) for solver in ("Algorithm 1", "ks-lottery") for moments in ("One moment", "Two moments")],
        _by_case(results, "mmv-two-moments", ["panel1", "panel2", "lottery1", "lottery2"], lines),
    )


@SECTION.add
def two_moment_law(results: Results) -> Table:
    """Section 5.3 of the 2007 paper."""
    equations = {
        "ln K′": ("law", {"Intercept": "intercept", "ln K": "slope", "ln variance": "variance_slope"}),
        "ln variance′": ("variance_law", {"Intercept": "intercept", "ln K": "capital_slope", "ln variance": "slope"}),
    }
    rows = []
    for heading, (law, terms) in equations.items():
        rows.append(Row(heading))
        for label, term in {**terms, "1 − R²": "r2"}.items():
            form = one_minus if term == "r2" else coefficient
            pairs = (_pair(results, "mmv-two-moments", f"{law}.{times}.{term}", form) for times in ("bad", "good"))
            rows.append(Row(label, [cell for pair in pairs for cell in pair]))
    return Table(
        "The law of motion with two moments",
        "Coefficients of the regressions on the solver's own panel: the median over its draws.",
        [(times, whose) for times in ("Bad times", "Good times") for whose in ("Ours", "Published")],
        rows,
    )


@SECTION.add
def updates(results: Results) -> Table:
    """Appendix A of the 2007 paper."""
    names = {"damped": "Updating", "bisection": "Bisection", "accelerated": "Accelerated"}
    lines = [
        Line("Intercept", "intercept", partial(fixed, decimals=6)),
        Line("Coefficient on a", "shock", partial(fixed, decimals=6)),
        Line("Coefficient on ln K", "slope", partial(fixed, decimals=6)),
        Line("1 − R²", "r2", one_minus),
        Line("Simulations", "iterations", count),
        Line("Seconds", "seconds", seconds),
    ]

    def cells(name: str, form: Format) -> list[Cell]:
        ours = [form(results.value("mmv-appendix", f"{update}.{name}")) for update in names]
        # The paper prints the law once for each of its two updates.
        wanted = [("mmv-appendix", f"{prefix}.{name}") for prefix in ("pooled", "damped", "bisection")]
        theirs: list[Cell] = [
            e.printed.like(form) for e in results.ledger if (e.published.source, e.published.statistic) in wanted
        ]
        return [*ours, *(theirs or [None, None])]

    return Table(
        "Three ways to update the law of motion",
        "The pooled law ln K′ = intercept + b a + c ln K, with a coded 0 and 1, on the 1998 calibration. Each way "
        "starts from K′ = K, with a weight of 0.5 and a tolerance of 10⁻⁵, on the same draws; the first two hold it "
        "against the Euclidean norm, as the paper does. Ours are medians over up to five draws.",
        [*(("Ours", label) for label in names.values()), ("Published", "Updating"), ("Published", "Bisection")],
        [Row(line.label, cells(line.statistic, line.cell)) for line in lines],
    )


@SECTION.add
def linear_evaluation(results: Results) -> Table:
    """One habit of the authors' programs."""
    lines = [
        Line("Mean capital", "capital.mean", five_digits),
        Line("Mean capital, cut at k = 100", "cut_capital", five_digits),
        Line("Euler error, mean", "euler_error.mean", error),
        Line("Euler error, max", "euler_error.max", error),
        Line("Den Haan-Marcet, above 97.5% (%)", "dhm_above", percent),
    ]
    return Table(
        "One decision rule, read with cubic and with linear interpolation",
        "The programs of Maliar, Maliar and Valli solve with cubic interpolation but test with linear. Errors are "
        "fractions.",
        ["Cubic", "Linear"],
        _by_case(results, "mmv-quirks", ["cubic", "linear"], lines),
    )


@SECTION.add
def replayed_shocks(results: Results) -> Table:
    """Another habit, which explains most differences from the 2007 paper."""
    replayed = [j for j in results.ledger if j.published.role == "result" and j.published.inference == "replay"]
    judged = [j for j in replayed if j.ours is not None and j.inferred.ours is not None]
    shown = [j for j in judged if "differs" in (j.verdict, j.inferred.verdict) or _moves(j)]
    rows = []
    for place, members in grouped(shown, lambda j: j.published.place).items():
        rows.append(Row(place))
        for fresh in members:
            label = fresh.published.label.replace(", ALM-NO, ", ", ")
            verdict = None if fresh.inferred.verdict == "not-run" else fresh.inferred.verdict
            rows.append(Row(label, [fresh.printed, number(fresh.ours), number(fresh.inferred.ours), verdict]))
    return Table(
        "Published results with replayed shocks",
        "The authors' program feeds its final panel back in and replays the same individual shocks, so luck becomes "
        "permanent. The papers do not say so. These are the results that differ either way, or that replaying moves by "
        "more than a fifth. Ours are medians over the draws, in the unit of the source. A sample statistic's verdict "
        f"needs the {FEWEST_DRAWS} draws of jedc --full.",
        ["Published", ("Ours", "As stated"), ("Ours", "Replayed"), "Verdict if replayed"],
        rows,
    )


def _moves(judged: Judgement) -> bool:
    return not math.isclose(judged.ours or 0, judged.inferred.ours or 0, rel_tol=0.2)


@SECTION.add
def stochastic_beta(results: Results) -> Table:
    """The economy of Krusell and Smith (1998) in which patience differs."""
    share: Format = partial(fixed, decimals=3)
    lines = [
        Line("Mean capital", "capital.mean", partial(fixed, decimals=3)),
        Line("Gini coefficient", "wealth.all.any.gini", share),
        *(Line(f"Wealth held by the top {n}%", f"wealth.all.any.top{n}", share) for n in (1, 5, 10, 20, 30)),
        Line("Households below zero", "wealth.all.any.negative", share),
        *(
            Line(f"Law of ln K, {times} times: {term}", f"law.{times}.{term}", coefficient)
            for times, term in product(("bad", "good"), ("intercept", "slope"))
        ),
    ]
    return Table(
        "The stochastic-β economy of Krusell and Smith (1998)",
        "The preset B1998-beta under ks-lottery. Ours are medians over simulations of 10,000 periods, each with its "
        "own regression. Shares are fractions.",
        ["Ours", "Published"],
        [Row(line.label, _pair(results, "ks-1998", line.statistic, line.cell)) for line in lines],
    )
