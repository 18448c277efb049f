"""The published numbers, one file in published/ for each paper."""

import csv
import functools
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

PAPERS = {
    "mmv-2007": "Maliar, Maliar and Valli (2007)",
    "mmv-2010": "Maliar, Maliar and Valli (2010)",
    "aad-2006": "Algan, Allais and Den Haan (2006)",
    "pea-2007": "Maliar and Maliar (2007)",
    "ks-1998": "Krusell and Smith (1998)",
}
#: Only a result counts. A repeat prints another row's statistic again, an input is a parameter or arithmetic, and a
#: time measures the authors' computer.
ROLES = ("result", "repeat", "input", "time")
#: What we infer that the authors did, although their papers do not say so.
INFERENCES = {
    "replay": "the panel meets the same individual shocks again and again",
    "linear": "the tests of the Euler equation read the decision rule with linear interpolation",
    "consumption": "errors are in consumption, and wealth is cash on hand",
    "cut": "nobody may save more than 99",
}
#: Readings that we made after seeing which results still differed. They count in a third tally alone.
HINDSIGHT = {
    "linear-law": "the test of Algorithm 1's law reads the decision rule with linear interpolation too",
    "short-samples": "the den Haan-Marcet test has samples of 100 periods",
    "rounding": "the factor for errors allows for the rounding of the printed number",
}


@dataclass(frozen=True)
class Published:
    """One number of a paper, and the statistic of ours that stands for it: a line of the paper's file.

    Attributes:
        paper, table, row, column: where it is printed.
        value, unit: as printed; trailing zeros count as digits. Times are in seconds.
        kind, role, measure: one of `rules.RULES`, of `ROLES`, and for a sample statistic of `bands.MEASURES`.
        source, statistic, scale: the study that computes ours as the paper states it, the statistic's name there, and
            the factor that brings it to the printed unit.
        options: the study's options for this number, such as periods=10000. Any other changed option, but for `draws`
            and `scored`, keeps a study out of the ledger.
        lost: the study's counts of draws that gave no value.
        inference, inferred_source, inferred_statistic: the one of `INFERENCES` that bears on it, and the study and
            statistic that stand for it then.
        hindsight, hindsight_statistic: the same for `HINDSIGHT`, in the inference's study.
        misprint: how the source is demonstrably wrong, if it is.
        note: what was tried, and the cause of a difference where it is known.
    """

    paper: str
    table: str
    row: str
    column: str
    value: str
    unit: str
    kind: str
    source: str
    statistic: str
    role: str = "result"
    measure: str = ""
    scale: str = ""
    options: str = ""
    lost: str = ""
    inference: str = ""
    inferred_source: str = ""
    inferred_statistic: str = ""
    hindsight: str = ""
    hindsight_statistic: str = ""
    misprint: str = ""
    note: str = ""

    @property
    def digits(self) -> int:
        """The significant digits printed."""
        return len(Decimal(self.value).as_tuple().digits)

    @property
    def rounding(self) -> float:
        """Half a unit of the last printed digit."""
        return 0.5 * 10.0 ** int(Decimal(self.value).as_tuple().exponent)

    @property
    def place(self) -> str:
        """The paper and its table."""
        return f"{PAPERS.get(self.paper, self.paper)}, {self.table}"

    @property
    def label(self) -> str:
        """Its row and column. Per cent is named, since an error is otherwise read as a fraction."""
        unit = {"per cent": " (%)", "per cent of samples": " (%)", "percentage points": " (% points)"}
        return ", ".join(filter(None, [self.row, self.column])) + unit.get(self.unit, "")

    def with_inference(self) -> "Published":
        """The same number, with the statistic that stands for it under our inference."""
        return replace(self, source=self.inferred_source, statistic=self.inferred_statistic)

    def with_hindsight(self) -> "Published":
        """The same under our inference and the reading made after the fact, as far as either bears on it."""
        inferred = self.with_inference() if self.inference else self
        return replace(inferred, statistic=self.hindsight_statistic or inferred.statistic)


@functools.cache
def published_numbers() -> tuple[Published, ...]:
    """The rows of every paper's file."""
    rows: list[Published] = []
    for paper in PAPERS:
        with (Path(__file__).parent / "published" / f"{paper}.csv").open(encoding="utf-8", newline="") as lines:
            rows += [Published(**row) for row in csv.DictReader(lines)]
    return tuple(rows)


@functools.cache
def printed_options() -> frozenset[tuple[str, str]]:
    """Each study with those values of its options for which its paper prints numbers, as in "periods=3000"."""
    return frozenset((row.source, setting) for row in published_numbers() for setting in row.options.split())
