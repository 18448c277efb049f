"""From saved results to the files of a report."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jedc_tables.bibliography import references_bib
from jedc_tables.errors import ReportError, unknown
from jedc_tables.ledger.rules import ledger_csv
from jedc_tables.numbers_tex import numbers_tex
from jedc_tables.ranking import best_first, ranking_csv
from jedc_tables.reading.file import records_of, tidy, validate
from jedc_tables.rendering import render
from jedc_tables.rendering.blocks import Block, Figure, Table
from jedc_tables.rendering.forks import in_forks
from jedc_tables.rendering.render import Chapter, NotebookTable
from jedc_tables.results import Results
from jedc_tables.section import APPENDIX, Section, all_sections
from jedc_tables.summary import summary
from jedc_tables.text import csv_text
from jedc_tables.verdict import Verdict, verdicts

if TYPE_CHECKING:
    from jedc_tables.rendering.figures import Drawing

MOST_DIGITS, MOST_VERDICTS = 15, 3
Names = Iterable[str] | str | None
Folder = str | os.PathLike[str]


def write_report(
    results: Mapping[str, Any],
    folder: Folder,
    *,
    tables: Names = None,
    solvers: Names = None,
    digits: int | None = None,
    templates: Folder | None = None,
) -> list[Path]:
    """Write the report's files, and return their paths.

    They are `report.html`, `report.tex`, `tables/*.tex`, `figures/*.pdf`, `ranking.csv`, `statistics.csv`,
    `ledger.csv`, `numbers.tex` and `references.bib`, and `verdict.tex` for an entry of your own.

    Args:
        results: the contents of a results.json.
        folder: where the files go. Nothing is written unless all of them could be made.
        tables: names of tables, figures or sections; all by default.
        solvers: names or labels of the solvers to show, in this order; by default all, the best first.
        digits: significant digits of our numbers in the tables; by default each has its own.
        templates: a folder whose templates replace the built-in ones of the same name.

    Raises:
        ReportError: for an unknown table or solver, or a template that does not work.
    """
    from jedc_tables.rendering.figures import draw  # Matplotlib is slow to import

    chosen = _names(tables)
    check_choices(tables=chosen, digits=digits, templates=templates)
    everything = _open(results)
    shown = _with_solvers(everything, _names(solvers))
    chapters = _chapters(shown, chosen, digits)
    regulars = list(dict.fromkeys(run.solver for run in shown.records if run.ok and not run.is_study))
    figures = {b.name: b for chapter in chapters for b in chapter.blocks if isinstance(b, Figure)}
    judged = [] if chosen else _verdicts(shown)
    with in_forks(partial(draw, regulars=regulars), list(figures.values())) as drawn:
        pages = render.Pages(chapters, [] if chosen else summary(shown), shown.provenance, templates, judged)
        texts = pages.latex | {
            "ranking.csv": ranking_csv(everything.attempts),
            "numbers.tex": numbers_tex(everything.records, digits),
            "references.bib": references_bib(everything.records),
            "statistics.csv": csv_text(*tidy(everything.records)),
            "ledger.csv": ledger_csv(shown.ledger),
        }
        drawings = dict(zip(figures, drawn, strict=True)) | _drawn(judged)
    return _write(folder, texts | {"report.html": pages.html(drawings)}, drawings)


def write_verdict(results: Mapping[str, Any], folder: Folder, *, templates: Folder | None = None) -> list[Path]:
    """Write the verdict on the first run as one page: `verdict.html`, and `verdict.tex` with its figure."""
    check_choices(templates=templates)
    opened = _open(results)
    judged = _verdicts(opened, first=True)
    drawings = _drawn(judged)
    made = render.Pages([], [], {**opened.provenance, "title": judged[0].title}, templates, judged)
    pages = {"verdict.html": made.html(drawings), "verdict.tex": made.latex["verdict.tex"]}
    return _write(folder, pages | {"ranking.csv": ranking_csv(opened.attempts)}, drawings)


def verdicts_on(results: Mapping[str, Any], *, first: bool = False) -> list[Verdict]:
    """The verdicts on the user's own entries, or on the first run."""
    return _verdicts(_open(results), first=first)


def verdict_html(verdict: Verdict) -> str:
    """For a notebook."""
    return render.in_a_notebook("verdict.html", _drawn([verdict]), verdict=verdict)


def _verdicts(results: Results, *, first: bool = False) -> list[Verdict]:
    runs = results.attempts
    judged = runs[:1] if first else [run for run in runs if run.yours and run.status != "skipped"]
    return list(islice(verdicts(runs, judged), MOST_VERDICTS))


def _drawn(judged: Sequence[Verdict]) -> dict[str, "Drawing"]:
    from jedc_tables.rendering.figures import draw

    return {figure.name: draw(figure) for verdict in judged if (figure := verdict.figure)}


def _write(folder: Folder, pages: Mapping[str, str], drawings: Mapping[str, "Drawing"]) -> list[Path]:
    files = {Path(folder, name): text.encode(errors="replace") for name, text in pages.items()}
    files |= {Path(folder, "figures", f"{name}.pdf"): drawing.pdf for name, drawing in drawings.items()}
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return sorted(files)


def check_choices(*, tables: Names = None, digits: int | None = None, templates: Folder | None = None) -> None:
    """Raise ReportError for those choices of `write_report` that are wrong whatever the results."""
    if digits is not None and (type(digits) is not int or not 1 <= digits <= MOST_DIGITS):
        raise ReportError(f"digits must be a whole number from 1 to {MOST_DIGITS}, not {digits!r}")
    if names := _names(tables):
        sections = all_sections()
        makers = [maker for section in sections for maker in section.makers]
        known = makers + [section.name for section in sections]
        for name in names:
            # How a name goes on, as in "prices-b1998", depends on the results.
            if name not in known and not any(name.startswith(f"{maker}-") for maker in makers):
                raise unknown("table", name, known)
    if templates is not None:
        render.check_templates(templates)


def comparison(results: Mapping[str, Any], *, solvers: Names = None) -> list[NotebookTable]:
    """The tables that open the report, one for each family of economies. A notebook displays them."""
    shown = _with_solvers(_open(results), _names(solvers)) if solvers else _open(results)
    blocks = all_sections()[0].make("comparison", shown)
    return [NotebookTable(**vars(block)) for block in blocks if isinstance(block, Table)]


def findings(results: Mapping[str, Any]) -> list[str]:
    """The list that opens the report: what was run and found."""
    return summary(_open(results))


def _names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _open(results: Mapping[str, Any]) -> Results:
    validate(results, "results")
    return Results(records_of(results), results.get("provenance") or {})


def _with_solvers(results: Results, solvers: Sequence[str]) -> Results:
    runs = [record for record in results.records if not record.is_study]
    studies = [record for record in results.records if record.is_study]
    if not solvers:
        return replace(results, records=[*best_first(runs), *studies])
    known = {run.name for run in runs} | {run.label for run in runs}
    for solver in solvers:
        if solver not in known:
            raise unknown("solver", solver, known)
    kept = dict.fromkeys(run for solver in solvers for run in runs if solver in (run.name, run.label))
    return replace(results, records=[*kept, *studies])


def _chapters(results: Results, chosen: Sequence[str], digits: int | None) -> list[Chapter]:
    chapters: list[Chapter] = []
    known = set()
    uses: Counter[str] = Counter()
    for section in all_sections():
        blocks: list[Block] = []
        for maker in section.makers:
            if maker in section.on_request and not any(name.startswith(maker) for name in chosen):
                continue
            for block in section.make(maker, results):
                name = block.name
                while uses[name]:
                    uses[block.name] += 1
                    name = f"{block.name}-{uses[block.name]}"
                uses[name] += 1
                names = {section.name, section.part_of or section.name, maker, name}
                known |= names
                if not chosen or names.intersection(chosen):
                    rounded = block.with_digits(digits) if digits and isinstance(block, Table) else block
                    blocks.append(replace(rounded, name=name))
        chapters += _split(section, sorted(blocks, key=lambda block: block.place))
    for name in chosen:
        if name not in known:
            raise ReportError(f"these results have no table {name!r}; they have {', '.join(sorted(uses)) or 'none'}")
    return sorted(chapters, key=lambda chapter: chapter.appendix)


def _split(section: Section, blocks: Sequence[Block]) -> Iterator[Chapter]:
    """The section's chapter, and one in the appendix for the tables and figures that few readers need."""
    appendix = section.order >= APPENDIX
    if body := [block for block in blocks if appendix or not block.appendix]:
        yield Chapter(section.name, section.title, section.introduction, body, appendix)
    if further := [block for block in blocks if not appendix and block.appendix]:
        yield Chapter(f"{section.name}-more", f"{section.title}, continued", "", further, True)
