"""Filling the templates. Whatever a template prints is escaped, for HTML and for LaTeX alike."""

import base64
import functools
import os
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup

from jedc_tables.errors import ReportError, unknown
from jedc_tables.rendering.blocks import Block, Table
from jedc_tables.rendering.layout import Grid, flowing, full_note, note_of, on_screen, paginate, wrapped
from jedc_tables.text import latex, printable

if TYPE_CHECKING:
    from jedc_tables.rendering.figures import Drawing
    from jedc_tables.verdict import Verdict

TEMPLATES = (
    "report.html",
    "table.html",
    "style.css",
    "table.css",
    "script.js",
    "report.tex",
    "table.tex",
    "figure.tex",
    "verdict.html",
    "verdict.tex",
)
DEFAULT_TITLE = "Solvers for heterogeneous-agent models, compared"
_Folder = str | os.PathLike[str] | None


@dataclass(frozen=True)
class Chapter:
    """A section with its tables and figures made."""

    name: str
    title: str
    introduction: str
    blocks: Sequence[Block]
    appendix: bool = False


class Pages:
    """The text of a report. Only its HTML needs the figures drawn."""

    def __init__(
        self,
        chapters: Sequence[Chapter],
        findings: Sequence[str],
        provenance: Mapping[str, Any],
        folder: _Folder,
        verdicts: Sequence["Verdict"] = (),
    ) -> None:
        blocks = [block for chapter in chapters for block in chapter.blocks]
        tables = [block for block in blocks if isinstance(block, Table)]
        figures: list[Block] = [block for block in blocks if not isinstance(block, Table)]
        self._tables, self._verdicts, self._folder = tables, verdicts, folder
        self._context = {
            "title": printable(str(provenance.get("title") or DEFAULT_TITLE)),
            "provenance": provenance,
            "sections": chapters,
            "numbers": {block.name: number for number, block in [*enumerate(tables, 1), *enumerate(figures, 1)]},
            "findings": findings,
            "verdicts": verdicts,
        }

    @functools.cached_property
    def latex(self) -> dict[str, str]:
        """report.tex, and each table's and verdict's file."""
        template, context = _environment(self._folder, tex=True).get_template, self._context
        with _blaming(self._folder):
            return {
                **{f"tables/{t.name}.tex": template("table.tex").render(context, table=t) for t in self._tables},
                "report.tex": template("report.tex").render(context),
                **{f"{v.name}.tex": template("verdict.tex").render(context, verdict=v) for v in self._verdicts},
            }

    def html(self, drawings: Mapping[str, "Drawing"]) -> str:
        """The page, given its figures by name."""
        downloads = {
            table.name: {
                "tex": _data_link(self.latex[f"tables/{table.name}.tex"].encode(errors="replace"), "application/x-tex"),
                "csv": _data_link(table.csv().encode(errors="replace"), "text/csv;charset=utf-8"),
            }
            for table in self._tables
        }
        narrow = {name: _data_link(d.narrow_svg, "image/svg+xml") for name, d in drawings.items() if d.narrow_svg}
        environment = _environment(self._folder, tex=False)
        with _blaming(self._folder):
            page = environment.get_template("report.html")
            return page.render(self._context, images=_images(drawings), narrow_images=narrow, downloads=downloads)


def in_a_notebook(template: str, drawings: Mapping[str, "Drawing"], **shown: Any) -> str:
    """A table or a verdict as HTML with its own style."""
    html = _environment(None, tex=False)
    body = html.get_template(template).render(shown, numbers={}, downloads={}, images=_images(drawings))
    return f"<style>{html.get_template('table.css').render()}</style>{body}"


def _images(drawings: Mapping[str, "Drawing"]) -> dict[str, str]:
    return {name: _data_link(drawing.svg, "image/svg+xml") for name, drawing in drawings.items()}


def _data_link(content: bytes, kind: str) -> str:
    """A link that holds the file itself, so that the page needs no other."""
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


class NotebookTable(Table):
    """A table that a notebook displays.

    It has a `title` and a `note`. `text_header()` and `text_rows()` give its cells as text, and `csv()` unrounded.
    """

    def _repr_html_(self) -> str:
        return in_a_notebook("table.html", {}, table=self)


def check_templates(folder: str | os.PathLike[str]) -> None:
    """Raise ReportError unless the folder replaces a built-in template, and its replacements parse."""
    try:
        names = sorted(file.name for file in Path(folder).iterdir() if not file.name.startswith("."))
    except OSError as error:
        raise ReportError(f"cannot read the template folder {folder}: {error.strerror}") from error
    if not set(names) & set(TEMPLATES):
        cause = unknown("template", names[0], TEMPLATES) if names else f"the templates are {', '.join(TEMPLATES)}"
        raise ReportError(f"{folder} replaces no template: {cause}")
    for name in TEMPLATES:
        with _blaming(folder, name):
            _environment(folder, tex=name.endswith(".tex")).get_template(name)


def _environment(folder: _Folder, *, tex: bool) -> jinja2.Environment:
    built_in = jinja2.PackageLoader("jedc_templates", ".")
    own = [] if folder is None else [jinja2.FileSystemLoader(folder, encoding="utf-8-sig")]
    make = functools.partial(
        jinja2.Environment,
        # "built-in/report.tex" lets a replacement extend the template that it replaces.
        loader=jinja2.ChoiceLoader([*own, jinja2.PrefixLoader({"built-in": built_in}), built_in]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    if tex:  # braces belong to TeX
        environment = make(
            "<%", "%>", "<<", ">>", "<#", "#>", finalize=lambda x: x if isinstance(x, Markup) else latex(x)
        )
    else:
        environment = make(autoescape=True)
    environment.globals.update(
        grid=Grid.of, flowing=flowing, on_screen=on_screen, paginate=paginate, full_note=full_note, wrapped=wrapped
    )
    environment.globals.update(note_of=note_of)
    environment.tests["table"] = lambda block: isinstance(block, Table)
    return environment


@contextmanager
def _blaming(folder: _Folder, name: str = "") -> Iterator[None]:
    """Turn whatever a user's template raises into one line with its file and its line."""
    try:
        yield
    except Exception as error:
        if folder is None:
            raise
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.endswith(".py")]
        places = [f"{f.filename}, line {f.lineno}" for f in frames if Path(f.filename).is_relative_to(Path(folder))]
        cause = f"no template {error}" if isinstance(error, jinja2.TemplateNotFound) else str(error).partition("\n")[0]
        raise ReportError(f"template {places[-1] if places else Path(folder, name)}: {cause}") from error
