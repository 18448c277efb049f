"""What sums up a run, as each family of economies declares it in families.toml."""

import functools
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

#: The distance from the truth, which ranks wherever the residual vouches for the truth.
ALLOCATION = "allocation_error.mean"


@dataclass(frozen=True)
class Published:
    """A result that papers print. `topic` names it in a sentence, and no gap below `floor` counts as large."""

    statistic: str
    label: str
    topic: str
    floor: float = 0.0


@dataclass(frozen=True)
class Drawn:
    """A panel of the verdict, with the names of its series. The truth of a `gap` is zero, and it is in per cent."""

    title: str
    y: str
    x_label: str
    x: str = ""
    gap: bool = False


@dataclass(frozen=True)
class Family:
    """The declarations of one family.

    Attributes:
        agents: whose consumption the allocation error compares.
        residuals: errors that need no truth, with their names in a sentence. The first that a run has is its residual.
        headline: the columns of a ranking.
        further: what the figures of a sweep add to those.
        persistent: statistics whose blocks of periods move together, so that ten of them tell no more than one.
    """

    name: str
    agents: str
    residuals: Mapping[str, str]
    headline: Sequence[str]
    further: Sequence[str]
    persistent: Sequence[str]
    published: Sequence[Published]
    drawn: Sequence[Drawn]


@functools.cache
def family(name: str) -> Family:
    """A plug-in's family declares nothing, so its statistics mean what they mean in Model B."""
    declared = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    if name not in declared:
        return replace(family(next(iter(declared))), name="")
    own = declared[name]
    published, drawn = [Published(**each) for each in own["published"]], [Drawn(**each) for each in own["drawn"]]
    return Family(**own | {"published": published, "drawn": drawn})
