"""MkDocs makes three pages from their sources: the README, the tutorial's notebook, and the BibTeX file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbclient
import nbformat
from mkdocs.structure.files import File, Files
from pybtex.database import parse_file
from pybtex.plugin import find_plugin

ROOT = Path(__file__).resolve().parents[1]


def on_files(files: Files, config: Any) -> Files:
    """The README is the home page. Its links that leave the manual become plain text."""
    text = re.sub(r"\[([^]]*)\]\((?!docs/|#)[^)]*\)", r"\1", (ROOT / "README.md").read_text(encoding="utf-8"))
    files.append(File.generated(config, "index.md", content=text.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Replace each marker, and let links to the README lead home."""
    markdown = markdown.replace("](../README.md", "](index.md")
    makers = {"notebook": _notebook, "references": _references}
    return re.sub(r"<!-- (notebook|references) -->", lambda marker: makers[marker[1]](), markdown)


def _notebook() -> str:
    """The notebook is run, so its numbers and figures cannot go stale. A cell that raises fails the build."""
    notebook = nbclient.execute(nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4), timeout=600)
    parts = [part for cell in notebook.cells for part in _markdown(cell)]
    return "\n\n".join(parts).partition("\n")[2]  # the page has its own title


def _markdown(cell: Any) -> Iterator[str]:
    if cell.cell_type != "code":
        yield cell.source
        return
    yield f"```python\n{cell.source}\n```"
    if printed := "".join(output.text for output in cell.outputs if output.get("name") == "stdout"):
        yield f'```text title="Output"\n{printed}```'
    for output in cell.outputs:
        if picture := output.get("data", {}).get("image/png"):
            yield f'<img alt="The figure that this code draws" src="data:image/png;base64,{picture.strip()}">'


def _references() -> str:
    entries = parse_file(ROOT / "tables" / "jedc_tables" / "references.bib").entries.values()
    style = find_plugin("pybtex.style.formatting", "plain")(name_style="lastfirst")
    return "\n".join(f"- {entry.text.render_as('markdown')}" for entry in style.format_entries(list(entries)))
