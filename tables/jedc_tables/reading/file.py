"""Reading results.json, and the same numbers as one tidy table."""

import json
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jedc_tables.errors import ReportError
from jedc_tables.reading.records import Cause, Record, describe, fingerprint
from jedc_tables.text import printable

if TYPE_CHECKING:
    import pandas

FORMAT = 1
STATUSES = ("ok", "failed", "timeout", "skipped")
_KINDS = {"runs": "solver", "studies": "study"}


def read_results(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The checked contents of a results file, or of the results.json in a folder. Raises ReportError."""
    file = Path(path)
    try:
        file = file / "results.json" if file.is_dir() else file
        saved = json.loads(file.read_bytes())
    except OSError as error:
        raise ReportError(f"cannot read {file}: {error.strerror}") from error
    except json.JSONDecodeError as error:
        raise ReportError(f"{file}, line {error.lineno}: not a JSON file, or one cut short ({error.msg})") from error
    except (ValueError, RecursionError) as error:
        raise ReportError(f"{file}: not a JSON file") from error
    validate(saved, str(file))
    return saved


def load_results(path: str | os.PathLike[str]) -> "pandas.DataFrame":
    """A results file as a DataFrame with one row for each statistic of each run, like statistics.csv."""
    import pandas  # slow to import, and only this function needs it

    header, rows = tidy(records_of(read_results(path)))
    return pandas.DataFrame(list(rows), columns=header).astype({"value": float})


def records_of(saved: Mapping[str, Any]) -> list[Record]:
    """The runs and then the studies. A run's "truth" is the "is_truth" of the run that it was measured against."""
    read = [
        (entry, Record.from_saved(entry, kind)) for field, kind in _KINDS.items() for entry in saved.get(field) or ()
    ]
    truths = {entry["is_truth"]: record for entry, record in read if record.is_truth}
    return [replace(record, truth=truths[e["truth"]]) if e.get("truth") in truths else record for e, record in read]


def tidy(records: Sequence[Record]) -> tuple[list[str], Iterator[list[Any]]]:
    """A header, and a row for each statistic and time. A setting that varies or was changed has a column."""
    settings = [
        *(("calibration", name) for name in _varying(records, "calibration", lambda record: record.family)),
        *(("options", name) for name in _varying(records, "options", lambda record: record.name)),
        *(("scoring", name) for name in _varying(records, "scoring", lambda record: record.family) if name != "seed"),
    ]
    header = ["run", "kind", "economy", "solver", "label", "seed", "status"]
    header += [printable(f"{field}.{name}") for field, name in settings]

    def rows() -> Iterator[list[Any]]:
        for index, record in enumerate(records, 1):
            kind = "study" if record.is_study else "run"
            start = [index, kind, record.economy, record.name, record.label, record.scoring.get("seed"), record.status]
            start += [_scalar(name, getattr(record, field).get(name)) for field, name in settings]
            values = {f"seconds.{name}": value for name, value in record.seconds.items()} | dict(record.statistics)
            yield from ([*start, printable(name), value] for name, value in values.items())
            if not values:
                yield [*start, None, None]

    return [*header, "statistic", "value"], rows()


def _varying(records: Sequence[Record], field: str, owner: Callable[[Record], object]) -> list[str]:
    names = {name for record in records for name in getattr(record, f"changed_{field}", ())}
    first: dict[tuple[object, str], str] = {}
    for record in records:
        for name, value in getattr(record, field).items():
            if first.setdefault((owner(record), name), fingerprint(value)) != fingerprint(value):
                names.add(name)
    return sorted(names)


def _scalar(name: str, value: Any) -> Any:
    is_plain = isinstance(value, int | float | None)
    return value if is_plain else describe({name: value}, whole=True).removeprefix(f"{printable(name)}=")


def validate(saved: Any, source: str) -> None:
    """Raise ReportError at the first place where `saved` is not in the results format."""
    if not isinstance(saved, dict) or type(saved.get("format")) is not int:
        raise ReportError(f'{source}: not a results file of jedc-suite: it has no "format"')
    if saved["format"] != FORMAT:
        advice = "; upgrade jedc-suite" if saved["format"] > FORMAT else ""
        raise ReportError(f"{source}: has format {saved['format']}, and this version reads format {FORMAT}{advice}")
    if not isinstance(saved.get("runs"), list):
        raise ReportError(f'{source}: has no list of "runs"')
    _check_fields(saved, {"provenance": _OBJECT, "studies": (_list_of(_is(dict)), "a list of objects")}, f"{source}: ")
    for field, kind in _KINDS.items():
        for index, entry in enumerate(saved.get(field) or ()):
            where = f"{source}: {field}[{index}]"
            if not isinstance(entry, dict):
                raise ReportError(f"{where} must be an object")
            for name in ("economy", kind, "status"):
                if entry.get(name) is None:
                    raise ReportError(f'{where} has no "{name}"')
            _check_fields(entry, _FIELDS, f"{where}.")
            _check_fields(entry.get("about") or {}, _ABOUT, f"{where}.about.")
            for name, rule in _ENTRIES.items():
                for key, value in (entry.get(name) or {}).items():
                    if not rule[0](value):
                        raise ReportError(f"{where}.{name}[{key!r}] must be {rule[1]}")


_Test = Callable[[Any], bool]


def _check_fields(entry: Mapping[str, Any], rules: Mapping[str, tuple[_Test, str]], where: str) -> None:
    for name, (test, wanted) in rules.items():
        if entry.get(name) is not None and not test(entry[name]):
            raise ReportError(f"{where}{name} must be {wanted}")


def _is(kind: type) -> _Test:
    return lambda value: isinstance(value, kind)


def _list_of(test: _Test) -> _Test:
    return lambda values: isinstance(values, list) and all(map(test, values))


def _all_finite(values: Any) -> bool:
    try:
        return isinstance(values, list) and all(map(math.isfinite, values))
    except (TypeError, OverflowError):
        return False


def _finite(value: Any) -> bool:
    return _all_finite([value])


def _is_cause(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(value.get(name) or "", str) for name in Cause._fields)


_OBJECT, _TEXT, _TEXTS = (_is(dict), "an object"), (_is(str), "text"), (_list_of(_is(str)), "a list of texts")
_ENTRIES: dict[str, tuple[_Test, str]] = {
    "changed": _OBJECT,
    "seconds": (lambda value: value is None or _finite(value), "a finite number"),
    "statistics": (_finite, "a finite number"),
    "series": (_all_finite, "a list of finite numbers"),
}
_FIELDS: dict[str, tuple[_Test, str]] = {
    **dict.fromkeys(["economy", "solver", "study", "label", "message", "family", "preset"], _TEXT),
    **dict.fromkeys(["truth", "is_truth", "caveat"], _TEXT),
    "causes": (_list_of(_is_cause), "a list of objects whose cause, evidence and advice are text"),
    **dict.fromkeys(["calibration", "options", "scoring", "inputs", "about", *_ENTRIES], _OBJECT),
    "status": (lambda status: status in STATUSES, f"one of {', '.join(STATUSES)}"),
    **dict.fromkeys(["notes", "read"], _TEXTS),
    "rung": (_is(int), "a whole number"),
}
_ABOUT = {"method": _TEXT, "authors": _TEXT, "cite": _TEXTS}
