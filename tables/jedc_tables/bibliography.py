"""references.bib: the sources of the methods that were run, out of the one bibliography beside this file."""

import re
from collections.abc import Sequence
from pathlib import Path

from jedc_tables.reading.records import Record
from jedc_tables.text import slug


def entries() -> dict[str, str]:
    """The BibTeX entries of the whole bibliography, by key."""
    text = (Path(__file__).parent / "references.bib").read_text(encoding="ascii")
    return {match[1]: match[0] for match in re.finditer(r"^@\w+\{(\w+),.*?^\}\n", text, re.MULTILINE | re.DOTALL)}


def references_bib(records: Sequence[Record]) -> str:
    """The text of references.bib. A key that only a plug-in knows is left to its author."""
    known = entries()
    cited = sorted({key for record in records if record.status != "skipped" for key in record.about.cite})
    missing = [f"% Add your own entry for {slug(key)}.\n" for key in cited if key not in known]
    return "\n".join(
        ["% The sources of the methods that were run.\n", *(known[key] for key in cited if key in known), *missing]
    )
