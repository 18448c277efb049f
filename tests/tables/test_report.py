import csv
import re

import pytest

from jedc_tables import ReportError, check_choices, comparison, write_report
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import DASH, Printed, number, one_minus
from jedc_tables.section import all_sections


def tex(folder, name):
    return (folder / "tables" / f"{name}.tex").read_text()


def test_a_notebook_shows_the_table_with_labels_as_text(results, run):
    page = comparison(results(run("<b>")))[0]._repr_html_()
    assert "<table" in page and "&lt;b&gt;" in page


@pytest.mark.parametrize("runs", [[], [{"economy": "B", "solver": "s", "status": "ok"}]])
def test_the_least_that_the_format_allows_gives_a_report(tmp_path, runs):
    assert tmp_path / "report.html" in write_report({"format": 1, "runs": runs}, tmp_path)


def test_the_same_results_give_the_same_bytes(tmp_path, results, run):
    first, second = (write_report(results(run(), run("other")), tmp_path / name) for name in "ab")
    assert any(path.suffix == ".pdf" for path in first)
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]


def test_failures_notes_and_a_busy_machine_are_reported(tmp_path, results, run):
    busy = run("busy", seconds={"solve": 2.0, "cpu": 1.0}, notes=["The grid binds."])
    broken = run("broken", status="failed", message="did not converge", statistics={})
    write_report(results(run(), busy, broken), tmp_path, tables=["failures", "notes", "time", "comparison"])
    assert "{broken on B} & failed & did not converge" in tex(tmp_path, "failures")
    assert "{busy on B} & The grid binds." in tex(tmp_path, "notes")
    assert re.findall(r"\{(\w+) on B\}.* & waited", tex(tmp_path, "time")) == ["busy"]
    assert "the machine was busy" in tex(tmp_path, "comparison")


def test_leads_and_lags_stand_beside_the_papers_own(tmp_path, results, run):
    write_report(results(run()), tmp_path, tables="leads-and-lags")
    table = tex(tmp_path, "leads-and-lags-alm-no")
    assert re.search(r"Y at t with C at t \S+ 2\} & -0.250 & 0.45468 ", table)
    assert "Y at t with C at t + 1} & 0.750 & 0.71034 " in table


def test_published_numbers_appear_only_on_the_papers_calibration(tmp_path, results, run):
    write_report(results(run(), run(beta=0.98)), tmp_path, tables="risk-sharing")
    assert "0.4215" in tex(tmp_path, "risk-sharing")
    assert "0.4215" not in tex(tmp_path, "risk-sharing-b-beta-0-98")


def test_the_two_algorithms_of_2010_stand_beside_their_published_numbers(tmp_path, results, run):
    write_report(results(run("ks-panel"), run("ks-cdf")), tmp_path, tables="simulation-methods")
    table = tex(tmp_path, "simulation-methods")
    assert "{Mean K} & 39.327 & 39.357 & 39.327 & 39.037" in table
    assert re.sub(r"(\S+)e-3", r"\1{\\times}10^{-3}", "max} & 3.0e-3 & 1.56e-3 & 3.0e-3 & 1.87e-3") in table


def test_the_tables_that_users_come_for_precede_the_folded_appendix(crowded_report):
    body, appendix = (crowded_report / "report.html").read_text().split('<h2 id="appendix">')
    names = re.findall(r'<figure class="jedc" id="(.*?)"', body)
    wanted = ["comparison", "error-against-time", "risk-sharing", "prices", "business-cycle", "euler-errors"]
    assert [name for name in names if name in wanted] == wanted
    assert 'id="wealth"' in appendix and not re.search("<details[^>]* open", appendix)


def test_every_table_of_the_first_release_keeps_its_name(crowded_report):
    names = """comparison comparison-a5 notes law-of-motion law-errors euler-errors distance den-haan-marcet prices
        risk-sharing risk-sharing-spread simulation-methods business-cycle leads-and-lags-alm-no leads-and-lags-alm-yes
        wealth wealth-employed wealth-unemployed wealth-alm-no multi-country-solvers-2007 time settings provenance"""
    assert set(names.split()) <= {file.stem for file in (crowded_report / "tables").iterdir()}


def test_with_many_solvers_each_has_a_row_with_the_same_numbers(made, results, run):
    runs = [run(f"s{i}", statistics={"alm_no.risk.c_C": i / 10, "alm_no.risk.std_k": 20.0 + i}) for i in range(8)]
    (tall,), (wide,) = made("risk-sharing", results(*runs[:7])), made("risk-sharing", results(*runs))
    assert [row[4] for row in tall.text_rows()[1:]] == wide.text_rows()[4][1:] == ["0.300", "23.00"]
    assert (tall.text_header()[4], wide.text_rows()[4][0]) == ("s3", "s3")
    assert [row[0] for row in tall.text_rows()[1:]] == wide.text_header()[1:]
    assert wide.text_rows()[-1][:2] == ["MMV 2007", "0.4215"]


def test_a_solution_without_a_forecast_has_dashes_beside_the_others(made, results, run):
    (table,) = made("law-errors", results(run(), run("network", statistics={"equilibrium_error.mean": 1e-6})))
    assert table.text_header()[1:3] == ["fast", "network"]
    assert table.text_rows()[0][:3] == ["Law of motion, mean", "9.9e-4", "–"]


def test_an_r_squared_is_shown_as_one_less_it_ours_and_published(made, results, run):
    (table,) = made("law-of-motion", results(run(statistics={"law.bad.slope": 0.96, "law.bad.r2": 0.99999999999917})))
    column = table.text_header().index("Bad times 1 − R²")
    assert table.text_rows()[0][column] == "8.3e-13"
    assert str(Printed("0.999934").like(one_minus)) == "6.6e-5"


def test_a_tables_csv_has_unrounded_numbers_and_no_formula():
    rows = [Row("Bad times"), Row("=x", [number(1234.56789), DASH, Printed("0.20")], "A method")]
    assert Table("", "", ["a", ("b", "c"), "d"], rows, "Solver").csv().splitlines() == [
        "Group,Solver,a,b c,d,Detail",
        "Bad times,'=x,1234.56789,,0.20,A method",
    ]


def test_references_are_those_of_the_methods_that_ran(tmp_path, results, run):
    runs = [run(about={"cite": ["young2010", "mine2024"]}), run("b", status="skipped", about={"cite": ["kim2010"]})]
    write_report(results(*runs), tmp_path, tables="comparison")
    text = (tmp_path / "references.bib").read_text()
    assert re.findall(r"@\w+\{(\w+),", text) == ["young2010"]
    assert "Young, Eric R." in text and "% Add your own entry for mine2024." in text


def test_choosing_tables_solvers_and_digits(tmp_path, results, run):
    saved = results(run("a"), run("b"), run("c"))
    files = write_report(saved, tmp_path, tables=["comparison"], solvers=["c", "a"], digits=3)
    assert [file.name for file in files if file.parent != tmp_path] == ["comparison.tex"]
    assert re.findall(r"^\{(\w)\} & 9.90\S+ .* & 39.3 ", tex(tmp_path, "comparison"), re.M) == ["c", "a"]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"tables": ["risk-shring"]}, "unknown table 'risk-shring'; did you mean 'risk-sharing'"),
        ({"tables": ["prices"]}, "these results have no table 'prices'; they have .*comparison"),
        ({"solvers": ["fats"]}, "unknown solver 'fats'; did you mean 'fast'"),
        ({"digits": 0}, "digits must be a whole number from 1 to 15"),
        ({"templates": "nowhere"}, "cannot read the template folder nowhere"),
    ],
)
def test_a_wrong_choice_is_refused_and_nothing_is_written(tmp_path, results, run, choices, message):
    with pytest.raises(ReportError, match=message):
        write_report(results(run()), tmp_path, **choices)
    assert not any(tmp_path.iterdir())


def test_no_two_tables_or_sections_share_a_name():
    names = [name for section in all_sections() for name in [section.name, *section.makers]]
    assert sorted(names) == sorted(set(names))


def test_a_template_can_be_replaced_or_extended(tmp_path, results, run):
    (tmp_path / "table.tex").write_text("<% for row in table.text_rows() %><< row[0] >>: << row[1] >><% endfor %>")
    (tmp_path / "report.html").write_text('{% extends "built-in/report.html" %}{% block footer %}Mine{% endblock %}')
    write_report(results(run("a_b")), tmp_path / "out", tables="comparison", templates=tmp_path)
    assert tex(tmp_path / "out", "comparison") == r"a\_b: 9.9e-6"
    assert "Mine</main>" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("table.tex", b"\n<% for %>", r"table\.tex, line 2"),
        ("tabel.tex", b"", "replaces no template: unknown template 'tabel.tex'; did you mean 'table.tex'"),
        ("style.css", b"\xff\xfe", r"style\.css"),
    ],
)
def test_a_broken_template_is_refused_before_solving(tmp_path, name, text, message):
    (tmp_path / name).write_bytes(text)
    with pytest.raises(ReportError, match=message):
        check_choices(templates=tmp_path)


@pytest.mark.parametrize("folder", ["mine", "./mine/"])
def test_a_template_that_fails_while_filled_names_its_line(tmp_path, monkeypatch, results, run, folder):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/table.html").write_text("\n\n{{ tabel.title }}")
    with pytest.raises(ReportError, match=r"table\.html, line 3: 'tabel' is undefined"):
        write_report(results(run()), "out", tables="comparison", templates=folder)


def test_labels_stay_text_in_files_and_their_names(hostile_report, hostile_labels):
    files = [path for path in hostile_report.parent.rglob("*") if path.is_file()]
    assert all(path.is_relative_to(hostile_report) and re.fullmatch(r"[a-z0-9-]+\.\w+", path.name) for path in files)
    assert (hostile_report / "report.html").read_text().count("<script") == 1
    assert not any(r"\input{secret}" in path.read_text("ascii") for path in files if path.suffix in (".tex", ".bib"))
    with (hostile_report / "statistics.csv").open(encoding="utf-8") as file:
        labels = {row["label"] for row in csv.DictReader(file)}
    assert {hostile_labels[0], hostile_labels[1], "'" + hostile_labels[3]} <= labels
