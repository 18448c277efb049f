"""The report in the programs that read it."""

import re
import shutil
import subprocess

import pytest

from jedc_tables import write_report
from jedc_tables.text import latex

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def compiled(folder, name):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=300)
    assert done.returncode == 0, done.stdout[-2000:]
    return (folder / f"{name}.log").read_text(errors="replace")


def faults(log):
    return re.findall(r"^(?:Overfull|Missing character|LaTeX Warning: Float too large).*", log, re.M)


@needs_latex
def test_the_report_compiles_without_an_overfull_box(hostile_report, tmp_path):
    folder = shutil.copytree(hostile_report, tmp_path / "copy")
    compiled(folder, "report")
    log = compiled(folder, "report")
    assert faults(log) == []
    assert "undefined" not in log


@needs_latex
def test_a_table_goes_into_a_paper_with_the_stated_preamble(hostile_report, tmp_path):
    table = (hostile_report / "tables/law-errors.tex").read_text()
    preamble = table.splitlines()[0].removeprefix("% Needs ")
    (tmp_path / "table.tex").write_text(table)
    every_kind = "".join(map(chr, [*range(0x460), *range(0x1D00, 0x2300), *range(0xFB00, 0xFB10), 0xD800, 0x1D6FC]))
    text = "\n\n".join(latex(every_kind[i : i + 30]) for i in range(0, len(every_kind), 30))
    paper = rf"\documentclass{{article}}{preamble}\begin{{document}}\input{{table}}\raggedright {text}\end{{document}}"
    (tmp_path / "paper.tex").write_text(paper, encoding="ascii")
    assert faults(compiled(tmp_path, "paper")) == []


@needs_latex
def test_a_report_of_every_solver_fits_its_pages_and_opens_with_its_contents(crowded_report, tmp_path):
    folder = shutil.copytree(crowded_report, tmp_path / "copy")
    assert faults(compiled(folder, "report")) == []
    assert re.match(r".*The solvers compared\}\{[23]\}", (folder / "report.toc").read_text())  # after three verdicts


@needs_latex
def test_numbers_are_commands_for_running_text_and_an_unknown_name_stops_latex(tmp_path, results, run, hostile_report):
    runs = [run(seed=seed) for seed in (0, 1, 5)] + [run(beta=0.98, label="my solver_2")]
    write_report(results(*runs), tmp_path, tables="comparison")
    shutil.copy(hostile_report / "numbers.tex", tmp_path / "hostile.tex")
    uses = r"""\def\ensuremath#1{\typeout{=\detokenize{#1}}} x
        \jedc{fast}{capital.mean} \jedc{fast}{law_error.mean} \jedc{fast}{law.bad.r2} \jedc{fast}{seconds.solve}
        \jedc[B-beta-0.98]{my-solver_2}{capital.mean} \typeout{=\jedcraw{B}{fast}{capital.mean}}"""
    paper = r"\documentclass{article}\input{hostile}\input{numbers}\begin{document}%s\end{document}"
    (tmp_path / "paper.tex").write_text(paper % uses)
    printed = re.findall("^=(.*)", compiled(tmp_path, "paper"), re.M)
    assert printed == ["40.33", r"2.0\times 10^{-3}", "0.99993420", "0.50", "39.33", "40.327"]
    (tmp_path / "paper.tex").write_text(paper % r"\jedc{fast}{capital.maen}")
    with pytest.raises(AssertionError, match=r"No statistic capital\.maen of fast"):
        compiled(tmp_path, "paper")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def opened(browser, tmp_path):
    """Open a report's page, offline and away from its other files."""
    requests = []

    def open_page(report, width=1280, *, scripts=True):
        context = browser.new_context(
            viewport={"width": width, "height": 720}, java_script_enabled=scripts, offline=True
        )
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.goto(shutil.copy(report / "report.html", tmp_path / "alone.html").as_uri())
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert all(url.startswith("data:") or url.endswith("alone.html") for url in requests)


def unfolded(page):
    page.evaluate("document.querySelectorAll('details').forEach((part) => (part.open = true))")
    return page


def test_nothing_is_cut_off_at_1280_pixels_with_every_solver(opened, crowded_report):
    page = unfolded(opened(crowded_report))
    cut = "parts => parts.filter((part) => part.scrollWidth > part.clientWidth).map((part) => part.parentNode.id)"
    assert page.locator(".scroll").count() > 25
    assert page.locator("html, .scroll").evaluate_all(cut) == []
    assert page.locator("nav a").evaluate_all("links => links.every((a) => document.getElementById(a.hash.slice(1)))")
    points = page.locator("#comparison tbody td:nth-child(2) span + span")
    assert len(set(points.evaluate_all("parts => parts.map((part) => part.getBoundingClientRect().left)"))) == 1


def test_a_phone_shows_each_solver_beside_its_error(opened, crowded_report):
    page = unfolded(opened(crowded_report, 390))
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    error = page.locator("#comparison tbody td").first.bounding_box()
    assert error["x"] + error["width"] < 390
    assert page.locator("#error-against-time img").evaluate("image => image.naturalWidth") < 390


def test_a_click_sorts_the_ranking_by_value(opened, crowded_report):
    page = opened(crowded_report)
    heading = page.locator("#comparison").get_by_role("button", name="Solve (s)")
    labels = page.locator("#comparison tbody th")
    heading.click()
    assert [text.split()[0] for text in labels.all_inner_texts()[:3]] == ["aad", "backward-induction", "ks-cdf"]
    heading.click()
    assert labels.first.inner_text().startswith("series.csv")  # 10.9 seconds, which as text would come before 6.4


def test_without_scripts_the_page_reads_unfolds_and_gives_its_tables(opened, crowded_report):
    page = opened(crowded_report, scripts=False)
    tops = [page.locator(part).bounding_box()["y"] for part in ("#verdict", "#findings", "#comparison")]
    assert tops == sorted(tops)
    assert tops[0] < 200
    assert not page.locator("#wealth").is_visible()
    page.locator("#section-model-b-more summary").click()
    assert page.locator("#wealth").is_visible()
    saved = {}
    for kind in ("LaTeX", "CSV"):
        with page.expect_download() as download:
            page.locator("#comparison").get_by_role("link", name=kind).click()
        saved[download.value.suggested_filename] = download.value.path().read_text()
    assert saved["comparison.tex"] == (crowded_report / "tables/comparison.tex").read_text()
    assert saved["comparison.csv"].startswith("Solver,Allocation error mean,")


def test_a_users_text_stays_text_on_the_page(opened, hostile_report, hostile_labels):
    page = unfolded(opened(hostile_report))
    assert page.title() != "taken"
    assert any(text.startswith(hostile_labels[0]) for text in page.locator("#comparison th").all_inner_texts())
    assert page.locator("img").evaluate_all("images => images.length && images.every((image) => image.naturalWidth)")
    assert page.evaluate("document.documentElement.scrollWidth") == 1280
