import time

import pytest

import jedc
from jedc_tables.ledger.numbers import published_numbers
from jedc_tables.reading import catalogue
from jedc_tables.reading.records import Record
from jedc_tables.rendering.blocks import Figure
from jedc_tables.results import Results
from jedc_tables.sections import multi_country
from jedc_tables.sections.pea import SECTION

A8 = jedc.MultiCountry("A8")


def record(kind, name, economy, found, **options):
    saved = {"economy": economy.name, "calibration": economy.calibration, kind: name, "options": options}
    series = {name: vector.tolist() for name, vector in found.series.items()}
    return Record.from_saved(saved | {"status": "ok", "statistics": dict(found), "series": series}, kind)


@pytest.fixture(scope="module")
def results():
    a5 = jedc.MultiCountry()
    studies = [
        ("pea-slides", A8, {"periods": 10_000, "draws": 3}),
        ("pea-allocation", a5, {"periods": 1_000}),
        ("pea-length", a5, {"draws": 1}),
    ]
    records = [record("study", name, e, jedc.run_study(e, name, **options), **options) for name, e, options in studies]
    return Results(records, {})


def test_the_transcribed_solve_times_add_up_to_the_slides_total():
    rows = [row for row in published_numbers() if row.paper == "pea-2007" and row.table.startswith("Table")]
    assert len({row.statistic for row in rows}) == 18 * 11
    assert sum(float(row.value) for row in rows if row.statistic.endswith("seconds.solve")) / 3600 == pytest.approx(
        59.5, abs=0.05
    )


def test_the_ledger_finds_a_cell_and_does_not_pass_a_sample_on_few_draws(results):
    entries = [entry for entry in results.ledger if entry.published.statistic.startswith("A8.n2.t10000")]
    assert len(entries) == 11
    assert all(entry.ours is not None for entry in entries)
    assert {entry.verdict for entry in entries if entry.published.kind == "sample"} == {"not-run"}
    assert results.judgement("pea-length", "A5.n2.seconds.ratio").ours > 0


def test_all_three_allocation_methods_are_good_to_1e_10(results):
    errors = [
        results.value("pea-allocation", f"A5.n2.{method}.error") for method in ("newton", "interpolation", "iteration")
    ]
    assert max(errors) < 1e-10
    assert not [fault for study in results.records for fault in catalogue.disagreements(study.name, study.statistics)]


def test_the_slides_table_and_figure(results):
    (table,) = SECTION.make("pea-slides", results)
    assert "Table 5" in table.title
    assert float(table.text_rows()[7][1]) == 3e-4
    (figure,) = SECTION.make("multi-country-paths", results)
    assert isinstance(figure, Figure)
    assert [len(panel.curves) for panel in figure.panels] == [2] * 5


def test_an_infeasible_sphere_is_a_word_in_the_table():
    found = jedc.Statistics({"sphere_error.r1": 1e-5, "sphere_infeasible.r3": 0.2})
    (table,) = multi_country.SECTION.make("multi-country-solvers", Results([record("solver", "mine", A8, found)], {}))
    assert table.text_rows()[1] == ["mine", "1.0e-5", "infeasible"]


def test_studies_keep_to_the_slides_calibration():
    with pytest.raises(jedc.InputError, match="edition=2007"):
        jedc.run_study(jedc.MultiCountry(phi=1), "pea-slides")


def test_a_cell_is_the_median_over_its_draws():
    a5 = jedc.MultiCountry()
    found = jedc.run_study(a5, "pea-slides", draws=3)
    solutions = [jedc.solve(a5, "pea", periods=3000, seed=seed, trial_periods=0) for seed in range(3)]
    scores = [jedc.score(a5, solution, seed=seed, dhm_samples=0) for seed, solution in enumerate(solutions)]
    for name in ("euler_error.mean", "euler_error.max", "sphere_error.r3"):
        low, middle, high = sorted(score[name] for score in scores)
        assert low < middle < high
        assert found[f"A5.n2.t3000.{name}"] == pytest.approx(middle, rel=1e-6)
    assert found["A5.n2.t3000.dhm.max"] == sorted(found.series["draws.A5.n2.t3000.dhm.max"])[1]
    assert not catalogue.disagreements("pea-slides", found)


def test_the_cost_of_length_is_a_ratio_of_medians(monkeypatch):
    clock, cost = [0.0], {3000: [1, 2, 9], 10_000: [30, 4, 6]}
    monkeypatch.setattr(time, "process_time", lambda: clock[-1])
    monkeypatch.setattr(jedc, "solve", lambda *_, periods, seed, **__: clock.append(clock[-1] + cost[periods][seed]))
    assert dict(jedc.run_study(jedc.MultiCountry(), "pea-length", draws=3)) == {"A5.n2.seconds.ratio": 3}


def test_a_draw_without_a_fixed_point_is_counted_and_not_replaced(monkeypatch):
    asked = []

    def fail(economy, solver, **options):
        asked.append((options["seed"], options["redraws"], options["standard_errors"]))
        raise jedc.SolverError("no fixed point")

    monkeypatch.setattr(jedc, "solve", fail)
    found = jedc.run_study(A8, "pea-slides")
    assert asked == [(seed, 0, 0) for seed in range(30)]
    ledger = Results([record("study", "pea-slides", A8, found)], {}).ledger
    cell = [j for j in ledger if j.published.statistic.startswith("A8.n2.t3000") and j.published.role == "result"]
    assert [(judged.verdict, judged.lost) for judged in cell] == [("differs", 30)] * 7
