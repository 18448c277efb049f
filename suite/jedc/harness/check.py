"""Hold results against a baseline: no error may grow, and no other statistic may move."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jedc.errors import InputError
from jedc.harness.jobs import Record, describe, identity, name_of
from jedc.harness.store import Results, records_of

_TIME = re.compile(r"(^|\.)seconds|iterations")
_ERROR = re.compile(r"error|(^|\.)(dynamic_euler|distance)\.")
_SHARE = re.compile(r"(^|\.)(below|above)(\.|$)")


class Finding(NamedTuple):
    """One way in which the results fall short of the baseline."""

    run: str
    problem: str
    statistic: str = ""
    baseline: float | None = None
    now: float | None = None
    allowed: float | None = None


@dataclasses.dataclass(frozen=True)
class Verdict:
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
    expected = {identity(record): record for record in records_of(baseline)}
    if not any(record["status"] == "ok" for record in expected.values()):
        raise InputError(f"the baseline {name} holds no run that succeeded")
    current = {identity(record): record for record in planned}
    new = [record for key, record in current.items() if key not in expected]
    for old in (record for key, record in expected.items() if key not in current):
        rivals = [record for record in new if (name_of(record), record["economy"]) == (name_of(old), old["economy"])]
        if differences := min((_differences(old, rival) for rival in rivals), key=len, default=None):
            provenance = baseline.get("provenance")
            command = provenance.get("command") if isinstance(provenance, dict) else None
            raise InputError(
                f"the baseline {name} has other settings or draws for {name_of(old)} on {old['economy']}: "
                + "; ".join(differences[:4])
                + (f"; and {len(differences) - 4} more" if len(differences) > 4 else "")
                + (f" (it was made by: {command})" if command else "")
            )


def compare(baseline: Results, results: Results) -> Verdict:
    """Every run of the baseline that succeeded, against the run with the same settings and draws."""
    current = {identity(record): record for record in records_of(results)}
    expected = {identity(record): record for record in records_of(baseline) if record["status"] == "ok"}
    findings, compared, improved = [], 0, 0
    for key, old in expected.items():
        run, new = describe(old), current.get(key)
        if new is None or new["status"] != "ok":
            findings.append(Finding(run, new["status"] if new else "missing"))
            continue
        for statistic, before, now in _pairs(old, new):
            compared += 1
            is_error = bool(_ERROR.search(statistic))
            allowed = _tolerance(statistic, abs(before))
            if now is None:
                findings.append(Finding(run, "missing", statistic, before))
            elif is_error and now < before - allowed:
                improved += 1
            elif abs(now - before) > allowed:
                findings.append(Finding(run, "grew" if is_error else "moved", statistic, before, now, allowed))
    unguarded = [record for key, record in current.items() if key not in expected]
    findings += [
        Finding(describe(record), record["status"]) for record in unguarded if record["status"] in ("failed", "timeout")
    ]
    return Verdict(findings, compared, improved, [describe(record) for record in unguarded if record["status"] == "ok"])


def _tolerance(statistic: str, size: float) -> float:
    """How far a statistic may move from a baseline of this size."""
    if _SHARE.search(statistic):  # a share of rejections moves in steps
        return 0.02
    if _ERROR.search(statistic):
        # A solver that stops one iteration sooner moves its errors by about its own tolerance, typically 1e-8.
        # That slack must not hide the decay of an error that is smaller still.
        return 0.02 * size + min(1e-8, 2 * size) + 1e-12
    return 1e-4 * size + 1e-6


def _pairs(old: Record, new: Record) -> Iterator[tuple[str, float, float | None]]:
    for statistic, before in (old.get("statistics") or {}).items():
        if not _TIME.search(statistic):
            yield statistic, before, (new.get("statistics") or {}).get(statistic)


def _differences(old: Record, new: Record) -> list[str]:
    found = []
    for part, what in {"calibration": "parameter", "options": "option", "scoring": "scoring setting"}.items():
        there, here = old.get(part) or {}, new.get(part) or {}
        found += [
            f"{what} {key} is {there.get(key, 'absent')} there and {here.get(key, 'absent')} here"
            for key in there | here
            if there.get(key, ...) != here.get(key, ...)
        ]
    there, here = old.get("inputs") or {}, new.get("inputs") or {}
    return found + [f"the draws {key} differ" for key in there | here if there.get(key) != here.get(key)]
