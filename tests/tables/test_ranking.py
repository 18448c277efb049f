"""The first screen: the ranking, the sentences above it, and error against time."""

import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from jedc_tables import comparison, findings
from jedc_tables.rendering.blocks import Figure
from jedc_tables.rendering.figures import draw
from jedc_tables.rendering.labels import place_labels

ERROR = "equilibrium_error.mean"


def rows(table):
    return {row[0]: dict(zip(table.text_header(), row, strict=True)) for row in table.text_rows()}


def test_the_equilibrium_error_ranks_whatever_the_other_errors_say(results, run):
    runs = [
        run("believer", statistics={ERROR: 3e-4, "law_error.mean": 0.0, "euler_error.mean": 1e-12}),
        run("broken", status="timeout", statistics={}),
        run("network", statistics={ERROR: 2e-6}, about={"method": "A neural network"}),
        run("plain", statistics={ERROR: 1e-5, "law_error.mean": 6e-4}),
    ]
    (table,) = comparison(results(*runs))
    found = rows(table)
    assert list(found) == ["network", "plain", "believer", "broken"]
    assert table.text_header()[1] == "Equilibrium error mean"
    assert (found["network"]["Law of motion mean"], found["network"]["Remark"]) == ("–", "yours")
    assert (found["broken"]["Remark"], found["broken"]["Solve (s)"]) == ("timeout", "")
    assert [(row.detail, row.highlighted) for row in table.rows[:2]] == [
        ("A neural network", True),
        ("The plain method; Young (2010)", False),
    ]


def test_results_without_the_equilibrium_error_are_ranked_by_the_law_of_motion(results, run):
    (table,) = comparison(results(*(run(name, statistics={"law_error.mean": e}) for name, e in [("a", 2), ("b", 1)])))
    assert list(rows(table)) == ["b", "a"]
    assert table.note.startswith("Ranked by the mean error of the law of motion")


def test_a_self_reported_series_has_no_rank_and_a_files_time_is_marked(made, results, run):
    mine = {"about": {}, "options": {"file": "x"}}
    saved = results(
        run("series", label="k.csv", statistics={"law_error.mean": 1e-9}, self_reported=True, **mine)
        | {"seconds": {"solve": None}, "declared_time": True},
        run("table", label="k.mat", statistics={"law_error.mean": 1e-2}, declared_time=True, **mine)
        | {"seconds": {"solve": 0.5, "cpu": 0.01}},
        run("ours", statistics={"law_error.mean": 1e-3}, seconds={"solve": 9.0}),
    )
    found = rows(comparison(saved)[0])
    assert [(label, row["Solve (s)"], row["Remark"]) for label, row in found.items()] == [
        ("ours", "9.00", ""),
        ("k.mat", "0.50", "yours, declared time"),
        ("k.csv", "–", "yours, self-reported, not ranked"),
    ]
    assert "busy" not in comparison(saved)[0].note
    (figure,) = made("error-against-time", saved)
    assert [(c.label, c.remark) for c in figure.panels[0].curves] == [("ours", ""), ("k.mat", "yours, declared time")]
    assert findings(saved)[:2] == [
        "Your entry “k.mat” has rank 2 of 2, with a mean error of the law of motion of 1.0×10⁻².",
        "Your entry “k.csv” is self-reported, so it has no rank.",
    ]
    assert "“ours” (1.0×10⁻³ in 9.00 s), and the least accurate is “k.mat” (1.0×10⁻²)." in findings(saved)[2]


def model_a(run, name, economy, error, countries=2, **fields):
    calibration = {"countries": countries, "edition": 2007 if countries == 2 else 2011}
    changed = {"calibration": {} if countries == 2 else calibration}
    fields |= {"economy": economy, "family": "multi-country", "calibration": calibration, "changed": changed}
    return run(name, statistics={"euler_error.mean": error}, **fields)


def test_the_findings_follow_the_results(results, run):
    def summary(error):
        slow = run("slow", statistics={ERROR: error}, seconds={"solve": 2.0}, notes=["The grid binds."])
        return findings(results(run(statistics={ERROR: 1e-5}), slow, run("x", status="failed", statistics={})))

    assert "the most accurate is “slow” (1.0×10⁻⁷ in 2.00 s), and the least accurate is “fast”" in summary(1e-7)[0]
    assert "none of “fast” and “slow” (1.0×10⁻⁵ to 1.1×10⁻⁵) is clearly the best" in summary(1.1e-5)[0]
    assert "the most accurate is “fast” (1.0×10⁻⁵ in 0.50 s)" in summary(1e-3)[0]
    assert summary(1e-3)[-1].startswith("Of 3 runs, 1 failed and 1 drew a note")


def test_the_findings_name_the_fastest_of_a_crowd(results, run):
    points = {"best": (1e-8, 9), "a": (9e-6, 2), "b": (1.1e-5, 3), "good": (1e-5, 1), "c": (1e-5, 2), "d": (1e-3, 0.1)}
    runs = [run(name, statistics={ERROR: error}, seconds={"solve": time}) for name, (error, time) in points.items()]
    assert findings(results(*runs))[1] == (
        "Other seeds could reorder the 4 solvers that share rank 2. The fastest of them is “good” (1.0×10⁻⁵ in 1.00 s)."
    )


def test_each_economy_of_model_a_has_its_own_ranks(results, run):
    errors = {("a", "A5"): 2e-5, ("b", "A5"): 1e-5, ("a", "A8"): 1e-6, ("b", "A8"): 1e-4}
    saved = results(run(), *(model_a(run, *key, error) for key, error in errors.items()))
    _, table = comparison(saved)
    assert [row.label for row in table.rows] == ["Economy A5", "b", "a", "Economy A8", "a", "b"]
    assert "on A5, the most accurate is “b” (1.0×10⁻⁵ in 0.50 s)" in findings(saved)[1]


def test_many_cases_leave_the_ranking_to_the_plain_ones_and_get_compact_tables(made, results, run):
    runs = [model_a(run, name, "A5", 1e-5) for name in "ab"]
    cases = itertools.product(["A1", "A2", "A3", "A4", "A5", "A6"], (4, 6, 8, 10), "ab")
    runs += [model_a(run, name, economy, n * 1e-6, n) for economy, n, name in cases]
    runs[-1] |= {"status": "failed", "statistics": {}}
    assert list(rows(comparison(results(*runs))[0])) == ["a", "b"]
    (errors,), (times,) = (made(f"multi-country-{what}", results(*runs)) for what in ("errors", "times"))
    assert (len(errors.rows), errors.text_rows()[-1]) == (24, ["A6, N = 10", "1.0e-5", "failed"])
    assert times.text_rows()[0] == ["A1, N = 4", "0.50", "0.50"]


def test_each_preset_has_a_column_that_shows_who_could_not_take_it(made, results, run):
    risk = {"preset": "B-risk", "calibration": {"gamma": 5}, "changed": {"calibration": {"gamma": 5}, "preset": {}}}
    runs = [run(name, statistics={ERROR: 1e-5}) for name in "abc"] + [run("a", statistics={ERROR: 3e-4}, **risk)]
    runs += [run(name, status=status, statistics={}, **risk) for name, status in [("b", "skipped"), ("c", "failed")]]
    (table,) = made("error-by-preset", results(*runs))
    assert table.text_header() == ["Solver", "B", "B-risk"]
    assert table.text_rows() == [["a", "1.0e-5", "3.0e-4"], ["b", "1.0e-5", "skipped"], ["c", "1.0e-5", "failed"]]
    assert made("against", results(*runs)) == []


def test_types_are_summed_up_in_a_label_and_never_confused(results, run):
    def typed(stay):
        types = {"types": {"beta": [0.98, 0.99], "efficiency": [1, 1], "transition": [[stay, 1 - stay], [0.5, 0.5]]}}
        return run(calibration=types, changed={"calibration": types})

    (table,) = comparison(results(typed(0.5), typed(0.75)))
    label = "Economy B (2 types with beta 0.98 to 0.99)"
    assert [row.label for row in table.rows] == [label, "fast", f"{label}, no. 2", "fast"]


def test_a_ladder_is_one_line_and_stays_out_of_the_ranking(made, results, run):
    rungs = [
        run(name, options={"points": 10**i}, rung=i, statistics={ERROR: 10.0**-i}, seconds={"solve": 1.0 + i})
        for name in "ab"
        for i in (2, 0, 1)
    ]
    saved = results(run("a"), run("c", statistics={ERROR: 0.2}), *rungs)
    figure, table = made("frontier", saved)
    assert (figure.name, table.name) == ("frontier", "frontier-rungs")
    lines = [(name, [1, 2, 3], [1, 0.1, 0.01]) for name in "ab"]
    assert [(c.label, c.x, c.y) for c in figure.panels[0].curves] == [*lines, ("c", [0.5], [0.2])]
    assert list(rows(comparison(saved)[0])) == ["a", "c"]
    assert made("against", saved) == []


def test_ladders_that_end_at_one_error_are_enlarged_in_a_second_panel(made, results, run):
    def panels(**finest):
        rungs = [
            run(name, options={"points": i}, rung=i, statistics={ERROR: error * 5 ** (1 - i)}, seconds={"solve": 1 + i})
            for name, error in finest.items()
            for i in (0, 1)
        ]
        return made("frontier", results(*rungs))[0].panels

    crowd = {"a": 1e-5, "b": 1.2e-5, "c": 2e-5, "d": 2.9e-5}
    whole, close_up = panels(best=1e-8, **crowd, worst=1e-4)
    assert [curve.label for curve in whole.curves if not curve.crowd] == ["best", "worst"]
    assert [(curve.label, curve.crowd) for curve in close_up.curves] == [(name, "") for name in crowd]
    assert len(panels(**crowd)) == len(panels(best=1e-8, a=1e-5, b=1e-5)) == 1
    assert draw(Figure("", "", [whole, close_up], 1)).svg.count(b"enlarged below") == 1


def test_cases_beyond_the_ranking_are_counted_and_their_notes_wait_in_the_appendix(made, results, run):
    def slump(name, **fields):
        changed = {"calibration": {"gamma": 2}, "preset": {}}
        return run(name, preset="B-slump", calibration={"gamma": 2}, changed=changed, **fields)

    runs = [run(f"s{i}", notes=["On B."]) for i in range(21)] + [slump(f"s{i}", notes=["Hard."]) for i in range(20)]
    runs += [run("mine", about={}), slump("mine", about={}, notes=["Yours."]), slump("s20", status="skipped")]
    saved = results(*runs)
    assert "ran on B and B-slump. By the mean equilibrium error on B," in findings(saved)[1]
    notes = [(table.name, table.appendix, [row.cells[0] for row in table.rows]) for table in made("notes", saved)]
    assert notes == [("notes", False, ["Yours.", "On B."]), ("notes-other-cases", True, ["Hard."])]
    assert made("failures", saved)[0].appendix
    assert not made("failures", results(*runs, slump("x", status="failed")))[0].appendix


def test_a_label_leaves_out_defaults_that_follow_from_another_setting(results, run):
    def case(countries, chosen):
        scoring = {"dhm_samples": 400 // countries}
        changed = {"calibration": {"countries": countries}, "scoring": scoring if chosen else {}}
        fields = {"economy": "A5", "family": "multi-country", "calibration": {"countries": countries}}
        return run(statistics={"euler_error.mean": 1e-5}, scoring=scoring, changed=changed, **fields)

    headings = [comparison(results(case(2, chosen), case(4, chosen)))[0].rows[0].label for chosen in (False, True)]
    assert headings == ["Economy A5 (countries=2)", "Economy A5 (countries=2, dhm_samples=200)"]


def test_rounding_does_not_stretch_the_axis_of_the_error_by_wealth(made, results, run):
    errors = {"k": [0.1, 1, 10], "unemployed": [2e-18, 1e-4, 1e-9], "employed": [1e-5] * 3}
    (figure,) = made("error-by-wealth", results(run(series={f"equilibrium_error.{x}": y for x, y in errors.items()})))
    assert figure.panels[0].curves[0].y == [0, 1e-4, 1e-9]


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.tuples(st.floats(40, 360), st.floats(20, 150)), min_size=1, max_size=12))
def test_labels_cover_no_other_label_and_stay_in_the_frame(points):
    points, size = np.array(points), np.array([50.0, 8.5])
    centres = [place.centre for place in place_labels(points, np.tile(size, (len(points), 1)), points, (400, 170))]
    assert all((abs(a - b) >= size).any() for a, b in itertools.combinations(centres, 2))
    assert all((size / 2 <= centre).all() and (centre + size / 2 <= (400, 170)).all() for centre in centres)
