"""Counting the verdicts, and finding out how easily the rules are met."""

import statistics
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from jedc_tables.ledger.rules import Judgement
from jedc_tables.reading.records import grouped

#: The published values are multiplied and divided by these, to see how easily the rules are met.
DISTORTIONS = (1.2, 2, 5)


@dataclass(frozen=True)
class Tally:
    """The judgements of distinct results. Repeats, inputs and times do not count."""

    results: tuple[Judgement, ...]

    @classmethod
    def of(cls, ledger: Iterable[Judgement], inferences: bool, hindsight: bool = False) -> "Tally":
        """Under the settings that the papers state, with every inference of ours, or with the later readings too."""
        results = (j for j in ledger if j.published.role == "result")
        return cls(tuple(j.in_hindsight if hindsight else j.inferred if inferences else j for j in results))

    @property
    def counts(self) -> Counter[str]:
        """By verdict."""
        return Counter(judged.verdict for judged in self.results)

    @property
    def reproduced(self) -> list[Judgement]:
        """The results that meet a rule which could have failed."""
        return [judged for judged in self.results if judged.verdict == "reproduced"]

    @property
    def informative(self) -> int:
        """How many results a rule could tell apart from ours. An error of ours that is far smaller is a miss too."""
        return sum(self.counts[verdict] for verdict in ("reproduced", "better", "differs"))

    @property
    def share(self) -> float | None:
        """Of the informative results, those that are reproduced."""
        return len(self.reproduced) / self.informative if self.informative else None

    @property
    def on_survivors(self) -> int:
        """How many reproduced results rest on surviving draws alone."""
        return sum(judged.lost > 0 for judged in self.reproduced)

    def passing_when_multiplied(self, factor: float) -> float | None:
        """The share of reproduced results that would still pass, had so many times their value been published."""
        return _mean([judged.accepts(factor * float(judged.published.value)) for judged in self.reproduced])

    def passing_when_shuffled(self) -> float | None:
        """The same, had each table's results been printed in random order: the mean over all orders."""
        tables = grouped((j for j in self.results if j.verdict != "misprint"), lambda j: j.published.place)
        values = {place: [float(j.published.value) for j in table] for place, table in tables.items()}
        return _mean([statistics.fmean(map(j.accepts, values[j.published.place])) for j in self.reproduced])


def _mean(shares: list[float]) -> float | None:
    return statistics.fmean(shares) if shares else None
