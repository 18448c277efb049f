"""What a referee or a study hands back."""

import html
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from jedc.errors import SolverError
from jedc.options import unknown

KINDS = ("error", "share", "time", "level")
_BLOCKS = 10  # few enough that each is long beside the memory of the economy
_WEALTH_GROUPS = 20


class Statistics(Mapping[str, float]):
    """A mapping from name to a finite float. Errors are fractions, not per cent.

    Attributes:
        series: short vectors that are saved with the results, for figures.
        paths: whole simulated paths, for the distance between two solutions. They are not saved with the results.
        notes: warnings that the report prints, such as a grid that binds.
        kinds: for a plug-in's own statistics, the rule that `--check` holds each to. An "error" may fall but not grow,
            a "share" of rejections may move in steps, a "time" is ignored, and a "level" may not move.
    """

    def __init__(
        self,
        values: Mapping[str, float],
        *,
        series: Mapping[str, ArrayLike] | None = None,
        paths: Mapping[str, ArrayLike] | None = None,
        notes: Iterable[str] = (),
        kinds: Mapping[str, str] | None = None,
    ) -> None:
        self._values = {name: float(value) for name, value in values.items()}
        # Copies, since a column would keep its whole simulation alive.
        self.series = {name: np.array(vector, dtype=float).ravel() for name, vector in (series or {}).items()}
        self.paths = {name: np.array(vector, dtype=float) for name, vector in (paths or {}).items()}
        self.notes = tuple(dict.fromkeys(notes))
        self.kinds = dict(kinds or {})
        for name, kind in self.kinds.items():
            if name not in self._values:
                raise unknown("statistic in kinds", name, self._values)
            if kind not in KINDS:
                raise unknown("kind of statistic", kind, KINDS)
        broken = [name for name, value in self._values.items() if not math.isfinite(value)]
        broken += [name for name, vector in self.series.items() if not np.isfinite(vector).all()]
        if broken:
            raise SolverError(f"the statistic {broken[0]} is not finite")

    @classmethod
    def over_draws(cls, draws: Sequence[Mapping[str, float]]) -> "Statistics":
        """The median of each statistic over repeated draws, with every draw in the series `draws.<name>`."""
        samples = {name: [draw[name] for draw in draws] for name in draws[0] if all(name in draw for draw in draws)}
        return cls(
            {name: float(np.median(sample)) for name, sample in samples.items()},
            series={f"draws.{name}": sample for name, sample in samples.items()},
            kinds={name: kind for name, kind in getattr(draws[0], "kinds", {}).items() if name in samples},
        )

    @classmethod
    def joined(cls, parts: Sequence["Statistics"]) -> "Statistics":
        """All that the parts hold."""
        return cls(
            {name: value for part in parts for name, value in part.items()},
            series={name: vector for part in parts for name, vector in part.series.items()},
            paths={name: vector for part in parts for name, vector in part.paths.items()},
            notes=[note for part in parts for note in part.notes],
            kinds={name: kind for part in parts for name, kind in part.kinds.items()},
        )

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join([*(f"{name:<{width}}  {value:.6g}" for name, value in self.items()), *self.notes])

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{html.escape(name)}</th><td>{value:.6g}</td></tr>" for name, value in self.items())
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return f"{notes}<table><thead><tr><th>statistic</th><th>value</th></tr></thead><tbody>{rows}</tbody></table>"


def mean_and_max(name: str, errors: ArrayLike) -> dict[str, float]:
    """The statistics `<name>.mean` and `<name>.max` of the absolute errors."""
    size = np.abs(errors)
    return {f"{name}.mean": float(size.mean()), f"{name}.max": float(size.max())}


def by_block(name: str, values: ArrayLike, series: str = "blocks") -> dict[str, ArrayLike]:
    """The series `blocks.<name>`: the mean of the values in consecutive parts of their first axis.

    Its spread tells how far other draws would move the statistic `name`, which is the mean of them all.
    """
    values = np.asarray(values)
    return {f"{series}.{name}": [part.mean() for part in np.array_split(values, min(_BLOCKS, len(values)))]}


def consumption_gaps(consumption: ArrayLike, truth: ArrayLike) -> np.ndarray:
    """c / c* - 1. Where there is no c to compare, as after an explosion or when c* alone is zero, it is 1."""
    with np.errstate(all="ignore"):
        gaps = np.divide(consumption, truth) - 1
    return np.where(np.equal(consumption, truth), 0, np.nan_to_num(gaps, nan=1, posinf=1, neginf=1))


def allocation_error(gaps: ArrayLike) -> Statistics:
    """The statistic `allocation_error.mean` of the `consumption_gaps`, with its blocks along their first two axes.

    A few households can hold most of an error for the whole sample, which blocks of periods alone would not show.
    """
    name, size = "allocation_error.mean", np.abs(gaps)
    return Statistics({name: size.mean()}, series=by_block(name, size) | by_block(name, size.swapaxes(0, 1), "groups"))


def gap_by_wealth(gaps: ArrayLike, wealth: ArrayLike) -> Statistics:
    """For a figure: the median and the middle 80% of the `consumption_gaps`, in groups by true wealth."""
    gaps, wealth = np.ravel(gaps), np.nan_to_num(np.ravel(wealth))
    groups = np.array_split(np.argsort(wealth, kind="stable"), min(_WEALTH_GROUPS, len(wealth)))
    points = [(wealth[group].mean(), *np.quantile(gaps[group], (0.5, 0.1, 0.9))) for group in groups]
    names = (f"allocation_error.{name}" for name in ("wealth", "gap", "gap.low", "gap.high"))
    return Statistics({}, series=dict(zip(names, np.transpose(points), strict=True)))


def defined(values: Mapping[str, float]) -> dict[str, float]:
    """Without the statistics that do not exist, such as a correlation with a constant."""
    return {name: value for name, value in values.items() if math.isfinite(value)}


def prefixed(prefix: str, values: Mapping[str, float]) -> dict[str, float]:
    """The same statistics under the names `<prefix>.<name>`."""
    return {f"{prefix}.{name}": value for name, value in values.items()}
