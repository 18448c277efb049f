"""What the verdict says of made-up results."""

import shutil
import subprocess

import pytest

from jedc_tables import write_report
from jedc_tables.report import verdicts_on, write_verdict

TRUE = {
    "equilibrium_error.mean": 1e-8,
    "capital.mean": 39.42,
    "interest_rate.mean": 0.01002,
    "wealth.all.any.gini": 0.273,
    "wealth.all.any.constrained": 3e-5,
    "alm_no.risk.c_C": 0.05,
}
CURVES = {"capital.last": [39, 40, 41], "lorenz.households": [0, 0.5, 1], "lorenz.wealth": [0, 0.3, 1]}


@pytest.fixture
def judged(run, results):
    def make(changes=(), truth=(), label="mine.mat", **fields):
        own = TRUE | {"allocation_error.mean": 2.9e-4, "equilibrium_error.mean": 1e-5} | dict(changes)
        own = {name: value for name, value in own.items() if value is not None}
        series = CURVES | {"allocation_error.wealth": [1, 2], "allocation_error.gap": [0.01, -0.02]}
        entry = run("table", label=label, statistics=own, series=series, about={}, truth="t") | fields
        return results(entry, run("reference", statistics=TRUE, series=CURVES, is_truth="t") | dict(truth))

    return make


def test_a_sound_solution_has_no_large_gap(judged):
    close = {"capital.mean": 39.41, "wealth.all.any.constrained": 9e-5, "alm_no.risk.c_C": 0.055}
    (verdict,) = verdicts_on(judged(close))
    assert verdict.sentence == (
        "Under “mine.mat”, households' consumption is off by 0.029% on average, and none of the results below has a "
        "large gap."
    )
    assert verdict.table.text_rows()[0] == ["Mean of K", "39.41", "39.42", "-0.025", "3"]


def test_the_worst_result_is_named_first_with_its_figures(judged):
    wrong = {"allocation_error.mean": 0.12, "wealth.all.any.gini": 0.6, "interest_rate.mean": 0.0098}
    (verdict,) = verdicts_on(judged(wrong))
    assert verdict.sentence.endswith(
        "off by 12% on average: do not trust what it says of inequality (Gini of wealth: 0.60, against a true 0.27) "
        "and the interest rate."
    )
    marked = [(row.label, *row.cells[-2:]) for row in verdict.table.rows if row.highlighted]
    assert marked == [("Interest rate (%)", 1, "large"), ("Gini of wealth", 0, "large")]
    assert "exceeds 1% of the true value" in verdict.text()


def test_the_figure_draws_the_entry_against_the_truth(judged):
    panels = verdicts_on(judged())[0].figure.panels
    assert [[curve.label for curve in panel.curves] for panel in panels] == [["mine.mat", "The truth"]] * 3
    assert [curve.y for curve in panels[2].curves] == [[1, -2], [0, 0]]


def test_a_truth_that_is_not_ten_times_better_judges_nothing(judged):
    (verdict,) = verdicts_on(judged({"equilibrium_error.mean": 9e-8, "capital.mean": 41}))
    assert verdict.sentence.startswith("The truth is not ten times more accurate than “mine.mat”")
    assert "do not trust" not in verdict.sentence
    assert verdict.table.text_header()[1:] == ["Yours", "reference", "Gap (%)", ""]


def test_a_truth_that_failed_or_gave_up_states_is_said_to(judged):
    failed = {"status": "failed", "message": "no convergence", "about": {"reference": True, "built_in": True}}
    (verdict,) = verdicts_on(judged({"allocation_error.mean": None}, failed | {"is_truth": None}))
    assert "was not compared with the truth" in verdict.sentence
    assert "The truth, “reference”, did not finish: no convergence." in verdict.remarks
    (verdict,) = verdicts_on(judged(truth={"notes": ["It gave up states."]}))
    assert "A note on the truth: It gave up states." in verdict.remarks


def test_a_series_gets_what_it_can_support(judged):
    lacking = dict.fromkeys(["allocation_error.mean", "equilibrium_error.mean", "wealth.all.any.gini"])
    (verdict,) = verdicts_on(judged(lacking | {"distance.capital.mean": 4e-4}, self_reported=True))
    assert "its own simulation of capital is off by 0.040% on average" in verdict.sentence
    assert "Gini" not in verdict.text()


def test_a_report_opens_with_the_verdict_only_if_there_is_an_entry_of_the_users(judged, tmp_path):
    write_report(judged(), tmp_path / "mine")
    page = (tmp_path / "mine/report.html").read_text(encoding="utf-8")
    assert page.index("is off by") < page.index('id="findings"') < page.index('id="comparison"')
    write_report(judged(about={"built_in": True}), tmp_path / "ours")
    assert not (tmp_path / "ours/verdict.tex").exists()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("name", ["verdict", "paper"])
def test_the_latex_is_one_page_alone_or_in_a_paper_and_text_stays_text(judged, hostile_labels, tmp_path, name):
    text = " ".join(hostile_labels[:3])
    causes = [{"cause": text, "evidence": text, "advice": text}] * 3
    write_verdict(judged({"wealth.all.any.gini": 0.6}, label=text, causes=causes, notes=[text], caveat=text), tmp_path)
    assert hostile_labels[0] not in (tmp_path / "verdict.html").read_text(encoding="utf-8")
    paper = r"\documentclass{article}\usepackage{booktabs,dcolumn,graphicx}\usepackage[margin=1in]{geometry}"
    (tmp_path / "paper.tex").write_text(paper + r"\begin{document}\appendix\input{verdict}The end.\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=300).stdout
    assert f"{name}.pdf (1 page" in log
    assert "Overfull" not in log
