"""What a section's functions are given: the records, and the published numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from jedc_tables.ledger.numbers import published_numbers
from jedc_tables.ledger.rules import Judgement, departures, judge_all
from jedc_tables.reading.records import Record, grouped
from jedc_tables.rendering.cells import Printed


@dataclass(frozen=True)
class Results:
    """Saved results. `records` holds every run and study, whether it finished or not."""

    records: Sequence[Record]
    provenance: Mapping[str, Any]

    @cached_property
    def runs(self) -> list[Record]:
        """The solvers' runs that finished, without the rungs of ladders."""
        return [record for record in self.attempts if record.ok]

    def studies(self, name: str, **options: Any) -> list[Record]:
        """The finished records of a study, or those of them with the given options."""
        return [
            record
            for record in self._studies
            if record.ok and record.name == name
            if all(record.options.get(option) == value for option, value in options.items())
        ]

    def value(self, study: str, statistic: str) -> float | None:
        """A statistic from the first record of the study that has it, as the ledger takes it."""
        return next((value for record in self.studies(study) if (value := record.get(statistic)) is not None), None)

    def series(self, study: str, name: str) -> Sequence[float] | None:
        """A series from the first record of the study that has it."""
        return next((record.series[name] for record in self.studies(study) if name in record.series), None)

    def as_published(self, study: str, statistic: str) -> float | None:
        """As `value`, but only from a record whose options leave the paper's settings alone."""
        records = (record for record in self.studies(study) if not departures(record))
        return next((value for record in records if (value := record.get(statistic)) is not None), None)

    @cached_property
    def ledger(self) -> list[Judgement]:
        """Every published number with ours and the verdict, in the order of the files."""
        return judge_all(published_numbers(), self._studies)

    def judgement(self, study: str, statistic: str) -> Judgement | None:
        """The first published number that the statistic stands for, not a misprinted one if there is another."""
        rivals = self._by_statistic.get((study, statistic), [])
        return min(rivals, key=lambda judged: judged.verdict == "misprint", default=None)

    def published(self, study: str, statistic: str, scale: float | None = None) -> Printed | None:
        """That number as a cell, which the table marks if it differs from ours or is a misprint.

        It is in its printed unit, or in that of our statistic times `scale` (100 for per cent), with the same digits.
        """
        judged = self.judgement(study, statistic)
        if judged is None or scale is None:
            return judged.printed if judged else None
        shift = (Decimal(str(scale)) / Decimal(judged.published.scale or 1)).normalize()
        return replace(judged.printed, text=f"{Decimal(judged.published.value) * shift:f}")

    @cached_property
    def attempts(self) -> list[Record]:
        """The solvers' runs, finished or not, without the rungs of ladders."""
        return [record for record in self.records if not record.is_study and record.rung is None]

    @cached_property
    def rungs(self) -> list[Record]:
        """The runs of the solvers' ladders, finished or not."""
        return [record for record in self.records if record.rung is not None]

    @cached_property
    def _studies(self) -> list[Record]:
        """Where a study ran twice, the record with more draws comes first."""
        studies = (record for record in self.records if record.is_study)
        by_name = grouped(studies, lambda record: (record.name, record.economy_label))
        return [record for rivals in by_name.values() for record in sorted(rivals, key=_draws, reverse=True)]

    @cached_property
    def _by_statistic(self) -> dict[tuple[str, str], list[Judgement]]:
        readings = [*self.ledger, *(judged.with_inference for judged in self.ledger if judged.with_inference)]
        return grouped(readings, lambda judged: (judged.published.source, judged.published.statistic))


def _draws(record: Record) -> int:
    return max((len(values) for name, values in record.series.items() if name.startswith("draws.")), default=0)
