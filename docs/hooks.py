"""MkDocs fills in two pages from their sources: the tutorial from its notebook, and the bibliography from BibTeX."""

import re
from pathlib import Path
from typing import Any

import nbformat
from pybtex.database import parse_file
from pybtex.plugin import find_plugin

ROOT = Path(__file__).resolve().parents[1]


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Replace each marker."""
    makers = {"notebook": _notebook, "references": _references}
    return re.sub(r"<!-- (notebook|references) -->", lambda marker: makers[marker[1]](), markdown)


def _notebook() -> str:
    cells = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4).cells
    parts = [f"```python\n{cell.source}\n```" if cell.cell_type == "code" else cell.source for cell in cells]
    return "\n\n".join(parts).partition("\n")[2]  # the page has its own title


def _references() -> str:
    entries = parse_file(ROOT / "tables" / "jedc_tables" / "references.bib").entries.values()
    style = find_plugin("pybtex.style.formatting", "plain")()
    return "\n".join(f"- {entry.text.render_as('markdown')}" for entry in style.format_entries(list(entries)))
