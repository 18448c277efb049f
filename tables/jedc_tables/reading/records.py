"""One run or one study, as the tables see it."""

import hashlib
import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from jedc_tables.reading import catalogue
from jedc_tables.reading.migration import migrated
from jedc_tables.text import counted, printable

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
MODEL_B, MODEL_A = "krusell-smith", "multi-country"


@dataclass(frozen=True)
class About:
    """What a solver declares of itself. `cite` holds keys of references.bib."""

    method: str = ""
    authors: str = ""
    cite: Sequence[str] = ()
    built_in: bool = False
    reference: bool = False

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> "About":
        """From a record's "about"."""
        method, authors = (printable(saved.get(name) or "") for name in ("method", "authors"))
        return cls(method, authors, saved.get("cite") or (), bool(saved.get("built_in")), bool(saved.get("reference")))


class Cause(NamedTuple):
    """Why a solution is wrong, and what to change. `cause` is one of the names in the manual."""

    cause: str
    evidence: str
    advice: str


@dataclass(frozen=True, eq=False)
class Record:
    """The fields of a record in results.json. `name` is the solver's or the study's.

    `changed_calibration` holds the parameters that differ from the economy's, and `changed_preset` those of them that
    were set on top of the preset. `declared_time` is false for a file that gives no time. `truth` is the run that
    this one was measured against.
    """

    name: str
    label: str
    is_study: bool
    family: str
    economy: str
    preset: str
    about: About
    calibration: Mapping[str, Any]
    options: Mapping[str, Any]
    changed_calibration: Mapping[str, Any]
    changed_preset: Mapping[str, Any]
    changed_options: Mapping[str, Any]
    changed_scoring: Mapping[str, Any]
    scoring: Mapping[str, Any]
    inputs: Mapping[str, Any]
    status: str
    message: str
    seconds: Mapping[str, float]
    statistics: Mapping[str, float]
    series: Mapping[str, Sequence[float]]
    notes: Sequence[str]
    read: Sequence[str]
    rung: int | None
    self_reported: bool
    declared_time: bool
    causes: Sequence[Cause] = ()
    caveat: str = ""
    is_truth: bool = False
    truth: "Record | None" = None

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any], kind: str) -> "Record":
        """From an entry of "runs" (kind "solver") or of "studies" (kind "study")."""
        saved = migrated(saved)
        changed = saved.get("changed") or {}
        # A preset sets parameters too, so it names the run only if the record tells those from the user's.
        preset = saved.get("preset") if "preset" in changed else None
        return cls(
            name=printable(saved[kind]),
            label=printable(saved.get("label") or saved[kind]),
            is_study=kind == "study",
            family=printable(saved["family"]),
            economy=printable(saved["economy"]),
            preset=printable(preset or saved["economy"]),
            about=About.from_saved(saved.get("about") or {}),
            calibration=saved.get("calibration") or {},
            options=saved.get("options") or {},
            changed_calibration=changed.get("calibration") or {},
            changed_preset=changed.get("preset" if preset else "calibration") or {},
            changed_options=changed.get("options") or {},
            changed_scoring=changed.get("scoring") or {},
            scoring=saved.get("scoring") or {},
            inputs=saved.get("inputs") or {},
            status=saved["status"],
            message=printable(saved.get("message") or ""),
            seconds={name: value for name, value in (saved.get("seconds") or {}).items() if value is not None},
            statistics={name: float(value) for name, value in (saved.get("statistics") or {}).items()},
            series=saved.get("series") or {},
            notes=[printable(note) for note in saved.get("notes") or ()],
            read=[printable(sentence) for sentence in saved.get("read") or ()],
            rung=saved.get("rung"),
            self_reported=bool(saved.get("self_reported")),
            declared_time=bool(saved.get("declared_time")) and (saved.get("seconds") or {}).get("solve") is not None,
            causes=[
                Cause(*(printable(c.get(name) or "") for name in Cause._fields)) for c in saved.get("causes") or ()
            ],
            caveat=printable(saved.get("caveat") or ""),
            is_truth=bool(saved.get("is_truth")),
        )

    def get(self, statistic: str) -> float | None:
        """A statistic, or a time such as "seconds.solve"; None if the record lacks it.

        Raises ReportError if no such record could have it, so that a mistyped name does not pass for a missing one.
        """
        for held in (self.statistics, self._times):
            if statistic in held:
                return held[statistic]
        if (self.name if self.is_study else self.family) in catalogue.owners():  # a plug-in's may have any name
            self.declared(statistic)
        return None

    def declared(self, statistic: str) -> catalogue.Statistic:
        """The kind, label and unit of one of its statistics."""
        return catalogue.declared(statistic, self.family, self.name if self.is_study else None)

    @cached_property
    def _times(self) -> dict[str, float]:
        return {f"seconds.{name}": value for name, value in self.seconds.items()}

    @property
    def waited(self) -> bool:
        """Whether the solve took well more wall time than processor time, as on a busy machine."""
        timed_here = "cpu" in self.seconds and not self.declared_time
        return timed_here and self.seconds.get("solve", 0) > 1.25 * self.seconds["cpu"] + 0.05

    @property
    def ok(self) -> bool:
        """Whether it finished."""
        return self.status == "ok"

    @property
    def solver(self) -> str:
        """Equal for the runs of one entrant, whatever its options. Each of the user's files is an entrant."""
        return self.label if self.options.get("file") else self.name

    @property
    def yours(self) -> bool:
        """Whether it is the user's own entry: a plug-in, or a solution from a file."""
        return not (self.is_study or self.about.built_in)

    @property
    def economy_label(self) -> str:
        """The preset's name with the parameters that were changed, as in "B (beta=0.98)"."""
        return f"{self.preset} ({describe(self.changed_preset)})" if self.changed_preset else self.preset

    @cached_property
    def case(self) -> str:
        """Equal for runs that may stand side by side: one economy, one calibration, the same draws."""
        return fingerprint([self.economy, self.calibration, self.scoring, self.inputs])


def value_text(value: Any) -> str:
    """A parameter or an option as the reader would type it."""
    if isinstance(value, float):
        return f"{value:.10g}"
    if value is None:
        return "none"
    return printable(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def describe(settings: Mapping[str, Any], *, whole: bool = False) -> str:
    """Settings as in "beta=0.98, mu=0". A process is summed up, and so are types unless they are wanted `whole`."""
    summaries = {
        "types": None if whole else _types(settings.get("types")),
        "process": _process(settings.get("process")),
    }
    return ", ".join(summaries.get(name) or f"{printable(name)}={value_text(v)}" for name, v in settings.items())


def _types(types: Any) -> str | None:
    """As in "3 types with beta 0.9858 to 0.993"; None for anything that is not Model B's types."""
    try:
        traits = {name: types[name] for name in ("beta", "efficiency") if types.get(name)}
        size = max(map(len, traits.values()))
        ranges = [f"{name} {min(each):g} to {max(each):g}" for name, each in traits.items() if len(set(each)) > 1]
    except (AttributeError, TypeError, ValueError):
        return None
    return " with ".join(filter(None, [counted(size, "type"), " and ".join(ranges)]))


def _process(process: Any) -> str | None:
    """As in "process 3fa1 of 5 states and 7 rows", with a mark that tells it from others of its size."""
    try:
        states, rows = counted(len(process["state_names"]), "state"), counted(len(process["row_names"]), "row")
    except (KeyError, TypeError):
        return None
    return f"process {hashlib.sha256(fingerprint(process).encode()).hexdigest()[:4]} of {states} and {rows}"


def fingerprint(settings: Any) -> str:
    """A hashable stand-in for nested settings."""
    return json.dumps(settings, sort_keys=True)


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """The items by key, in the order of first appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
