import pytest

from jedc_tables import comparison, write_report


def test_a_statistic_stands_against_the_parameter_with_its_spread(made, results, run):
    saved = results(*(run(beta=beta, seed=seed) for beta in (0.99, 0.96, 0.98) for seed in (0, 1, 5)))
    (figure,) = made("against", saved)
    (curve,) = next(panel for panel in figure.panels if panel.title == "Law of motion, mean").curves
    assert curve.x == [0.96, 0.98, 0.99]
    assert curve.y == pytest.approx([0.00192, 0.00196, 0.00198])
    assert curve.band[0] == pytest.approx([0.00096, 0.00098, 0.00099])
    assert curve.band[1] == pytest.approx([0.00576, 0.00588, 0.00594])
    assert made("sweep-medians", saved)[0].text_rows()[1][:2] == ["beta=0.99", "2.0e-5"]
    assert made("sweep-spread", saved)[0].text_rows()[1][:2] == ["beta=0.99", "2.6e-5"]  # the s.d. of 1, 2, 6


def test_two_settings_give_a_line_for_each_value_of_the_other(made, results, run):
    saved = results(*(run(beta=beta, options={"law": law}) for beta in (0.98, 0.99) for law in ("pooled", "split")))
    by_beta, by_law = (figure.panels[0].curves for figure in made("against", saved))
    assert [curve.label for curve in by_beta] == ["fast, law=pooled", "fast, law=split"]
    assert [(curve.label, curve.x) for curve in by_law] == [
        (f"fast, beta={b}", ["pooled", "split"]) for b in (0.98, 0.99)
    ]


def test_a_solvers_own_seed_is_a_seed_and_a_failed_one_is_counted(results, run):
    runs = [run(options={"seed": seed}, label=f"fast (seed={seed})") for seed in (1, 2)]
    runs += [run(options={"seed": 0}, status="failed", statistics={})]
    (row,) = comparison(results(*runs))[0].text_rows()
    assert (row[0], row[-2:]) == ("fast", ["3", "1 of 3 unfinished"])


def test_a_large_sweep_stays_short(made, tmp_path, results, run):
    runs = [
        run(solver, beta=0.9 + i / 500, seed=seed, options={"points": points})
        for solver in "ab"
        for i in range(14)
        for points in (10, 1000)
        for seed in range(3)
    ]
    assert [row[0] for row in comparison(results(*runs))[0].text_rows()] == ["a", "b"]
    assert all(len(panel.curves) <= 10 for figure in made("against", results(*runs)) for panel in figure.panels)
    assert len(write_report(results(*runs), tmp_path)) < 25


def test_every_statistic_comes_on_request(tmp_path, results, run):
    saved = results(run(), run(beta=0.98))
    assert not any("every" in file.name for file in write_report(saved, tmp_path, tables="sweep-medians"))
    write_report(saved, tmp_path, tables="every-statistic")
    assert r"{wealth.all.any.p5} & 13.50 & 13.50" in (tmp_path / "tables/every-statistic-beta-fast.tex").read_text()
