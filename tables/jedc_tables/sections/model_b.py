"""The tables of the Krusell-Smith economy, with the solvers side by side."""

from collections.abc import Iterator
from dataclasses import replace

from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import Cell, fixed, near_one, number, percent, seconds
from jedc_tables.results import Results
from jedc_tables.section import Section
from jedc_tables.side_by_side import ALGORITHM_1, ALGORITHM_2, CREDIT, SOURCES, Line, cases

SECTION = Section(
    "model-b",
    "Model B: the Krusell-Smith economy",
    "The referee simulates each solution in three ways. The continuum is a fine histogram, free of sampling noise. "
    "ALM-NO is a panel of agents whose average is the aggregate. ALM-YES is one agent whose aggregates come from the "
    "solution's own aggregate law of motion. A period is a quarter, and series are in levels, unfiltered. Where many "
    "calibrations were solved, these tables show one of them on its first seed.",
    order=20,
)
ALM = {"alm_no": "ALM-NO", "alm_yes": "ALM-YES"}
ALM_NOTE = "ALM-NO: aggregates from a panel. ALM-YES: aggregates from the law of motion."
TIMES = {"any": "All periods", "bad": "Bad times", "good": "Good times"}
LAGS = (1, 2, 3)


def _coefficient(value: float | None) -> Cell:
    return fixed(value, 5)


def _law(times: str) -> list[Line]:
    return [
        Line("Intercept", f"law.{times}.intercept", _coefficient),
        Line("Slope", f"law.{times}.slope", _coefficient),
    ]


def _mean_and_max(label: str, name: str) -> list[Line]:
    return [Line(f"{label}, mean", f"{name}.mean", percent), Line(f"{label}, max", f"{name}.max", percent)]


@SECTION.add
def law_of_motion(results: Results) -> Iterator[Table]:
    """Each solver's forecast rule."""
    lines = [
        (TIMES[times], line)
        for times in ("bad", "good")
        for line in [
            *_law(times),
            Line("R²", f"law.{times}.r2", near_one),
            Line("R², panel", f"alm_no.law.{times}.r2", near_one),
        ]
    ]
    for case in cases(results):
        ours = [Row(run.label, [line.cell(run.get(line.statistic)) for _, line in lines]) for run in case.runs]
        theirs = [Row(source.heading, [case.published(source, line) for _, line in lines]) for source in SOURCES]
        yield Table(
            f"Law of motion{case.suffix}",
            "ln K′ = intercept + slope × ln K, fitted to the solver's own forecasts along the continuum's path. R² is "
            "that of those forecasts one period ahead; on the panel it is that of a regression. An R² near one is no "
            "proof of accuracy." + CREDIT * case.is_benchmark,
            [(group, line.label) for group, line in lines],
            [*ours, Row("Published"), *theirs],
            stub="Solver",
            key=case.key,
        )


@SECTION.add
def law_errors(results: Results) -> Iterator[Table]:
    """Den Haan's test, four ways."""
    for case in cases(results):
        yield case.table(
            "Errors of the law of motion",
            "Absolute gap, in per cent, between simulated aggregate capital and the law of motion iterated from the "
            "first period and never reset. Ergodic: after a warm-up. Peculiar shocks: 100 bad periods, then 100 good "
            "ones. Panel: ALM-YES against ALM-NO, which includes the panel's sampling noise.",
            [
                *_mean_and_max("From period 1", "law_error"),
                *_mean_and_max("Ergodic", "ergodic_law_error"),
                *_mean_and_max("Peculiar shocks", "peculiar_law_error"),
                *_mean_and_max("Panel", "alm_no.law_error"),
            ],
        )


@SECTION.add
def euler_errors(results: Results) -> Iterator[Table]:
    """The household's errors."""
    for case in cases(results):
        yield case.table(
            "Euler errors",
            "Absolute errors in per cent. One period: the gap between consumption and the consumption that the Euler "
            "equation implies. Dynamic: the gap to a second path that consumes the implied amount in every period; "
            f"that in capital is relative to the agent's mean capital. {ALM_NOTE}",
            [
                "One period",
                *_mean_and_max("Agent in the continuum", "euler_error"),
                *(line for alm, name in ALM.items() for line in _mean_and_max(name, f"{alm}.euler_error")),
                "Dynamic",
                *_mean_and_max("Consumption", "dynamic_euler.consumption"),
                *_mean_and_max("Capital", "dynamic_euler.capital"),
            ],
        )


@SECTION.add
def distance(results: Results) -> Iterator[Table]:
    """How far each solver is from the truth, as well as it is known."""
    names = {
        "capital": "Aggregate capital",
        "consumption": "Agent's consumption",
        "agent_capital": "Agent's capital",
        "p5": "5th percentile",
        "p10": "10th percentile",
    }
    for case in cases(results):
        yield case.table(
            "Distance from the reference solution",
            "Absolute gap to the solver “reference” on the same draws, in per cent. Gaps in the agent's capital and in "
            "percentiles of wealth are relative to the reference's mean over time, the others to its current value.",
            [line for name, label in names.items() for line in _mean_and_max(label, f"distance.{name}")],
        )


@SECTION.add
def den_haan_marcet(results: Results) -> Iterator[Table]:
    """Whether Euler residuals can be forecast."""

    def tails(name: str) -> list[Line]:
        below, above = "Below the 2.5% point (%)", "Above the 97.5% point (%)"
        return [Line(below, f"{name}.below", percent), Line(above, f"{name}.above", percent)]

    for case in cases(results):
        lengths = {name: case.runs[0].get(f"dhm.{name}.periods") or 0 for name in ("short", "long")}
        continuum: list[Line | str] = []
        for name, length in lengths.items():
            continuum += [f"Continuum, {length:,.0f} periods", *tails(f"dhm.{name}")]
        yield case.table(
            "Den Haan-Marcet test",
            "Per cent of samples whose statistic is outside the points of the χ² distribution with six degrees of "
            "freedom, 1.237 and 14.449. The instruments are 1, k, employment, the aggregate state, K and c. The "
            "residual is skewed, so in short samples even an accurate solution exceeds the upper point more often than "
            f"2.5%. {ALM_NOTE}",
            [
                *continuum,
                "ALM-NO",
                *tails("alm_no.dhm"),
                "ALM-YES",
                Line("One agent's statistic", "alm_yes.dhm.statistic"),
            ],
        )


@SECTION.add
def simulation_methods(results: Results) -> Iterator[Table]:
    """Section 4 of Maliar, Maliar and Valli (2010)."""
    lines = [
        Line("Mean K", "capital.mean", lambda capital: number(capital, 5)),
        *(replace(x, label=f"{x.label}, {times} times") for times in ("bad", "good") for x in _law(times)),
        *_mean_and_max("Law of motion (%)", "law_error"),
        *_mean_and_max("Peculiar shocks (%)", "peculiar_law_error"),
        *_mean_and_max("Euler error (%)", "euler_error"),
        Line("Seconds to solve", "seconds.solve", seconds),
    ]
    methods = [("Stochastic", "ks-panel", ALGORITHM_1), ("Non-stochastic", "ks-cdf", ALGORITHM_2)]
    for case in cases(results):
        runs = {run.name: run for run in sorted(case.runs, key=lambda run: -len(run.changed_options))}
        if not all(solver in runs for _, solver, _ in methods):
            continue
        columns: dict[tuple[str, str], list[Cell]] = {}
        for group, solver, source in [*methods, ("Non-stochastic", "ks-lottery", None)]:
            if run := runs.get(solver):
                columns[group, run.label] = [x.cell(run.get(x.statistic)) for x in lines]
            if source:
                columns[group, source.heading] = [case.published(source, x) for x in lines]
        yield Table(
            f"Stochastic against non-stochastic simulation{case.suffix}",
            "The law of motion is fitted on a panel of agents (ks-panel), on a distribution function (ks-cdf) or on a "
            "histogram (ks-lottery); all are scored on the referee's continuum. Errors are absolute, in per cent."
            + CREDIT
            * case.is_benchmark,
            list(columns),
            [Row(x.label, cells) for x, *cells in zip(lines, *columns.values(), strict=True)],
            key=case.key,
        )


@SECTION.add
def risk_sharing(results: Results) -> Iterator[Table]:
    """Table 7 of Maliar, Maliar and Valli (2007)."""

    def block(name: str) -> list[Line]:
        return [
            *(Line(f"corr(c, {x})", f"{name}.c_{x}", fixed) for x in "CYKyk"),
            *(Line(f"S.d. of {x}", f"{name}.std_{x}") for x in "ck"),
            *(Line(f"corr({x}, {_lagged(x, lag)})", f"{name}.auto_{x}{lag}", _fine) for x in "ck" for lag in LAGS),
        ]

    note = (
        "Moments over time of an agent's consumption c, income y and capital k; C, Y and K are the aggregates. "
        f"Standard deviations are in levels. {ALM_NOTE}"
    )
    for case in cases(results):
        lines: list[Line | str] = ["ALM-NO, mean across agents", *block("alm_no.risk")]
        lines += ["ALM-YES, one agent", *block("alm_yes.risk")]
        yield case.table("Risk sharing", note, lines)
        spread = [replace(line, cell=lambda value: number(value, 3)) for line in block("alm_no.risk_spread")]
        yield case.table("Risk sharing: standard deviation across the agents of ALM-NO", note, spread, "spread")


def _fine(correlation: float | None) -> Cell:
    return fixed(correlation, 4)


def _lagged(variable: str, lag: int) -> str:
    return variable + (f"{-lag:+}".translate(str.maketrans("+-123", "₊₋₁₂₃")) if lag else "")


def _own_moments(label: str, name: str) -> list[Line]:
    autocorrelations = [Line(f"{label}, autocorrelation {lag}", f"{name}.auto{lag}", _fine) for lag in LAGS]
    return [Line(f"{label}, s.d.", f"{name}.std"), *autocorrelations]


@SECTION.add
def prices(results: Results) -> Iterator[Table]:
    """Table 8."""
    lines: list[Line | str] = []
    for alm, heading in ALM.items():
        lines.append(heading)
        for x in "rw":
            lines += [Line(f"{x}, mean", f"{alm}.prices.{x}.mean"), *_own_moments(x, f"{alm}.prices.{x}")]
    note = "The rental rate r per quarter, before depreciation, and the wage w, with autocorrelations at lags 1 to 3."
    for case in cases(results):
        yield case.table("Prices", f"{note} {ALM_NOTE}", lines)


@SECTION.add
def business_cycle(results: Results) -> Iterator[Table]:
    """Table 9, and the autocorrelations of Tables 10 to 12."""
    lines: list[Line | str] = []
    for alm, heading in ALM.items():
        lines += [heading, *(line for x in "yci" for line in _own_moments(x.upper(), f"{alm}.cycle.{x}"))]
    note = "Aggregate output Y, consumption C and investment I in levels, unfiltered; autocorrelations at lags 1 to 3."
    for case in cases(results):
        yield case.table("Business cycle", f"{note} {ALM_NOTE}", lines)


@SECTION.add
def leads_and_lags(results: Results) -> Iterator[Table]:
    """The cross-correlations of Tables 10 to 12."""
    for case in cases(results):
        for alm, heading in ALM.items():
            lines: list[Line | str] = []
            for x, y, pair in [
                ("y", "c", "Output and consumption"),
                ("y", "i", "Output and investment"),
                ("c", "i", "Consumption and investment"),
            ]:
                lines.append(pair)
                for lag in range(3, -4, -1):
                    name = f"{alm}.cycle.{x}_{y}." + (f"lag{lag}" if lag >= 0 else f"lead{-lag}")
                    lines.append(Line(f"corr({x.upper()}, {_lagged(y.upper(), lag)})", name, fixed))
            note = f"Aggregates in levels. C₋₁ is last quarter's consumption, and C₊₁ next quarter's. {ALM_NOTE}"
            yield case.table(f"Correlations at leads and lags, {heading}", note, lines, heading)


def _wealth(name: str, moment: str) -> list[Line]:
    return [
        Line("At the constraint (%)", f"{name}.constrained", percent),
        Line("5th percentile", f"{name}.p5"),
        Line("10th percentile", f"{name}.p10"),
        Line("Mean", f"{name}.mean"),
        *(Line(f"Moment {j}", f"{name}.{moment}{j}", fixed) for j in range(2, 6)),
    ]


@SECTION.add
def wealth(results: Results) -> Iterator[Table]:
    """The distribution of wealth: the 2010 comparison's moments on the continuum, and Table 15's on the panel."""
    averages = "Statistics of the cross-section of wealth k, averaged over periods. Moment j is the j-th root of"
    raw, central = f"{averages} E kʲ, over E k.", f"{averages} E (k − E k)ʲ, over E k."

    def by_times(name: str, moment: str) -> list[Line | str]:
        lines: list[Line | str] = []
        for times, heading in TIMES.items():
            lines += [heading, *_wealth(f"{name}.{times}", moment)]
        return lines

    for case in cases(results):
        extra: list[Line | str] = [
            "Central moments, all periods",
            *_wealth("wealth.all.any", "central")[4:],
            "Referee's grid",
            Line("Most mass at the top (%)", "mass_at_top", lambda mass: percent(mass and round(mass, 14), 2)),
        ]
        note = f"{raw} A central moment is the same of k − E k."
        yield case.table("Wealth distribution", note, [*by_times("wealth.all", "moment"), *extra])
        for group in ("unemployed", "employed"):
            yield case.table(f"Wealth of the {group}", raw, by_times(f"wealth.{group}", "moment"), group)
        yield case.table("Wealth distribution, ALM-NO", central, by_times("alm_no.wealth.all", "central"), "alm-no")
