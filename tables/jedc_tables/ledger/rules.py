"""Whether ours reproduces a published number. The kind of number alone decides the rule."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from jedc_tables.ledger.bands import COVERAGE, Band, sampling_band
from jedc_tables.ledger.numbers import HINDSIGHT, INFERENCES, Published, printed_options
from jedc_tables.reading.records import Record, describe, grouped
from jedc_tables.rendering.cells import Printed
from jedc_tables.text import csv_text

VERDICTS = ("reproduced", "better", "differs", "uninformative", "misprint", "not-run")
FACTOR, FEWEST_DRAWS, FEWEST_SURVIVORS = 2, 30, 5
RULES = {
    "deterministic": "agrees to the printed digits",
    "sample": f"inside the {COVERAGE:.0%} band of at least {FEWEST_DRAWS} draws",
    "error": f"within a factor of {FACTOR}",
    "time": f"within a factor of {FACTOR}",
}
_COUNTING = ("draws", "scored")  # options that say how often a study repeats, and change no setting of the paper's


@dataclass(frozen=True)
class Judgement:
    """A published number with ours, in the printed unit.

    Attributes:
        band: the published values that the rule accepts.
        draws: how many the band rests on.
        lost: draws that gave no value, so that ours rests on the survivors alone.
        with_inference: the judgement under our inference, if one bears on this number.
        with_hindsight: the same with the readings made after the fact too, if one bears on it.
    """

    published: Published
    verdict: str
    ours: float | None = None
    band: Band | None = None
    draws: int | None = None
    lost: int = 0
    reason: str = ""
    with_inference: "Judgement | None" = None
    with_hindsight: "Judgement | None" = None

    @property
    def inferred(self) -> "Judgement":
        """What counts in the tally with our inferences, be it better or worse than this one."""
        return self.with_inference or self

    @property
    def in_hindsight(self) -> "Judgement":
        """What counts in the tally with the readings made after the fact."""
        return self.with_hindsight or self.inferred

    @property
    def printed(self) -> Printed:
        """The published number as a table's cell. A time on another computer is no result, and gets no mark."""
        return Printed(self.published.value, "" if self.published.role == "time" else self.verdict)

    @property
    def explanation(self) -> str:
        """How the source is wrong, why the number was not judged, and what is known about a difference."""
        published, missed = self.published, self.verdict in ("differs", "better") and self.published.role != "time"
        cause = "" if published.note or self.reason or not missed else "The cause is not known."
        if missed and self.inferred.verdict == "reproduced":
            cause = f"It is reproduced if {INFERENCES[published.inference]}."
        elif missed and self.in_hindsight.verdict == "reproduced":
            cause = (
                f"It is reproduced if {HINDSIGHT[published.hindsight or 'rounding']}, a reading made after the fact."
            )
        survivors = "Ours rests on surviving draws alone." if self.lost and self.band else ""
        return " ".join(filter(None, [published.misprint, self.reason, cause, published.note, survivors]))

    def accepts(self, value: float) -> bool:
        """Whether the rule would pass had this value been published."""
        return self.band is not None and self.band.low <= _compared(self.published, value) <= self.band.high


def judge_all(published: Iterable[Published], studies: Iterable[Record]) -> list[Judgement]:
    """The ledger: each number under the settings that its paper states, under our inference, and in hindsight."""
    by_name = grouped(studies, lambda study: study.name)

    def of(row: Published, rounded: bool = False) -> Judgement:
        return judge(row, by_name.get(row.source, []), rounded)

    def in_every_reading(row: Published) -> Judgement:
        later = of(row.with_hindsight(), rounded=True) if row.hindsight or row.kind == "error" else None
        inferred = replace(of(row.with_inference()), with_hindsight=later) if row.inference else None
        return replace(of(row), with_inference=inferred, with_hindsight=later)

    return list(map(in_every_reading, published))


def judge(published: Published, studies: Sequence[Record], rounded: bool = False) -> Judgement:
    """Hold a published number against the first record that tried its statistic with the paper's settings.

    With `rounded`, an error passes if any number that rounds to the printed one does.
    """
    usable = [study for study in studies if study.ok and not departures(study)]
    study = next((s for s in usable if s.get(published.statistic) is not None or _lost(published, s)), None)
    if study is None:
        if published.misprint:
            return Judgement(published, "misprint")
        return Judgement(published, "not-run", reason=_why_not_run(studies))

    scale, found, lost = float(published.scale or 1), study.get(published.statistic), _lost(published, study)
    ours = None if found is None else found * scale
    unjudged = Judgement(published, "misprint" if published.misprint else "not-run", ours, lost=lost)
    if published.misprint:
        return unjudged
    sample = [draw * scale for draw in study.series.get(f"draws.{published.statistic}", ())]
    if published.kind == "sample" or ours is None:
        unjudged = replace(unjudged, draws=len(sample))
        if len(sample) + lost < FEWEST_DRAWS:
            return replace(unjudged, reason=f"It needs {FEWEST_DRAWS} draws.")
        if len(sample) < FEWEST_SURVIVORS or ours is None:  # the authors had a number, so this counts against us
            return replace(unjudged, verdict="differs", reason="Too few of our draws gave a value.")

    band, value = _band(published, ours, sample, rounded), _compared(published, float(published.value))
    if band.low <= value <= band.high:
        verdict = "reproduced" if band.informative else "uninformative"
    else:
        verdict = "better" if published.kind in ("error", "time") and value > band.high else "differs"
    return replace(unjudged, verdict=verdict, band=band)


def _band(published: Published, ours: float, sample: Sequence[float], rounded: bool) -> Band:
    slack = published.rounding * (1 + 1e-9)  # a tie may have been rounded either way
    if published.kind == "deterministic":
        return Band(ours - slack, ours + slack)
    if published.kind == "sample":
        return sampling_band(sample, published.measure, slack)
    if float(published.value) == 0 and abs(ours) <= slack:  # a printed zero has no ratio
        return Band(0, slack, informative=False)
    share = slack / abs(float(published.value) or math.inf) if rounded else 0  # relative, so that `accepts` scales
    return Band(abs(ours) / FACTOR / (1 + share), abs(ours) * FACTOR / (1 - share))


def _compared(published: Published, value: float) -> float:
    return abs(value) if published.kind == "error" else value


def _lost(published: Published, study: Record) -> int:
    return round(sum(study.get(count) or 0 for count in published.lost.split()))


def departures(study: Record) -> dict[str, Any]:
    """Changed options that take a study away from its paper."""
    return {
        name: value
        for name, value in study.changed_options.items()
        if name not in _COUNTING and (study.name, f"{name}={value}") not in printed_options()
    }


def _why_not_run(studies: Sequence[Record]) -> str:
    for study in studies:
        if study.status in ("failed", "timeout"):
            return f"The study {study.name} did not finish."
        if departures(study):
            return f"The study {study.name} ran with {describe(departures(study))}, not as in the paper."
    return ""


def ledger_csv(ledger: Iterable[Judgement]) -> str:
    """The text of ledger.csv."""
    header = (
        "paper table row column unit published ours low high draws kind rule verdict explanation source statistic "
        "role lost_draws inference inferred_ours inferred_low inferred_high inferred_verdict "
        "hindsight_ours hindsight_verdict"
    )

    def numbers(judged: Judgement) -> list[str | None]:
        low, high = judged.band[:2] if judged.band else (None, None)
        return [None if x is None else f"{x:.10g}" for x in (judged.ours, low, high)]

    def row(judged: Judgement) -> list[object]:
        p = judged.published
        return [
            *(p.paper, p.table, p.row, p.column, p.unit, p.value, *numbers(judged), judged.draws),
            *(p.kind, RULES[p.kind], judged.verdict, judged.explanation, p.source, p.statistic),
            *(p.role, judged.lost, p.inference, *numbers(judged.inferred), judged.inferred.verdict),
            *(numbers(judged.in_hindsight)[0], judged.in_hindsight.verdict),
        ]

    return csv_text(header.split(), map(row, ledger))
