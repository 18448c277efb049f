"""Hold results against a baseline: no error may grow, and no other statistic may move."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from jedc.errors import InputError
from jedc.harness.records import Record, Results, describe, differences, identity, name_of, records_of

#: Gives the declared kind of a record's statistic, or None.
Catalogue = Callable[[Record, str], str | None]


class Finding(NamedTuple):
    """One way in which the results fall short of the baseline."""

    run: str
    problem: str
    statistic: str = ""
    baseline: float | None = None
    now: float | None = None
    allowed: float | None = None


@dataclasses.dataclass(frozen=True)
class Comparison:
    """What a check found.

    Attributes:
        compared: the number of statistics.
        improved: errors that fell by more than their tolerance.
        unguarded: runs that the baseline lacks.
    """

    findings: list[Finding]
    compared: int
    improved: int
    unguarded: list[str]


def refuse_other_settings(baseline: Results, name: str, planned: Sequence[Record]) -> None:
    """Raise InputError if the baseline ran a planned solver with other settings or draws. It needs no solving."""
    expected = records_of(baseline)
    if not any(record["status"] == "ok" for record in expected):
        raise InputError(f"the baseline {name} holds no run that succeeded")
    pairs, unpaired = _paired(expected, planned)
    for old in (old for old, new in pairs if new is None):
        rivals = [list(differences(old, record)) for record in unpaired if _contest(record) == _contest(old)]
        if found := min(rivals, key=len, default=None):
            provenance = baseline.get("provenance")
            command = provenance.get("command") if isinstance(provenance, dict) else None
            raise InputError(
                f"the baseline {name} has other settings or draws for {name_of(old)} on {old['economy']}: "
                + "; ".join(found[:4])
                + (f"; and {len(found) - 4} more" if len(found) > 4 else "")
                + (f" (it was made by: {command})" if command else "")
            )


def compare(baseline: Results, results: Results, catalogue: Catalogue = lambda record, statistic: None) -> Comparison:
    """Every run of the baseline that succeeded, against the run with the same settings and draws."""
    pairs, unguarded = _paired([old for old in records_of(baseline) if old["status"] == "ok"], records_of(results))
    findings, compared, improved = [], 0, 0
    for old, new in pairs:
        run = describe(old)
        if new is None or new["status"] != "ok":
            findings.append(Finding(run, new["status"] if new else "missing"))
            continue
        own = (old.get("kinds") or {}) | (new.get("kinds") or {})
        for statistic, before in (old.get("statistics") or {}).items():
            kind = own.get(statistic) or catalogue(new, statistic) or _kind_in_format_1(statistic)
            if kind == "time":
                continue
            compared += 1
            now, allowed = (new.get("statistics") or {}).get(statistic), _tolerance(kind, abs(before))
            if now is None:
                findings.append(Finding(run, "missing", statistic, before))
            elif kind == "error" and now < before - allowed:
                improved += 1
            elif abs(now - before) > allowed:
                findings.append(Finding(run, "grew" if kind == "error" else "moved", statistic, before, now, allowed))
    findings += [
        Finding(describe(record), record["status"]) for record in unguarded if record["status"] in ("failed", "timeout")
    ]
    return Comparison(
        findings, compared, improved, [describe(record) for record in unguarded if record["status"] == "ok"]
    )


def _paired(expected: Sequence[Record], current: Sequence[Record]) -> tuple[list[tuple[Record, Any]], list[Record]]:
    """Each expected record with its current one or None, and the current records that are left over."""
    left = {identity(record): record for record in current}
    exact = [(old, left.pop(key, None)) for key, old in {identity(old): old for old in expected}.items()]
    contests = defaultdict(list)
    for key, record in left.items():
        contests[_contest(record)].append(key)
    pairs = []
    for old, new in exact:
        if new is None:
            keys = (key for key in contests[_contest(old)] if key in left and not any(differences(old, left[key])))
            new = left.pop(next(keys, ""), None)
        pairs.append((old, new))
    return pairs, list(left.values())


def _contest(record: Record) -> tuple[str, str, int | None]:
    return name_of(record), record["economy"], record.get("rung")


def _tolerance(kind: str, size: float) -> float:
    """How far a statistic may move from a baseline of this size."""
    if kind == "share":  # of rejections, which moves in steps
        return 0.02
    if kind == "error":
        # A solver that stops one iteration sooner moves its errors by about its own tolerance, typically 1e-8.
        # That slack must not hide the decay of an error that is smaller still.
        return 0.02 * size + min(1e-8, 2 * size) + 1e-12
    return 1e-4 * size + 1e-6


def _kind_in_format_1(statistic: str) -> str:
    """A migration: format 1 began without kinds, so a plug-in's statistic that declares none is known by its name."""
    spellings = {
        "time": r"(^|\.)seconds|iterations",
        "share": r"(^|\.)(below|above)(\.|$)",
        "error": r"error|(^|\.)(dynamic_euler|distance)\.",
    }
    return next((kind for kind, spelling in spellings.items() if re.search(spelling, statistic)), "level")
