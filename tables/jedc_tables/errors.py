"""How a request for a report fails."""

import difflib
from collections.abc import Iterable


class ReportError(ValueError):
    """A results file, a choice of tables or a template cannot be used. The message is one line."""


def unknown(what: str, name: str, known: Iterable[str]) -> ReportError:
    """The error for a name that does not exist, with the nearest one that does."""
    nearest = difflib.get_close_matches(name, sorted(known), n=1, cutoff=0)
    return ReportError(
        f"unknown {what} {name!r}; " + (f"did you mean {nearest[0]!r}?" if nearest else "there are none")
    )
