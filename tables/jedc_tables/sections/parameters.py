"""The papers' tables of parameters, for the economies and the studies that ran."""

from decimal import Decimal
from itertools import product

from jedc_tables.reading.records import MODEL_A, MODEL_B, Record, grouped
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import DASH, Cell, count, fixed
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "calibration",
    "Parameters",
    "The values with which these results were computed, laid out as the papers' tables of parameters.",
    order=30,
)

_MOST_COLUMNS = 8  # that fit a page
_MODEL_B = {
    "Preferences": {"beta": ("Discount factor", "β"), "gamma": ("Relative risk aversion", "γ")},
    "Technology": {
        "alpha": ("Capital's share", "α"),
        "delta": ("Depreciation rate", "δ"),
        "productivity_shock": ("Productivity shock", "Δ"),
    },
    "Labour": {
        "endowment": ("Time endowment", "l"),
        "efficiency": ("Efficiency of each type", ""),
        "mu": ("Benefit, as a share of the wage", "μ"),
        "home_production": ("Home production of the unemployed", ""),
        "unemployment_bad": ("Unemployment in bad times", ""),
        "unemployment_good": ("Unemployment in good times", ""),
    },
    "Mean durations, in periods": {
        "duration_bad": ("Bad times", ""),
        "duration_good": ("Good times", ""),
        "spell_bad": ("Unemployment in bad times", ""),
        "spell_good": ("Unemployment in good times", ""),
    },
    "Relative chance of staying unemployed": {
        "stay_ratio_bust": ("Good to bad, over bad to bad", ""),
        "stay_ratio_boom": ("Bad to good, over good to good", ""),
    },
    "Credit": {"borrowing_limit": ("Largest debt", "")},
}
_MODEL_A = {
    "Common to all countries": {
        "alpha": ("Capital's share", "α"),
        "beta": ("Discount factor", "β"),
        "delta": ("Depreciation rate", "δ"),
        "rho": ("Persistence of productivity", "ρ"),
        "sigma": ("Standard deviation of each shock", "σ"),
        "phi": ("Adjustment cost", "φ"),
        "endowment": ("Time endowment", ""),
    }
}
_BY_COUNTRY = {
    "gamma": ("Intertemporal elasticity", "γ"),
    "chi": ("Elasticity between goods and leisure", "χ"),
    "mu": ("Exponent of CES production", "μ"),
}


def _value(value: object) -> Cell:
    """With the digits that it was given, up to six. A list has a value for each type of household."""
    if isinstance(value, list):
        return ", ".join(f"{each:g}" for each in value)
    if not isinstance(value, int | float):
        return None
    return fixed(value, len(f"{Decimal(f'{value:g}'):f}".partition(".")[2]))


def _parameters(record: Record) -> dict[str, object]:
    """The calibration, with the types' own values in place of those that they replace."""
    types = record.calibration.get("types") or {}
    return {**record.calibration, **{name: values for name, values in types.items() if values is not None}}


def _plainest_first(record: Record) -> tuple[bool, bool]:
    return bool(record.changed_preset), record.preset != record.economy


def _economies(results: Results, family: str) -> tuple[dict[str, Record], str]:
    """A record of each economy, presets first, and a sentence if some do not fit."""
    records = sorted((r for r in results.records if r.family == family), key=_plainest_first)
    cases = [(label, own[0]) for label, own in grouped(records, lambda record: record.economy_label).items()]
    more = f" The first {_MOST_COLUMNS} of {len(cases)} economies are shown." if len(cases) > _MOST_COLUMNS else ""
    return dict(cases[:_MOST_COLUMNS]), more


def _rows(layout: dict[str, dict[str, tuple[str, str]]], economies: dict[str, Record]) -> list[Row]:
    rows = []
    for heading, parameters in layout.items():
        rows.append(Row(heading))
        for name, label in parameters.items():
            cells = [_value(_parameters(record).get(name)) for record in economies.values()]
            if any(cell is not None for cell in cells):
                rows.append(Row(", ".join(filter(None, label)), [DASH if cell is None else cell for cell in cells]))
    return rows


@SECTION.add
def parameters_b(results: Results) -> Table:
    """Table 1 of Maliar, Maliar and Valli (2007) and of Algan, Allais and Den Haan (2006)."""
    economies, more = _economies(results, MODEL_B)
    note = f"Rates are per period, and the benchmark's period is a quarter.{more}"
    if others := [name for name, r in economies.items() if r.calibration.get("types") or r.calibration.get("process")]:
        note += f" The chains of the types or of the process in {', '.join(others)} are in results.json."
    return Table("Parameters of Model B", note, list(economies), _rows(_MODEL_B, economies), stub="Parameter")


@SECTION.add
def stationary_transition(results: Results) -> Table:
    """Table 3 of Maliar, Maliar and Valli (2007)."""
    states = ["Unemployed", "Employed"]
    rows = [
        Row(state, [fixed(results.value("mmv-grid", f"idiosyncratic_transition.{i}.{j}"), 6) for j in (0, 1)])
        for i, state in enumerate(states)
    ]
    note = "The probability of moving from the row's state to the column's. It is that within bad times."
    return Table("Transition probabilities without aggregate risk", note, states, rows)


@SECTION.add
def settings_of_aad(results: Results) -> Table:
    """Tables 8 and 9 of Algan, Allais and Den Haan (2006)."""
    states = {
        "k": "Own wealth, k",
        "constrained": "Constrained share of the unemployed, last period",
        "employed": "Mean wealth of the employed",
        "unemployed": "Mean wealth of the unemployed",
    }
    rows = [
        Row(label, [_value(results.value("aad-accuracy", f"grid.{state}.{x}")) for x in ("points", "low", "high")])
        for state, label in states.items()
    ]
    periods = count(results.value("aad-accuracy", "periods")) or 0
    note = (
        "The points are Chebyshev nodes. Employment, this period's shock and last period's take two values each. "
        f"A simulation has {periods:,} periods, of which the first half is discarded, and starts from the stationary "
        "distribution of bad times."
    )
    return Table("The grid of aad", note, ["Points", ("Range", "From"), ("Range", "To")], rows, stub="State variable")


@SECTION.add
def parameters_a(results: Results) -> Table:
    """Tables 1 and 2 of Maliar and Maliar (2007)."""
    economies, more = _economies(results, MODEL_A)
    rows = [*_rows(_MODEL_A, economies), Row("From the first country to the last, in even steps")]
    studies = {record.economy_label: record for record in results.studies("pea-allocation")}
    for (name, label), end in product(_BY_COUNTRY.items(), ("first", "last")):
        values = [studies[case].get(f"{name}.{end}") if case in studies else None for case in economies]
        rows.append(Row(f"{', '.join(label)}: {end}", list(map(_value, values))))
    note = (
        "Output is net of depreciation. Each country has its own shock, and all share another. A χ of 1 and a μ of 0 "
        f"are Cobb-Douglas. The countries' own parameters are shown where the study pea-allocation ran.{more}"
    )
    return Table("Parameters of Model A", note, list(economies), rows, stub="Parameter")
