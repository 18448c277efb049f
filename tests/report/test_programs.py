"""The report in the programs that read it."""

import html
import os
import re
import shutil
import subprocess

import pytest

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


# Added to a copy of the page: what only a browser can tell.
PROBE = """<script>addEventListener("load", () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const points = all("#comparison tbody tr > :nth-child(3) span + span").map((s) => s.getBoundingClientRect().left);
  document.body.dataset.probe = [
    document.images.length > 0 && [...document.images].every((image) => image.naturalWidth > 0),
    all("nav a").every((link) => document.getElementById(link.hash.slice(1))),
    document.documentElement.scrollWidth <= innerWidth,
    points.length > 1 && Math.max(...points) - Math.min(...points) < 1,
    document.querySelector("figure").id,
    document.scripts.length,
  ].join(" ");
});</script>"""


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_loads_by_itself_in_a_browser(hostile_report, hostile_labels, tmp_path):
    page = (hostile_report / "report.html").read_text()
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    (tmp_path / "alone.html").write_text(page.replace("</body>", PROBE + "</body>"))
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync window-size=1400,900 dump-dom" + " no-sandbox" * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    command.append((tmp_path / "alone.html").as_uri())
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    assert re.findall('data-probe="(.*?)"', shown) == ["true true true true comparison 1"]
    assert f">{html.escape(hostile_labels[0], quote=False)}</th>" in shown
