"""One run or one study, as the tables see it."""

import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from jedc_tables.text import printable

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Record:
    """The fields of a record in results.json. `name` is the solver's or the study's."""

    name: str
    label: str
    is_study: bool
    economy: str
    calibration: Mapping[str, Any]
    options: Mapping[str, Any]
    changed_calibration: Mapping[str, Any]
    changed_options: Mapping[str, Any]
    scoring: Mapping[str, Any]
    inputs: Mapping[str, Any]
    status: str
    message: str
    seconds: Mapping[str, float]
    statistics: Mapping[str, float]
    series: Mapping[str, Sequence[float]]
    notes: Sequence[str]

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any], kind: str) -> "Record":
        """From an entry of "runs" (kind "solver") or of "studies" (kind "study")."""
        changed = saved.get("changed") or {}
        return cls(
            name=printable(saved[kind]),
            label=printable(saved.get("label") or saved[kind]),
            is_study=kind == "study",
            economy=printable(saved["economy"]),
            calibration=saved.get("calibration") or {},
            options=saved.get("options") or {},
            changed_calibration=changed.get("calibration") or {},
            changed_options=changed.get("options") or {},
            scoring=saved.get("scoring") or {},
            inputs=saved.get("inputs") or {},
            status=saved["status"],
            message=printable(saved.get("message") or ""),
            seconds={name: value for name, value in (saved.get("seconds") or {}).items() if value is not None},
            statistics={name: float(value) for name, value in (saved.get("statistics") or {}).items()},
            series=saved.get("series") or {},
            notes=[printable(note) for note in saved.get("notes") or ()],
        )

    def get(self, statistic: str) -> float | None:
        """A statistic, or a time such as "seconds.solve"; None if there is none."""
        if statistic not in self.statistics and statistic.startswith("seconds."):
            return self.seconds.get(statistic.removeprefix("seconds."))
        return self.statistics.get(statistic)

    @property
    def waited(self) -> bool:
        """Whether the solve took well more wall time than processor time, as on a busy machine."""
        return "cpu" in self.seconds and self.seconds.get("solve", 0) > 1.25 * self.seconds["cpu"] + 0.05

    @property
    def ok(self) -> bool:
        """Whether it finished."""
        return self.status == "ok"

    @property
    def economy_label(self) -> str:
        """The economy's name with the parameters that were changed, as in "B (beta=0.98)"."""
        return f"{self.economy} ({describe(self.changed_calibration)})" if self.changed_calibration else self.economy

    @property
    def family(self) -> tuple[str, ...]:
        """Equal for economies of one kind: they have the same parameters."""
        return tuple(sorted(self.calibration))

    @property
    def case(self) -> str:
        """Equal for runs that may stand side by side: one economy, one calibration, the same draws."""
        return fingerprint([self.economy, self.calibration, self.scoring, self.inputs])


def value_text(value: Any) -> str:
    """A parameter or an option as the reader would type it."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return printable(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def describe(settings: Mapping[str, Any]) -> str:
    """Settings as in "beta=0.98, mu=0"."""
    return ", ".join(f"{printable(name)}={value_text(value)}" for name, value in settings.items())


def fingerprint(settings: Any) -> str:
    """A hashable stand-in for nested settings."""
    return json.dumps(settings, sort_keys=True)


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """The items by key, in the order of first appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
