"""Runs that belong together: repeats over seeds, and solvers that were given the same case."""

import re
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from jedc_tables.reading.records import Record, describe, fingerprint, grouped

#: A setting: the field of the record ("calibration", "options" or "scoring"), and its name there.
Setting = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Pool:
    """Runs that one row or one point stands for."""

    runs: Sequence[Record]

    @property
    def first(self) -> Record:
        """A run that stands for the settings of all."""
        return self.runs[0]

    @property
    def label(self) -> str:
        """The first run's label, without the seed if there are several."""
        if len({run.label for run in self.runs}) == 1:
            return self.first.label
        return re.sub(r" \(seed=\d+\)|, seed=\d+|\bseed=\d+, ", "", self.first.label)

    @property
    def finished(self) -> bool:
        """Whether any of the runs did."""
        return any(run.ok for run in self.runs)

    @property
    def trouble(self) -> str | None:
        """How many runs did not finish, or how many have notes; None if all is well."""
        unfinished = [run.status for run in self.runs if not run.ok]
        if not unfinished:
            return "see notes" if any(run.notes for run in self.runs) else None
        return unfinished[0] if len(self.runs) == 1 else f"{len(unfinished)} of {len(self.runs)} unfinished"

    @property
    def is_truth(self) -> bool:
        """Whether other runs are measured against these."""
        return any(run.is_truth for run in self.runs)

    @property
    def truth(self) -> "Pool | None":
        """The runs that these were measured against."""
        truths = [run.truth for run in self.runs if run.truth]
        return Pool(truths) if truths else None

    @property
    def source(self) -> str:
        """The solver's method and authors."""
        return "; ".join(filter(None, [self.first.about.method, self.first.about.authors]))

    def values(self, statistic: str) -> list[float]:
        """The statistic in each finished run that has it, on each of the solver's own seeds."""
        found = [(run, value) for run in self.runs if run.ok and (value := run.get(statistic)) is not None]
        return [each for run, value in found for each in run.series.get(f"seeds.{statistic}") or [value]]

    def median(self, statistic: str) -> float | None:
        """The median over the finished runs."""
        values = self.values(statistic)
        return statistics.median(values) if values else None

    def deviation(self, statistic: str) -> float | None:
        """The standard deviation over the finished runs, if there are several."""
        values = self.values(statistic)
        return statistics.stdev(values) if len(values) > 1 else None


def settings_of(run: Record, fields: Sequence[str] = ("calibration", "options", "scoring")) -> dict[Setting, Any]:
    """The run's settings, except seeds."""
    return {(field, name): value for field in fields for name, value in getattr(run, field).items() if name != "seed"}


def varying(runs: Sequence[Record], fields: Sequence[str]) -> list[Setting]:
    """The settings that have more than one value among the runs."""
    values: dict[Setting, set[str]] = {}
    for run in runs:
        for setting, value in settings_of(run, fields).items():
            values.setdefault(setting, set()).add(fingerprint(value))
    return [setting for setting, seen in values.items() if len(seen) > 1]


def over_seeds(runs: Sequence[Record]) -> list[Pool]:
    """Pools of the runs that differ only in a seed."""

    def key(run: Record) -> str:
        label = re.sub(r"\W*\bseed=\d+\W*", "", run.label)
        return fingerprint([run.name, label, run.preset, sorted(settings_of(run).items())])

    return [Pool(repeats) for repeats in grouped(runs, key).values()]


def case_labels(runs: Sequence[Record]) -> Mapping[Record, str]:
    """For each run its preset, with the parameters that were changed and whatever else tells its case from others."""
    labels = {}
    for preset, same in grouped(runs, lambda run: run.preset).items():
        differing = _telling(same)
        calibrations: dict[str, dict[str, int]] = {}  # two sets of types may have one summary
        for run in same:
            own = settings_of(run)
            shown = {setting[1]: own[setting] for setting in differing if own.get(setting) is not None}
            label = f"{preset} ({describe(shown | {**run.changed_preset})})" if shown or run.changed_preset else preset
            namesakes = calibrations.setdefault(label, {})
            place = namesakes.setdefault(fingerprint(run.calibration), len(namesakes) + 1)
            labels[run] = f"{label}, no. {place}" if place > 1 else label
    return labels


def _telling(runs: Sequence[Record]) -> list[Setting]:
    """The settings that tell the runs' cases apart, without defaults that only follow those before them."""
    chosen = {("calibration", name) for run in runs for name in run.changed_preset}
    chosen |= {("scoring", name) for run in runs for name in run.changed_scoring}
    settings = [settings_of(run) for run in runs]

    def cases(among: Sequence[Setting]) -> int:
        return len({fingerprint([own.get(setting) for setting in among]) for own in settings})

    telling: list[Setting] = []
    for setting in varying(runs, ("calibration", "scoring")):
        if setting in chosen or cases([*telling, setting]) > cases(telling):
            telling.append(setting)
    return telling


def short_labels(runs: Sequence[Record]) -> dict[Record, str]:
    """For a heading or a legend: each run's label, without the options that it lists if no other run is in the way."""
    names = Counter(run.name for run in runs)
    return {
        run: run.name if names[run.name] == 1 and run.label.startswith(f"{run.name} (") else run.label for run in runs
    }


def main_cases(runs: Sequence[Record], most_runs: int = 24) -> list[list[Record]]:
    """The runs to set side by side in detail: a few calibrations on their first draws, or of a sweep only one.

    The fullest case comes first. Where one has more than `most_runs` runs, each solver's least changed run stays.
    """
    firsts = [pool.first for pool in over_seeds(runs)]
    cases = list(grouped(firsts, lambda run: run.case).values())
    most = max((len(run.statistics) for run in firsts), default=0)

    def place(case: list[Record]) -> tuple[bool, int, int]:
        scored_in_part = all(len(run.statistics) < most / 2 for run in case)
        return scored_in_part, -len(case), len(case[0].changed_calibration)

    def one_each(case: list[Record]) -> list[Record]:
        solvers = grouped(case, lambda run: run.solver).values()
        return [min(variants, key=lambda run: len(run.changed_options)) for variants in solvers]

    cases.sort(key=place)
    return [case if len(case) <= most_runs else one_each(case) for case in (cases if len(cases) <= 2 else cases[:1])]
