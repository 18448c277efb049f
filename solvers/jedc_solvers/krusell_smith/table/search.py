"""Find the grids and the policy among a file's variables, by their shapes and by what fits the economy."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jedc import InputError, KrusellSmith
from jedc.outside import Arrays
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.table import fit
from jedc_solvers.krusell_smith.table.choice import FAR_BETTER
from jedc_solvers.krusell_smith.table.layout import Layout, household_axes, layouts, reversals
from jedc_solvers.krusell_smith.table.solution import CapitalAxis, Interpolation, Table

#: The documented names, which are also those of the options that give others.
NAMES = ("k", "km", "kprime")
POINTS = {"k": (4, 100_000), "km": (2, 500)}
#: Near its steady state any solution keeps about all capital, and a reading must keep a share within these.
KEPT = (0.5, 2)
#: Under other names or in another layout, an array is taken for the policy only if its Euler error is below this.
#: Any small array leaves savings near wealth when it is read as consumption, so that reading needs more proof.
_FITS = {"savings": 0.1, "consumption": 0.01}
_SAME = 1e-5  # at the benchmark's scale: what two iterations of one converged policy differ by
_ONE_WAY = 0.9  # of all that a policy moves along k, the share that is net
_ONE_PERIOD = 0.05  # the most by which a forecast moves aggregate capital
_MOST_FITTED = 1000  # points of k that a fit looks at


class Wanted(NamedTuple):
    """What the user has said. Empty text leaves it to the search."""

    names: dict[str, str]
    order: str
    policy: str
    on_cash: bool
    in_km: Interpolation


@dataclass(frozen=True, eq=False)
class Reading:
    """The variables `names` as the two grids and the policy, which holds savings, consumption or indices."""

    economy: KrusellSmith
    names: tuple[str, ...]
    k: Array
    axis: CapitalAxis
    values: Array = field(repr=False)
    layout: Layout
    policy: str
    choices: Array  # the grid of k as the file has it, to which indices refer
    on_cash: bool
    falling: frozenset[str]  # those of the two grids that fall in the file
    usual: Layout | None  # the documented layout, if the names are documented or were given

    @property
    def sizes(self) -> dict[str, int]:
        return {"k": len(self.k), "K": len(self.axis.km)} | household_axes(self.economy)

    @property
    def plain(self) -> bool:
        return self.layout == self.usual

    @property
    def along_its_grids(self) -> bool:
        return self.layout.backwards & {"k", "K"} == self.falling

    @property
    def options(self) -> dict[str, str]:
        return dict(zip(NAMES, self.names, strict=True)) | {"order": str(self.layout), "policy": self.policy}

    def __str__(self) -> str:
        shape = tuple(size for size in self.values.shape if size > 1)
        policy = {"savings": "savings", "consumption": "consumption"}.get(self.policy, f"indices into {self.names[0]}")
        return f"{self.names[2]} as {policy}, {self.layout.in_words(shape, self.sizes)}"

    def savings(self, every: int = 1) -> Array:
        """By [k, K, a, row], at every so many points of k."""
        values = self.layout.arrange(self.values, self.sizes)[::every]
        if self.policy == "consumption":
            return self.cash(every) - values
        return values if self.policy == "savings" else self.choices[values.astype(int) - (self.policy == "indices")]

    def cash(self, every: int = 1) -> Array:
        """Cash on hand at the same points."""
        k, states = self.k[::every, None, None, None], np.arange(self.economy.states)
        gross_return, income = self.economy.budget(np.array(self.axis.km)[:, None], states)
        return k if self.on_cash else k * gross_return[..., None] + income

    @functools.cached_property
    def rough(self) -> Table:
        """A table that is good enough to tell the fit."""
        every = math.ceil(len(self.k) / _MOST_FITTED)
        return Table(self.economy, self.k[::every], self.axis, self.savings(every), "linear", self.on_cash)

    @functools.cached_property
    def misfit(self) -> float:
        with np.errstate(all="ignore"):
            return fit.euler_error(self.rough)

    @property
    def kept(self) -> float:
        """The share of the middle aggregate capital that a household with that much wealth saves, on average."""
        capital, table = float(np.clip(self.economy.steady_capital, *self.rough.capital_range)), self.rough
        mean = table.kprime.mean(axis=(1, 2, 3))
        beyond = max(capital - table.k[-1], 0) - max(table.k[0] - capital, 0)
        return float(np.interp(capital, table.k, mean) + beyond) / capital

    @property
    def plausible(self) -> bool:
        """Whether savings rise with wealth and keep about all of it. No order of the other axes changes that."""
        mean = self.rough.kprime.mean(axis=(1, 2, 3))
        rises = mean[-1] > mean[0]
        if self.policy == "consumption":  # a constant would leave savings that rise, too
            spent = self.layout.arrange(self.values, self.sizes)
            rises &= spent[-1].mean() > spent[0].mean() > 0
        return bool(rises and KEPT[0] <= self.kept <= KEPT[1])

    def same(self, other: "Reading") -> bool:
        pairs = [(self.k, other.k), (self.axis.km, other.axis.km), (self.rough.kprime, other.rough.kprime)]
        tolerance = _SAME * self.economy.scale
        return all(
            np.shape(own) == np.shape(its) and np.abs(np.subtract(own, its)).mean() < tolerance for own, its in pairs
        )

    def element(self, *at: int) -> str:
        """The file's name for our [k, K, a, row], counted from 1."""
        places = self.layout.arrange(np.arange(self.values.size), self.sizes)
        own = np.unravel_index(places[at], self.values.shape)
        return f"{self.names[2]}({', '.join(str(index + 1) for index in own)})"


def readings(economy: KrusellSmith, arrays: Arrays, wanted: Wanted) -> list[Reading]:
    """All that are plausible. Other variables are looked at only if the documented ones do not make a table."""
    given = {role: name for role, name in wanted.names.items() if name}
    usual = {role: role for role in NAMES if role in arrays and (role in arrays.chosen or not arrays.chosen)} | given
    triples = list(_triples(economy, arrays, usual)) or list(_triples(economy, arrays, given))
    found, may_be_policy = [], functools.cache(functools.partial(_may_be_policy, economy, arrays))
    for names in triples:
        if names[2] != usual.get("kprime") and not may_be_policy(
            names[2], *(arrays.shapes[grid][0] for grid in names[:2])
        ):
            continue
        named = all(usual.get(role) == name or name in arrays.chosen for role, name in zip(NAMES, names, strict=True))
        try:
            candidates = list(
                filter(lambda first: first.plausible, rough_readings(economy, arrays, names, wanted, named))
            )
        except InputError:
            if names[2] == usual.get("kprime"):
                raise
            continue
        for first in candidates:
            free = [] if wanted.order else [axis for axis in first.sizes if axis != "k"]
            turned = [replace(first, layout=layout) for layout in reversals(first.layout, free)]
            stated = names[2] == given.get("kprime") and (wanted.policy or first.policy == "savings")
            enough = math.inf if stated else _FITS.get(first.policy, math.inf)
            found += [one for one in turned if one.misfit < enough or (one.plain and one.policy == "savings")]
    # An array all but always runs as its own grids do, and a faulty policy may fit a little better against them.
    least = min((reading.misfit for reading in found if reading.along_its_grids), default=math.inf)
    found = [one for one in found if one.along_its_grids or wanted.order or FAR_BETTER * one.misfit < least]
    return sorted(found, key=lambda reading: reading.policy != "savings")


def rough_readings(
    economy: KrusellSmith, arrays: Arrays, names: tuple[str, ...], wanted: Wanted, named: bool
) -> Iterator[Reading]:
    """Each meaning of the policy in each order of the axes, with k running either way."""
    k, km, values = arrays.vector(names[0]), arrays.vector(names[1]), arrays.numbers(names[2])
    sizes, shape = {"k": len(k), "K": len(km)} | household_axes(economy), arrays.shapes[names[2]]
    documented = [len(k), len(km), economy.states, economy.rows]
    ours = tuple(size for size in documented if size > 1)
    falling = frozenset(axis for axis, grid in (("k", k), ("K", km)) if grid[0] > grid[-1])
    usual = Layout(tuple(sizes), falling)
    if arrays.either_order and shape == ours[::-1] != ours:  # Julia and Fortran store the last axis first
        rows = usual.axes[3:]
        usual = usual._replace(axes=(*rows, "state", "K", "k"))
    if wanted.order:
        orders = [usual := Layout.parse(wanted.order, sizes)]
        if not usual.fits(shape, sizes):
            size = " x ".join(map(str, shape))
            raise arrays.error(f"{names[2]} is {size}, which does not fit the order {usual} with the sizes {sizes}")
    else:
        orders = [turned for layout in layouts(shape, sizes) for turned in reversals(layout, ["k"])]
    is_usual = named and (bool(wanted.order) or shape in (ours, ours[::-1]))
    axis = CapitalAxis(np.sort(km), wanted.in_km)
    for policy, layout in itertools.product(_meanings(values, len(k), wanted.policy), orders):
        yield Reading(
            economy,
            names,
            np.sort(k),
            axis,
            values,
            layout,
            policy,
            k,
            wanted.on_cash,
            falling,
            usual if is_usual else None,
        )


def _may_be_policy(economy: KrusellSmith, arrays: Arrays, name: str, own: int, aggregate: int) -> bool:
    """Whether it moves one way with wealth, on any grids of these lengths. That spares most of a workspace a fit."""
    sizes = {"k": own, "K": aggregate} | household_axes(economy)
    try:
        values = arrays.numbers(name)
    except InputError:
        return False
    for layout in layouts(arrays.shapes[name], sizes):
        steps = np.diff(layout.arrange(values, sizes).mean(axis=(1, 2, 3)))
        if abs(steps.sum()) > _ONE_WAY * np.abs(steps).sum():
            return True
    return False


def _meanings(values: Array, points: int, wanted: str) -> list[str]:
    lowest, highest, meanings = values.min(), values.max(), ["savings", "consumption"]
    if lowest >= 0 and highest <= points and not (values % 1).any():
        # Someone always chooses the limit, so an index of 0 shows if there is one.
        meanings += ["indices"] * bool(lowest > 0) + ["indices-from-0"] * bool(
            highest < points and (wanted or not lowest)
        )
    return [meaning for meaning in meanings if wanted in ("", meaning)]


def grids(arrays: Arrays, role: str, name: str = "") -> list[str]:
    """The variables that may be this grid: those that rise or fall throughout. With a `name`, that one alone."""
    fewest, most = POINTS[role]
    places = [name] if name else arrays.chosen or arrays.shapes
    vectors = [
        place for place in places if len(shape := arrays.shapes.get(place, ())) == 1 and fewest <= shape[0] <= most
    ]
    return [place for place in vectors if _is_monotone(arrays, place)]


def _is_monotone(arrays: Arrays, name: str) -> bool:
    try:
        steps = np.diff(arrays.vector(name))
    except InputError:
        return False
    return bool((steps > 0).all() or (steps < 0).all())


def near_steady_state(economy: KrusellSmith, km: Array) -> bool:
    """Whether these may be levels of aggregate capital."""
    return bool(km.min() > 0 and km.min() / 2 < economy.steady_capital < 2 * km.max())


def _is_forecast(arrays: Arrays, name: str, grid: str) -> bool:
    """Whether this is what a law of motion makes of that grid: each point moves a little, and they draw together."""
    if arrays.shapes[name] != arrays.shapes[grid]:
        return False
    own, its = arrays.vector(name), arrays.vector(grid)
    return bool(np.allclose(own, its, _ONE_PERIOD) and np.ptp(own) < (1 - _SAME) * np.ptp(its))


def _triples(economy: KrusellSmith, arrays: Arrays, known: dict[str, str]) -> Iterator[tuple[str, ...]]:
    """The names of two grids and of an array with a number for each of their points, in each state and row."""
    shapes, each = arrays.shapes, economy.states * economy.rows
    policies = [known["kprime"]] if "kprime" in known else arrays.chosen or shapes
    by_size: dict[int, list[str]] = {}
    for name in filter(shapes.__contains__, policies):
        by_size.setdefault(math.prod(shapes[name]), []).append(name)
    aggregate = [km for km in grids(arrays, "km", known.get("km", "")) if near_steady_state(economy, arrays.vector(km))]
    aggregate = [km for km in aggregate if not any(_is_forecast(arrays, km, other) for other in aggregate)]
    own = grids(arrays, "k", known.get("k", ""))
    own = [k for k in own if "k" in known or arrays.vector(k).max() > economy.steady_capital / 2]
    for k, km in itertools.product(own, aggregate):
        if k != km:
            yield from ((k, km, name) for name in by_size.get(shapes[k][0] * shapes[km][0] * each, ()))
