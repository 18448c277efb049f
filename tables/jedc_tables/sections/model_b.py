"""The tables of the Krusell-Smith economy, with the solvers side by side."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from jedc_tables.measures import MEANINGS, SOLVE_TIME, Line
from jedc_tables.reading.records import Record
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import (
    Cell,
    coefficient,
    five_digits,
    fixed,
    fixed_percent,
    number,
    one_minus,
    scientific,
)
from jedc_tables.results import Results
from jedc_tables.section import Section
from jedc_tables.side_by_side import ALGORITHM_1, ALGORITHM_2, CREDIT, SOURCES, Case, Parts, capitalised, cases

SECTION = Section(
    "model-b",
    "Model B: the Krusell-Smith economy",
    "The referee simulates each solution in three ways. The continuum is a fine histogram of households, free of "
    "sampling noise. ALM stands for the solution's own aggregate law of motion: ALM-NO is a panel of agents whose "
    "average is the aggregate, and ALM-YES is one agent whose aggregates come from that law. In the presets a "
    "period is a quarter. Series are in levels, unfiltered. A dash marks what a solution cannot support. Of many "
    "calibrations, these tables show one on its first seed: the benchmark, B, unless the caption names another.",
    order=20,
)
ALM = {"alm_no": "ALM-NO", "alm_yes": "ALM-YES"}
ALM_NOTE = "ALM-NO: aggregates from a panel. ALM-YES: aggregates from the law of motion."
LAGS = (1, 2, 3)
INEQUALITY = [
    Line.of("capital.mean", five_digits),
    Line.of("wealth.all.any.gini", fixed),
    *(Line.of(f"wealth.all.any.top{percent}", fixed_percent) for percent in (1, 5, 10, 20, 30)),
    Line.of("wealth.all.any.negative", fixed_percent),
]
INEQUALITY_NOTE = "Of wealth in the continuum. Shares of the richest are of all wealth, net of debts."


def _mean_and_max(*names: str) -> list[Line]:
    return [Line.of(f"{name}.{size}") for name in names for size in ("mean", "max")]


def _autocorrelations(name: str) -> list[Line]:
    return [Line.of(f"{name}{lag}", partial(fixed, decimals=4)) for lag in LAGS]


def _law(times: str) -> list[Line]:
    return [Line.of(f"law.{times}.{term}", coefficient) for term in ("intercept", "slope")]


@SECTION.add
def risk_sharing(results: Results) -> Iterator[Table]:
    """Table 7 of Maliar, Maliar and Valli (2007)."""

    def lines(name: str) -> list[Line]:
        return [
            *(Line.of(f"{name}.c_{x}", fixed) for x in "CYKyk"),
            *(Line.of(f"{name}.std_{x}") for x in "ck"),
            *_autocorrelations(f"{name}.auto_c"),
            *_autocorrelations(f"{name}.auto_k"),
        ]

    note = (
        "Moments over time of an agent's consumption c, income y and capital k; C, Y and K are the aggregates. "
        f"Standard deviations are in levels. {ALM_NOTE}"
    )
    parts = {"ALM-NO, mean across agents": lines("alm_no.risk"), "ALM-YES, one agent": lines("alm_yes.risk")}
    spread = {"": [replace(line, cell=partial(number, digits=3)) for line in lines("alm_no.risk_spread")]}
    for case in cases(results):
        yield case.table("Risk sharing", note, parts)
        title = "Risk sharing: standard deviation across the agents of ALM-NO"
        yield case.table(title, note, spread, "spread", appendix=True)


def _aggregates(results: Results, title: str, note: str, lines: Callable[[str], list[Line]]) -> Iterator[Table]:
    """A table of the referee's two simulations, and one of the series that entrants simulated themselves."""
    for case in cases(results):
        yield case.table(title, f"{note} {ALM_NOTE}", {heading: lines(alm) for alm, heading in ALM.items()})
        if reported := [run for run in case.runs if run.self_reported]:
            own = f"{note} From each entrant's own series of aggregate capital, on the referee's shocks."
            yield replace(case, runs=reported).table(f"{title}, self-reported", own, {"": lines("series")}, "reported")


@SECTION.add
def prices(results: Results) -> Iterator[Table]:
    """Table 8."""

    def lines(simulation: str) -> list[Line]:
        names = [f"{simulation}.prices.{x}" for x in "rw"]
        return [x for n in names for x in (Line.of(f"{n}.mean"), Line.of(f"{n}.std"), *_autocorrelations(f"{n}.auto"))]

    return _aggregates(results, "Prices", "The rental rate is per period, before depreciation.", lines)


@SECTION.add
def business_cycle(results: Results) -> Iterator[Table]:
    """Table 9, and the autocorrelations of Tables 10 to 12."""

    def lines(simulation: str) -> list[Line]:
        names = [f"{simulation}.cycle.{x}" for x in "yci"]
        return [x for name in names for x in (Line.of(f"{name}.std"), *_autocorrelations(f"{name}.auto"))]

    return _aggregates(results, "Business cycle", "Aggregates in levels, unfiltered.", lines)


@SECTION.add
def euler_errors(results: Results) -> Iterator[Table]:
    """The household's errors."""
    parts = {
        "All households, at the prices that follow": _mean_and_max("equilibrium_error"),
        "One period, at the solution's forecast": _mean_and_max("euler_error", *(f"{alm}.euler_error" for alm in ALM)),
        "Over time": _mean_and_max("dynamic_euler.consumption", "dynamic_euler.capital"),
    }
    note = (
        f"Absolute errors, as fractions. {MEANINGS['equilibrium_error.mean']} The Euler error is that of one agent in "
        "the continuum at the prices that the solution forecasts, and ALM-NO and ALM-YES are the same in those "
        "simulations. A dynamic error is the gap to a second path that consumes the implied amount in every period; "
        "that in capital is relative to the agent's mean capital."
    )
    for case in cases(results):
        yield case.table("Euler errors", note, parts)


@SECTION.add
def den_haan_marcet(results: Results) -> Iterator[Table]:
    """Whether Euler residuals can be forecast."""

    def tails(name: str) -> list[Line]:
        return [Line.of(f"{name}.{side}", fixed_percent) for side in ("below", "above")]

    for case in cases(results):
        parts: Parts = {}
        own = "employment, the aggregate state" if case.has_jobs else "the row's income, the state's net output"
        for name in ("dhm.short", "dhm.long"):
            if length := max(run.get(f"{name}.periods") or 0 for run in case.runs):
                parts[f"Continuum, {length:,.0f} periods"] = tails(name)
        yield case.table(
            "Den Haan-Marcet test",
            "Per cent of samples whose statistic is outside the points of the χ² distribution with six degrees of "
            f"freedom, 1.237 and 14.449. The instruments are 1, k, {own}, K and c. The "
            "residual is skewed, so in short samples even an accurate solution exceeds the upper point more often than "
            f"2.5%. {ALM_NOTE}",
            parts | {"ALM-NO": tails("alm_no.dhm"), "ALM-YES": [Line.of("alm_yes.dhm.statistic")]},
        )


@SECTION.add
def law_of_motion(results: Results) -> Iterator[Table]:
    """Each solver's forecast rule."""
    headings = ("Intercept", "Slope", "1 − R²", "1 − R², panel")
    for case in cases(results):
        terms = []
        for state, name in case.names("law.", ".slope").items():
            fits = [Line("", f"{simulation}law.{state}.r2", one_minus) for simulation in ("", "alm_no.")]
            columns = zip([*_law(state), *fits], headings, strict=True)
            terms += [replace(line, column=(capitalised(name), heading)) for line, heading in columns]
        lines = case.held(terms)
        theirs = [Row(s.heading, [case.published(s, line) for line in lines]) for s in SOURCES]
        yield Table(
            f"Law of motion{case.suffix}",
            "ln K′ = intercept + slope × ln K, fitted to the solver's own forecasts along the continuum's path. R² is "
            "that of those forecasts one period ahead; on the panel it is that of a regression. An R² near one is no "
            "proof of accuracy." + CREDIT * case.is_benchmark,
            [line.heading for line in lines],
            [*case.run_rows(lines), Row("Published"), *theirs],
            stub="Solver",
            key=case.key,
        )


def peculiar_shocks(case: Case) -> str:
    """What they are, for a note."""
    if case.has_jobs:
        return "100 bad periods, then 100 good ones"
    return "100 periods in a state of low output, then 100 in one of high output"


@SECTION.add
def law_errors(results: Results) -> Iterator[Table]:
    """Den Haan's test, four ways."""
    for case in cases(results):
        yield case.table(
            "Errors of the law of motion",
            "Absolute gap, as a fraction, between simulated aggregate capital and the law of motion iterated from the "
            f"first period and never reset. Ergodic: after a warm-up. Peculiar shocks: {peculiar_shocks(case)}. "
            "Panel: ALM-YES against ALM-NO, which includes the panel's sampling noise.",
            {"": _mean_and_max("law_error", "ergodic_law_error", "peculiar_law_error", "alm_no.law_error")},
        )


@SECTION.add
def distance(results: Results) -> Iterator[Table]:
    """How far each solver is from the truth, as well as it is known."""
    names = ("capital", "consumption", "agent_capital", "p5", "p10")
    for case in cases(results):
        yield replace(case, runs=[run for run in case.runs if not _is_yardstick(run)] or case.runs).table(
            "Distance from the reference solution",
            "Absolute gap to the reference solution on the same draws, as a fraction. Gaps in the agent's capital and "
            "in percentiles of wealth are relative to the reference's mean over time, the others to its current value.",
            {"": _mean_and_max(*(f"distance.{name}" for name in names))},
        )


def _is_yardstick(run: Record) -> bool:
    return run.about.reference and run.get("distance.capital.mean") is None


@SECTION.add
def inequality(results: Results) -> Iterator[Table]:
    """How uneven wealth is, and whether the referee's grid holds it."""
    top = [Line("Households", "mass_at_top", _at_top), Line("Wealth", "wealth_at_top", _at_top)]
    note = f"{INEQUALITY_NOTE} What lies at the top of the referee's grid, as a fraction, should be next to nothing."
    for case in cases(results):
        yield case.table("Inequality", note, {"": INEQUALITY, "At the grid's top": top})


def _at_top(share: float | None) -> Cell:
    return scientific(share and round(share, 14), 1)


@SECTION.add
def simulation_methods(results: Results) -> Iterator[Table]:
    """Section 4 of Maliar, Maliar and Valli (2010), which is about these solvers and no others."""
    errors = _mean_and_max("equilibrium_error", "law_error", "peculiar_law_error", "euler_error")
    lines = [*errors, Line.of("capital.mean", five_digits), *_law("bad"), *_law("good"), Line.of(SOLVE_TIME)]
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
        note = (
            "The law of motion is fitted on a panel of agents (ks-panel), on a distribution function (ks-cdf) or on a "
            "histogram (ks-lottery); all are scored on the referee's continuum. Errors are absolute, as fractions."
        )
        yield Table(
            f"Stochastic against non-stochastic simulation{case.suffix}",
            note + CREDIT * case.is_benchmark,
            list(columns),
            [Row(x.label, cells) for x, *cells in zip(lines, *columns.values(), strict=True)],
            key=case.key,
            appendix=True,
        )


@SECTION.add
def leads_and_lags(results: Results) -> Iterator[Table]:
    """The cross-correlations of Tables 10 to 12."""
    pairs = {"y_c": "Output and consumption", "y_i": "Output and investment", "c_i": "Consumption and investment"}
    shifts = ("lag3", "lag2", "lag1", "lag0", "lead1", "lead2", "lead3")
    note = f"Aggregates in levels; t − 1 is last period, and t + 1 the next. {ALM_NOTE}"
    for case in cases(results):
        for alm, name in ALM.items():
            parts = {
                title: [Line.of(f"{alm}.cycle.{pair}.{x}", fixed) for x in shifts] for pair, title in pairs.items()
            }
            yield case.table(f"Correlations at leads and lags, {name}", note, parts, name, appendix=True)


@SECTION.add
def wealth(results: Results) -> Iterator[Table]:
    """The distribution of wealth: the 2010 comparison's moments on the continuum, and Table 15's on the panel."""

    def by_times(case: Case, name: str, *kinds: str) -> Parts:
        return {
            capitalised(heading): [
                Line.of(f"{name}.{times}.constrained", partial(fixed_percent, decimals=5)),
                *(Line.of(f"{name}.{times}.{statistic}") for statistic in ("p5", "p10", "mean")),
                *(Line.of(f"{name}.{times}.{kind}{j}", fixed) for kind in kinds for j in range(2, 6)),
            ]
            for times, heading in case.names(f"{name}.", ".p5").items()
        }

    note = (
        "Statistics of the cross-section of wealth k, averaged over periods. Moment j is the j-th root of E kʲ, over "
        "E k. A central moment is the same of k − E k."
    )
    for case in cases(results):
        groups = {group: name for group, name in case.names("wealth.", ".any.p5").items() if group != "all"}
        parts = {group: by_times(case, f"wealth.{group}", "moment") for group in groups}
        apart = [(f"Wealth of the {name}", parts[group], group) for group, name in groups.items()]
        together = {capitalised(name): parts[group]["All periods"] for group, name in groups.items()}
        tables = [
            ("Wealth distribution", by_times(case, "wealth.all", "moment", "central"), ""),
            *(apart if case.has_jobs else [("Wealth in each row", together, "rows")]),
            ("Wealth distribution, ALM-NO", by_times(case, "alm_no.wealth.all", "central"), "alm-no"),
        ]
        for title, lines, key in tables:
            yield case.table(title, note, lines, key, appendix=True)
