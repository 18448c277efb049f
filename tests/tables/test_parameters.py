import jedc
from jedc.harness.records import plain
from jedc_tables.reading.records import Record
from jedc_tables.results import Results
from jedc_tables.sections.parameters import SECTION


def table(name, *records):
    (made,) = SECTION.make(name, Results(records, {}))
    return {row[0]: row[1:] for row in made.text_rows()}


def run(preset):
    calibration = plain(jedc.KrusellSmith.preset(preset).calibration)
    saved = {"solver": "mine", "economy": "B", "preset": preset, "calibration": calibration, "status": "ok"}
    return Record.from_saved(saved | {"changed": {"preset": {}}}, "solver")


def test_model_b_has_table_1_of_the_papers_and_the_types_own_patience():
    rows = table("parameters-b", run("B1998-beta"), run("B"))
    assert rows["Discount factor, β"] == ["0.99", "0.9858, 0.9894, 0.993"]
    assert [rows[label][0] for label in ("Depreciation rate, δ", "Time endowment, l")] == ["0.025", "1.11111"]


def test_an_economy_without_jobs_has_no_row_on_them():
    assert not [label for label in table("parameters-b", run("B-income")) if "nemploy" in label or "times" in label]


def test_model_a_has_tables_1_and_2_of_the_slides():
    economy = jedc.MultiCountry("A8")
    found = jedc.run_study(economy, "pea-allocation", periods=1000)
    saved = {"study": "pea-allocation", "economy": "A8", "calibration": economy.calibration, "status": "ok"}
    rows = table("parameters-a", Record.from_saved(saved | {"statistics": found}, "study"))
    assert [cell for (cell,) in rows.values() if cell] == [
        *("0.36", "0.99", "0.025", "0.95", "0.01", "10", "2.5"),
        *("0.2", "0.4", "0.75", "0.9", "-0.3", "0.3"),
    ]
