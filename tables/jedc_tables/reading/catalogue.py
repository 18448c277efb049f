"""What each statistic is. The files in declared/ are part of the results format, and name every statistic once.

A file has a table for each referee's family or study, and in it a line for each name or pattern of names:

    [my-study]
    "{bad,good}.slope" = { kind = "level", label = "Slope, {0}" }
    "degree#.error" = { kind = "error", label = "Error with degree #", unit = "fraction" }
    "{panel,cdf}.*" = { from = "krusell-smith" }

Braces list alternatives, and `{0}` in the label is the one taken from the first pair, as spelled out in the file's
table `words`. A `|` in the label parts the heading over several columns from that of one, as in "Euler error,|mean".
`#` is any whole number, and `@` the name of any state or row; a `#` in the label stands for either. `*` is any
statistic of the family that `from` names. A statistic that only some sound runs have, such as the share of points
without a feasible choice, is marked `rare = true`.
"""

import functools
import itertools
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

from jedc_tables.errors import unknown

#: An "error" is better when smaller. A "share" counts samples that a test rejects, so it moves in steps. A "time"
#: measures effort, in seconds or iterations. Anything else is a "level", shares of households and of wealth too.
Kind = Literal["error", "share", "time", "level"]
#: The owner of the times that the harness takes of every run and study.
HARNESS = "harness"


@dataclass(frozen=True)
class Statistic:
    """A declared statistic. The unit "fraction" is that of numbers which a table may print in per cent.

    `column` is the label in two parts: a heading that neighbouring columns may share, and its own.
    """

    name: str
    kind: Kind
    label: str
    unit: str = ""
    rare: bool = False
    column: tuple[str, str] = ("", "")

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise unknown(f"kind of statistic {self.name!r}:", self.kind, get_args(Kind))


class _Declarations:
    """Those of one family or study."""

    def __init__(self, lines: Mapping[str, Mapping[str, Any]], words: Mapping[str, str]) -> None:
        self.named: dict[str, Statistic] = {}
        self._lenders: dict[re.Pattern[str], str] = {}
        for pattern, fields in lines.items():
            for name, choices in _expanded(pattern):
                if "from" in fields:
                    self._lenders[_expression(name)] = fields["from"]
                elif name in self.named:
                    raise ValueError(f"the statistic {name!r} is declared twice")
                else:
                    label = fields["label"].format(*(words.get(choice, choice) for choice in choices))
                    group, _, heading = label.rpartition("|")
                    labels = {"label": label.replace("|", " "), "column": (group.rstrip(","), heading)}
                    self.named[name] = Statistic(name, **{**fields, **labels})
        self._numbered = {_expression(name): found for name, found in self.named.items() if {"#", "@"} & set(name)}

    def find(self, name: str) -> Statistic | None:
        if name in self.named:
            return self.named[name]
        for expression, statistic in self._numbered.items():
            if match := expression.fullmatch(name):
                label = functools.reduce(lambda text, n: text.replace("#", n, 1), match.groups(), statistic.label)
                column = ("", label) if "#" in statistic.label else statistic.column
                return replace(statistic, name=name, label=label, column=column)
        for expression, family in self._lenders.items():
            if (match := expression.fullmatch(name)) and (lent := find(match.groups()[-1], family)):
                return replace(lent, name=name)
        return None


@functools.lru_cache(maxsize=16_384)
def find(name: str, family: str, study: str | None = None) -> Statistic | None:
    """What a statistic of a run, or of a study, is; None if nobody declares it.

    A plug-in's study or family has no declarations of its own, so a name means there what it means to the referees.
    """
    return next(filter(None, (owner.find(name) for owner in _owners(family, study))), None)


def declared(name: str, family: str, study: str | None = None) -> Statistic:
    """As `find`, but a name that nobody declares raises ReportError."""
    if statistic := find(name, family, study):
        return statistic
    raise unknown(f"statistic of {study or family}:", name, [n for o in _owners(family, study) for n in o.named])


def disagreements(owner: str, emitted: Iterable[str]) -> list[str]:
    """How the names that a family's referee or a study gave differ from those that it declares, in both directions."""
    own, names = _catalogue()[owner], set(emitted)
    found = [f"{name} is not declared" for name in sorted(names) if own.find(name) is None]
    for name, statistic in own.named.items():
        if not statistic.rare and name not in names and not any(map(_expression(name).fullmatch, names)):
            found.append(f"{name} is declared but not given")
    return found


def statistics(owner: str) -> list[Statistic]:
    """All that a family or a study declares itself."""
    return list(_catalogue()[owner].named.values())


@functools.cache
def owners() -> frozenset[str]:
    """The families and studies that declare their statistics."""
    return frozenset(_catalogue()) - {HARNESS}


def _owners(family: str, study: str | None) -> list[_Declarations]:
    catalogue = _catalogue()
    known = [owner for owner in (study, family) if owner in catalogue][:1] or ["krusell-smith", "multi-country"]
    return [catalogue[owner] for owner in [*known, HARNESS] if owner]


@functools.cache
def _catalogue() -> dict[str, _Declarations]:
    catalogue: dict[str, _Declarations] = {}
    for file in sorted((Path(__file__).parent / "declared").glob("*.toml")):
        tables = tomllib.loads(file.read_text(encoding="utf-8"))
        words = tables.pop("words", {})
        catalogue |= {owner: _Declarations(lines, words) for owner, lines in tables.items()}
    return catalogue


def _expanded(pattern: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each name that the braces allow, with the alternatives that it takes."""
    groups = re.findall(r"\{(.*?)\}", pattern)
    template = re.sub(r"\{.*?\}", "{}", pattern)
    for choices in itertools.product(*(group.split(",") for group in groups)):
        yield template.format(*choices), choices


def _expression(name: str) -> re.Pattern[str]:
    return re.compile(re.escape(name).replace(r"\#", r"(\d+)").replace("@", r"(\w+)").replace(r"\*", "(.+)"))
