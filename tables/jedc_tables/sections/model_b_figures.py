"""The figures of the Krusell-Smith economy."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from statistics import median

from jedc_tables.ranking import best_first
from jedc_tables.reading.cases import short_labels
from jedc_tables.reading.records import MODEL_B, Record, grouped
from jedc_tables.rendering.blocks import Curve, Figure, Panel
from jedc_tables.results import Results
from jedc_tables.section import Section
from jedc_tables.sections.model_b import peculiar_shocks
from jedc_tables.side_by_side import Case, capitalised, cases

SECTION = Section(
    "model-b-figures",
    "Model B in figures",
    "Each solver appears once, with the options nearest to its defaults.",
    order=21,
)
MOST_ECONOMIES = 10
_NO_GROUPS = ("k", "mean", "max")
ROUNDING = 1e-13  # a smaller error would stretch a logarithmic axis to no purpose


def _one_each(case: Case, *series: str) -> dict[Record, str]:
    """Each solver's least changed run that has the series, with its label."""
    runs = grouped((run for run in case.runs if all(name in run.series for name in series)), lambda run: run.solver)
    return short_labels([min(variants, key=lambda run: len(run.changed_options)) for variants in runs.values()])


def _ends(names: Mapping[str, str]) -> dict[str, str]:
    """Of many states or groups, a figure has room for the first and the last."""
    return {name: names[name] for name in [*list(names)[:1], *list(names)[-1:]]}


def _gap(run: Record, name: str, base: str) -> list[float]:
    return [100 * (x / y - 1) for x, y in zip(run.series[name], run.series[base], strict=True)]


@SECTION.add
def error_by_wealth(results: Results) -> Iterator[Figure]:
    """Whose choices are wrong."""
    for case in cases(results):
        runs = _one_each(case, "equilibrium_error.k")
        limit = case.runs[0].calibration.get("borrowing_limit") or 0
        panels = []
        groups = {group: name for group, name in case.names("equilibrium_error.").items() if group not in _NO_GROUPS}
        for status, name in _ends(groups).items():
            curves = []
            for run, label in runs.items():
                k, errors = run.series["equilibrium_error.k"], run.series[f"equilibrium_error.{status}"]
                first = sum(x + limit < 0.01 for x in k)  # those at the limit have no place on a logarithmic axis
                above = [x + limit for x in k[first:]]
                sizes = [size * (size > ROUNDING) for size in errors[first:]]
                curves.append(Curve(label, above, sizes, remark="yours" * run.yours))
            x_label = "Wealth above the borrowing limit" if limit else "Wealth k"
            panels.append(Panel(capitalised(name), x_label, "Mean equilibrium error", curves, True, True))
        note = (
            "The mean over the households with that wealth, and over periods. Both axes are logarithmic. "
            "Errors are fractions. Few households are at either end, so those weigh little in the overall mean. "
            "A line is missing where nobody has that wealth, or where all rightly save nothing."
        )
        title = "Equilibrium error by wealth" + " and employment" * case.has_jobs + case.suffix
        yield Figure(title, note, panels, key=case.key, tall=True)


@SECTION.add
def lorenz(results: Results) -> Figure:
    """How uneven wealth is in each economy."""
    runs = [run for run in results.runs if run.family == MODEL_B and "lorenz.wealth" in run.series]
    economies = list(grouped(best_first(runs), lambda run: run.economy_label).items())[:MOST_ECONOMIES]
    best = {label: own[0] for label, own in economies}
    curves = [Curve(label, run.series["lorenz.households"], run.series["lorenz.wealth"]) for label, run in best.items()]
    equality = [Curve("", [0, 1], [0, 1])] * bool(curves)
    panel = Panel("", "Share of households, the poorest first", "Their share of wealth", [*equality, *curves])
    solvers = ", ".join(dict.fromkeys(run.solver for run in best.values()))
    note = f"Of the average distribution under the most accurate solution ({solvers}). The grey line is equality."
    title = "Lorenz curve" + (f", economy {curves[0].label}" if len(curves) == 1 else "s")
    return Figure(title, note, [panel], tall=True)


def _choices(case: Case, run: Record, choice: str, points: int) -> list[Curve]:
    """The first points of the policy, for the first and the last group in the first and the last state."""
    first, lowest = next((name.split(".")[2:] for name in run.series if name.startswith("policy.savings.")), ("", ""))
    states, groups = case.names("policy.savings.", f".{lowest}"), case.names(f"policy.savings.{first}.")
    return [
        Curve(
            f"{capitalised(groups[group])}, {states[state]}",
            run.series["policy.k"][:points],
            run.series[f"policy.{choice}.{state}.{group}"][:points],
            "line" if state == first else "dashed",
        )
        for group in _ends(groups)
        for state in _ends(states)
    ]


@SECTION.add
def decision_rules(results: Results) -> Iterator[Figure]:
    """Figure 2 of Maliar, Maliar and Valli (2007)."""
    for case in cases(results):
        if not (runs := _one_each(case, "policy.k")):
            continue
        run = best_first(list(runs))[0]
        k = run.series["policy.k"]

        curves = partial(_choices, case, run)
        poor = sum(x - k[0] <= (k[-1] - k[0]) / 20 for x in k)
        near = [Curve("", k[:poor], k[:poor]), *curves("savings", poor)]
        panels = [
            Panel("Savings", "Capital k", "Next period's capital k′", curves("savings", len(k))),
            Panel("Consumption", "Capital k", "Consumption c", curves("consumption", len(k))),
            Panel("Savings near the constraint", "Capital k", "Next period's capital k′", near),
            Panel("Consumption near the constraint", "Capital k", "Consumption c", curves("consumption", poor)),
        ]
        note = f"The policy of “{runs[run]}” at the average distribution of wealth, in levels. The grey line is k′ = k."
        note += " It is the mean over the types of household." * bool(run.calibration.get("types"))
        yield Figure(f"Decision rules{case.suffix}", note, panels, key=case.key)


@SECTION.add
def wealth_density(results: Results) -> Iterator[Figure]:
    """The distribution of wealth."""
    for case in cases(results):
        runs = _one_each(case, "wealth.k")
        panels = []
        for status, name in _ends(case.names("wealth.density.")).items():
            densities = {run: run.series.get(f"wealth.density.{status}", ()) for run in runs}
            top = 2 * median([max(density, default=0) for density in densities.values()] or [0])
            curves = [
                Curve(runs[run], run.series["wealth.k"], [y if y <= top else math.nan for y in density])
                for run, density in densities.items()
            ]
            panels.append(Panel(capitalised(name), "Capital k", "Density", curves))
        note = (
            "The continuum, averaged over time: the share of each group's households per unit of capital. A peak of "
            "more than twice the usual height is cut off."
        )
        yield Figure(f"Density of wealth{case.suffix}", note, panels, key=case.key, appendix=True)


def _forecasts(case: Case, simulated: str, forecast: str, title: str, note: str) -> Figure:
    """Above, the two paths of the solver for which they are furthest apart; below, every solver's gap."""
    runs = _one_each(case, simulated, forecast)
    gaps = {run: _gap(run, forecast, simulated) for run in runs}
    panels = []
    if runs:
        worst = max(runs, key=lambda run: sum(map(abs, gaps[run])))
        paths = [Curve("", None, worst.series[simulated]), Curve(runs[worst], None, worst.series[forecast], "dashed")]
        errors = [Curve(runs[run], None, gap) for run, gap in gaps.items()]
        panels = [
            Panel(f"Simulated (grey) and forecast (dashed), {runs[worst]}", "Period", "Aggregate capital K", paths),
            Panel("Forecast less simulated", "Period", "Per cent", errors),
        ]
    note += " The forecast iterates the law of motion and is never reset. Above: the solver with the largest mean gap."
    return Figure(title + case.suffix, note, panels, across=1, key=case.key, appendix=True)


@SECTION.add
def forecast_random(results: Results) -> Iterator[Figure]:
    """Figure 1 of Maliar, Maliar and Valli (2010)."""
    for case in cases(results):
        title, note = "Simulated against forecast capital, random shocks", "The continuum's first periods."
        yield _forecasts(case, "capital.simulated", "capital.forecast", title, note)


@SECTION.add
def forecast_peculiar(results: Results) -> Iterator[Figure]:
    """Their Figures 2 and 3."""
    for case in cases(results):
        title, note = "Simulated against forecast capital, peculiar shocks", f"{peculiar_shocks(case)}."
        yield _forecasts(case, "peculiar.simulated", "peculiar.forecast", title, note)


@SECTION.add
def panel_capital(results: Results) -> Iterator[Figure]:
    """Figure 3 of Maliar, Maliar and Valli (2007)."""
    for case in cases(results):
        runs = _one_each(case, "law.capital", "alm_no.capital", "alm_yes.capital")
        panels = [
            Panel(
                f"Law of motion, {name}",
                "Aggregate capital K",
                "K′ − K",
                [
                    Curve(runs[run], levels, [after - now for now, after in zip(levels, following, strict=True)])
                    for run in runs
                    for levels, following in [(run.series["law.capital"], run.series[f"law.next.{times}"])]
                ],
            )
            for times, name in _ends(case.names("law.next.")).items()
        ]
        paths = [Curve(runs[run], None, run.series["alm_no.capital"]) for run in runs]
        gaps = [Curve(runs[run], None, _gap(run, "alm_yes.capital", "alm_no.capital")) for run in runs]
        panels += [
            Panel("ALM-NO", "Period", "Aggregate capital K", paths),
            Panel("ALM-YES less ALM-NO", "Period", "Per cent", gaps),
        ]
        note = "The forecast change in capital while the state lasts; the panel's mean capital; its gap to the law."
        yield Figure(f"The law of motion and the panel{case.suffix}", note, panels, key=case.key, appendix=True)
