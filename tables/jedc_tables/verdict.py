"""The verdict on one entry: how wrong its results are, which of them not to trust, why, and what to change."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from jedc_tables.noise import noise
from jedc_tables.ranking import Ranking, by_case
from jedc_tables.reading.cases import Pool
from jedc_tables.reading.families import ALLOCATION, Drawn, Published
from jedc_tables.reading.records import Cause, Record, grouped
from jedc_tables.rendering.blocks import Curve, Figure, Panel, Row, Table
from jedc_tables.rendering.cells import Cell, Number, number
from jedc_tables.text import listed, power_of_ten, shortened

#: A gap above this share of the true value shows in the two or three digits that a paper prints.
LARGE = 0.01
RULE = (
    f"A gap is large if it exceeds {LARGE:.0%} of the true value, and also 0.1 percentage points for a share or 0.01 "
    "for a correlation."
)
_MOST_DIGITS = 4  # the truth vouches for no more
_DIGITS = "One digit is right if the gap is within 5%, two within 0.5%, and so on up to four."
_MOST_TOPICS, _LONGEST_NAME, _MOST_POINTS = 4, 60, 400
_GAP_IN_CAPITAL = "distance.capital.mean"  # what a self-reported series has in place of the allocation error


@dataclass(frozen=True)
class Compared:
    """A published result under the entry and under the truth. `scale` is 100 for one that is printed in per cent."""

    result: Published
    own: float
    true: float | None
    scale: float

    @property
    def gap(self) -> float:
        """The entry's value less the true one."""
        return 0.0 if self.true is None else self.own - self.true

    @property
    def excess(self) -> float:
        """The gap over the least that counts as large."""
        return abs(self.gap) / max(LARGE * abs(self.true or 0), self.result.floor, 1e-12)

    @property
    def digits(self) -> int | None:
        """How many significant digits are right: d of them if the relative gap is at most half of 10^-d."""
        if not self.true:
            return None
        return sum(abs(self.gap / self.true) <= 0.5 / 10 ** (place + 1) for place in range(_MOST_DIGITS))


@dataclass(frozen=True)
class Verdict:
    """The parts of the verdict on the runs of one entry, in the order in which they are read."""

    ranking: Ranking
    pool: Pool
    name: str = "verdict"

    @property
    def title(self) -> str:
        """The entry and its economy."""
        return f"Verdict on {self._entry}, economy {self.ranking.case}"

    @property
    def sentence(self) -> str:
        """How large the error is, and which results not to trust."""
        run, entry = self.pool.first, f"“{self._entry}”"
        if not self.pool.finished:
            return f"{entry} could not be judged ({run.status}): {run.message.rstrip('.')}."
        if self.pool.is_truth:
            return f"{entry} stands in for the truth, so only its residual can judge it."
        error = self.pool.median(ALLOCATION)
        size = run.statistics.get(_GAP_IN_CAPITAL) if error is None else error
        if size is None:
            return f"{entry} was not compared with the truth, so how wrong its results are is not known."
        if not self.vouched:
            differ = f", and they disagree on {self._topics}" if self.doubtful else ""
            return (
                f"The truth is not ten times more accurate than {entry}, so it cannot say how wrong that is: their "
                f"consumption differs by {_per_cent(size)} on average{differ}."
            )
        what = "its own simulation of capital" if error is None else f"{self.ranking.family.agents}' consumption"
        start = f"Under {entry}, {what} is off by {_per_cent(size)} on average"
        if self.doubtful:
            return f"{start}: do not trust what it says of {self._topics}."
        return f"{start}, and none of the results below has a large gap." if self.compared else f"{start}."

    @property
    def remarks(self) -> list[str]:
        """The two errors, and whatever limits the verdict."""
        truth, said = self.pool.truth, []
        errors = [ALLOCATION, *([self.ranking.residual.statistic] if self.ranking.residual else [])]
        if own := [f"{self.ranking.measure(e)} {text}" for e in errors if (text := _with_noise(self.pool, e))]:
            said.append(f"Mean {'; '.join(own)}.")
        if truth:
            residual = len(errors) > 1 and truth.median(errors[1])
            whose = f", whose {self.ranking.measure(errors[1])} is {power_of_ten(residual)}" if residual else ""
            said.append(f"The truth is “{truth.label}”{whose}.")
            said += [f"A note on the truth: {note}" for note in truth.first.notes]
        elif self.pool.finished and not self.pool.is_truth:
            failed = [pool.first for pool in self.ranking.pools if pool.first.about.reference and not pool.finished]
            said.append(
                f"The truth, “{failed[0].label}”, did not finish: {failed[0].message.rstrip('.')}."
                if failed
                else "The command jedc --judge runs the truth beside it."
            )
        return [*said, *filter(None, [self.pool.first.caveat])]

    @cached_property
    def compared(self) -> list[Compared]:
        """The published results that the entry has."""
        found = []
        for result in self.ranking.family.published:
            own, true = (pool and pool.median(result.statistic) for pool in (self.pool, self.pool.truth))
            if isinstance(own, float) and (own or true != 0):  # hours that are fixed have no volatility to judge
                scale = 100 if self.pool.first.declared(result.statistic).unit == "fraction" else 1
                found.append(Compared(result, own, true if isinstance(true, float) else None, scale))
        return found

    @property
    def doubtful(self) -> list[Compared]:
        """Those with a large gap."""
        return [each for each in self.compared if each.excess > 1]

    @property
    def vouched(self) -> bool:
        """Whether a truth ran, and is good enough to judge the entry."""
        return self.pool.truth is not None and self.ranking.vouches(self.pool)

    @property
    def table(self) -> Table | None:
        """The published results beside the true ones."""
        rows = []
        for each in self.compared:
            gap = Number(100 * each.gap / abs(each.true), 2) if each.true else None
            digits: Cell = each.digits if self.vouched else None
            values = [number(None if value is None else each.scale * value, 4) for value in (each.own, each.true)]
            label = each.result.label + " (%)" * (each.scale == 100)
            cells = [*values, gap, digits, "large" if each.excess > 1 else None]
            rows.append(Row(label, cells, highlighted=each.excess > 1))
        truth = "True" if self.vouched or not self.pool.truth else self.pool.truth.first.name
        note = f"{RULE} Both columns come from the same shocks. {_DIGITS}" * bool(self.pool.truth)
        columns = ["Yours" if self.pool.first.yours else "Its own", truth, "Gap (%)", "Right digits", ""]
        title = f"Results under {self._entry}" + " beside the true ones" * self.vouched
        return Table(title, note, columns, rows, name=f"{self.name}-results").trimmed()

    @property
    def causes(self) -> Sequence[Cause]:
        """The weightiest first."""
        return self.pool.first.causes

    @property
    def notes(self) -> Sequence[str]:
        """What the referee or the solver remarked, and how the entry's file was read."""
        return list(dict.fromkeys([*self.pool.first.notes, *self.pool.first.read]))

    @property
    def figure(self) -> Figure | None:
        """The entry's curves against the truth's."""
        panels = [self._panel(drawn) for drawn in self.ranking.family.drawn]
        note = "The gap is c / c* − 1, where c* is true consumption: its median, and shaded its middle 80%."
        note *= self.pool.median(ALLOCATION) is not None
        title = self._entry + " against the truth" * bool(self.pool.truth)
        return Figure(title, note, panels, 3, name=f"{self.name}-figure").trimmed()

    def text(self, width: int = 100) -> str:
        """All but the figure and the notes, for a terminal."""

        def filled(text: str, indent: str = "") -> str:
            return textwrap.fill(text, width, subsequent_indent=indent, break_on_hyphens=False)

        parts = [filled(self.sentence) + "\n" + filled(" ".join(self.remarks))]
        if table := self.table:
            rows = [table.text_header(), *table.text_rows()]
            label, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
            lines = ["  ".join([row[0].ljust(label), *map(str.rjust, row[1:], others)]).rstrip() for row in rows]
            parts.append("\n".join([*lines, filled(RULE * bool(self.pool.truth))]))
        if self.causes:
            causes = (f"{n}. [{c.cause}] {c.evidence} {c.advice}" for n, c in enumerate(self.causes, 1))
            parts.append("\n".join(["Why, and what to change:", *(filled(cause, "   ") for cause in causes)]))
        return "\n\n".join(part.rstrip() for part in parts)

    @property
    def _entry(self) -> str:
        return shortened(self.pool.label, _LONGEST_NAME)

    @property
    def _topics(self) -> str:
        """The worst first, with the figures of one result."""
        topics = grouped(self.doubtful, lambda each: each.result.topic)
        names = sorted(topics, key=lambda topic: -max(each.excess for each in topics[topic]))
        first = topics[names[0]][0]
        digits = 2 + (abs(first.gap) < 0.2 * abs(first.true or 0))  # enough to show a gap that is large
        own, true = (
            f"{Number(first.scale * v, digits)}{'%' * (first.scale > 1)}" for v in (first.own, first.true or 0)
        )
        names[0] += f" ({first.result.label}: {own}, against {'a true ' * self.vouched}{true})"
        if len(names) > _MOST_TOPICS:
            names[_MOST_TOPICS - 1 :] = ["the other results marked below"]
        return listed(names)

    def _panel(self, drawn: Drawn) -> Panel:
        def curve(label: str, run: Record, scale: float = 1) -> Curve:
            names = (drawn.y, f"{drawn.y}.low", f"{drawn.y}.high")
            y, low, high = ([scale * y for y in run.series.get(name, ())[-_MOST_POINTS:]] for name in names)
            return Curve(label, run.series.get(drawn.x), y, band=(low, high) if low and high else None)

        run, curves = self.pool.first, []
        own = curve(self._entry, run, 100 if drawn.gap else 1)
        if own.y and run.truth:
            label = "The truth" if self.vouched else run.truth.name
            true = Curve(label, own.x, [0] * len(own.y)) if drawn.gap else curve(label, run.truth)
            curves = [replace(true, style="dashed")]
        return Panel(drawn.title, drawn.x_label, "", [own, *curves])


def verdicts(runs: Sequence[Record], judged: Sequence[Record]) -> Iterator[Verdict]:
    """One for each of the judged entries, on the first case that it ran on."""
    names = set()
    for own in grouped(runs, lambda run: run.family).values():
        for ranking in by_case(own) if set(own) & set(judged) else ():
            for pool in ranking.pools:
                if pool.first in judged and (name := (pool.first.family, pool.label)) not in names:
                    names.add(name)
                    yield Verdict(ranking, pool, "verdict" + f"-{len(names)}" * (len(names) > 1))


def _per_cent(fraction: float) -> str:
    return f"{Number(100 * fraction, 2)}%"


def _with_noise(pool: Pool, statistic: str) -> str:
    value, share = pool.median(statistic), noise(pool, statistic)
    return "" if value is None else power_of_ten(value) + (f" (± {max(share, 0.01):.0%})" if share else "")
