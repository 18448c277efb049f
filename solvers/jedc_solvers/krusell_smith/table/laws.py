"""Find the law of motion among a file's variables, in the form that fits its savings."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jedc import InputError, KrusellSmith
from jedc.krusell_smith import draw_aggregate
from jedc.outside import Arrays
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.table import fit
from jedc_solvers.krusell_smith.table.choice import choose
from jedc_solvers.krusell_smith.table.solution import Law, LinearLaw, Table, TabulatedLaw

_USUAL = ("B", "km_next")
#: A law that is further than this from what households save, in one period, is no law of these savings.
_CONTRADICTS = 0.05
#: Under another name, numbers are taken for a law if they come this near, which others do not by chance.
_RECOGNISED = 0.01
#: A pliant form must beat K' = K by this factor.
_TELLING = 2
_LEVEL = 0.25  # the weight of a gap that all periods share
_SAME = 1e-6  # relative, in a forecast
_NEAR = 0.2  # to steady capital, for a number around which a law may be written
_TRIAL_PERIODS = 1000
#: The words of the option `law_form`, in the order in which they apply.
WORDS = {
    "reversed": "with the states reversed",
    "by-coefficient": "with each coefficient for all states in turn",
    "slope-first": "with slopes before intercepts",
    "dummy": "with later coefficients as differences from the first state's",
    "productivity": "with log productivity as a regressor",
    "deviations": "in deviations from",
    "centred": "with today's capital in deviations from",
    "tomorrow-first": "with tomorrow's state before today's",
}


class Form(NamedTuple):
    """How coefficients or values make a law: in `units`, with some of `WORDS`, and perhaps around a `centre`."""

    units: str = "logs"
    words: tuple[str, ...] = ()
    centre: str = ""

    @classmethod
    def parse(cls, text: str) -> "Form":
        """From an option such as "levels/dummy" or "logs/deviations@Kss"."""
        form, _, centre = text.partition("@")
        given = form.split("/")
        if unknown := [word for word in given if word not in (*WORDS, "logs", "levels", "values")]:
            raise InputError(
                f"a law's form is logs or levels, then /{', /'.join(WORDS)} as they apply; not {unknown[0]!r}"
            )
        units = next((word for word in given if word not in WORDS), "logs")
        return cls(units, tuple(word for word in WORDS if word in given), centre)

    def __str__(self) -> str:
        return "/".join([self.units, *self.words]) + f"@{self.centre}" * bool(self.centre)

    def in_words(self) -> str:
        said = [
            f"{WORDS[word]} {self.centre or 'steady capital'}" if WORDS[word].endswith("from") else WORDS[word]
            for word in self.words
        ]
        return ", ".join(["as values on the grid" if self.units == "values" else f"in {self.units}", *said])

    @property
    def is_centred(self) -> bool:
        return "deviations" in self.words or "centred" in self.words

    @property
    def is_pliant(self) -> bool:
        """Whether it makes a law that keeps capital steady out of numbers that were meant otherwise."""
        return self.is_centred or "productivity" in self.words

    def pairs(self, values: Array) -> Array:
        """Coefficients in the file's order, as a row of two for each state or regressor."""
        pairs = values.reshape(2, -1).T if "by-coefficient" in self.words else values.reshape(-1, 2)
        return pairs[:, :: -1 if "slope-first" in self.words else 1]

    def law(self, arrays: Arrays, economy: KrusellSmith, values: Array) -> LinearLaw | None:
        """The law with these coefficients, if they are as many as the form needs."""
        values, words, states = values.ravel().astype(float), self.words, economy.states
        shifted = "productivity" in words or ("dummy" in words and states == 2)
        if shifted and len(values) == 3:  # the slope is the same in all states
            values = np.append(values, 0)
        if self.units == "values" or len(values) != (4 if shifted else 2 * states):
            return None
        pairs = self.pairs(values).copy()
        if "productivity" in words:
            pairs = pairs[0] + np.log(economy.productivity)[:, None] * pairs[1]
        elif "dummy" in words:
            pairs[1:] += pairs[0]
        pairs = pairs[:: -1 if "reversed" in words else 1]
        if self.is_centred:
            centre = arrays.number(self.centre) if self.centre else economy.steady_capital
            pairs[:, 0] += (("deviations" in words) - pairs[:, 1]) * (
                math.log(centre) if self.units == "logs" else centre
            )
        return LinearLaw(pairs, self.units)


@dataclass(frozen=True, eq=False)
class LawReading:
    """The variable `name` as a law of motion."""

    name: str
    form: Form
    law: Law
    plain: bool
    typical: list[fit.Period]
    is_matrix: bool

    @functools.cached_property
    def _gaps(self) -> Array:
        return fit.forecast_gaps(self.typical, self.law)

    @property
    def gap(self) -> float:
        """From what households save, in one period."""
        return float(np.abs(self._gaps).mean())

    @property
    def misfit(self) -> float:
        """A law that is no fixed point is off alike in all periods, so that part says less about its form."""
        level = self._gaps.mean()
        return float(np.abs(self._gaps - level).mean() + _LEVEL * abs(level))

    @property
    def moves(self) -> bool:
        """Whether it is more than the usual first guess, K' = K."""
        return not all(math.isclose(self.law(k, a, a), k, rel_tol=_SAME) for a, k, _ in self.typical)

    @property
    def options(self) -> dict[str, str]:
        return {"law": self.name, "law_form": str(self.form)}

    def same(self, other: "LawReading") -> bool:
        return all(math.isclose(self.law(k, a, a), other.law(k, a, a), rel_tol=_SAME) for a, k, _ in self.typical)

    def __str__(self) -> str:
        said = f"{self.name} {self.form.in_words()}"
        if self.is_matrix and self.form.units != "values":
            by = "column" if "by-coefficient" in self.form.words else "row"
            return said.replace(f", {WORDS['by-coefficient']}", "") + f", with an intercept and a slope in each {by}"
        if isinstance(self.law, LinearLaw) and self.form.words and set(self.form.words) <= set(list(WORDS)[:3]):
            order = self.form.pairs(np.arange(self.law.B.size) + 1)[:: -1 if "reversed" in self.form.words else 1]
            return f"{said}, that is {self.name}([{' '.join(map(str, order.ravel()))}])"
        return said


def find_law(
    arrays: Arrays, table: Table, name: str, form: str, backwards: frozenset[str], km_falls: bool
) -> tuple[LawReading | None, list[str]]:
    """The file's law, if it has one that can be tested, and any warnings.

    Args:
        name: the user's name for it, or several joined by "+". "none" leaves it out.
        form: the user's statement of its form.
        backwards: the axes that run backwards in the policy, and so most likely in the law.
        km_falls: whether the file's grid of aggregate capital does.
    """
    usual = [] if name == "none" else [name] if name else [own for own in _USUAL if arrays.shapes.get(own)]
    if len(usual) > 1:
        raise arrays.error("it has two laws of motion, B and km_next. Choose one, as with --option table.law=B")
    with np.errstate(all="ignore"):
        typical = fit.periods(table)
        tried = [Form.parse(form)] if form else list(forms(arrays, table.economy))

        def readings(variable: str) -> Iterator[LawReading]:
            parts = [arrays.numbers(part).squeeze() for part in variable.split("+")]
            values = parts[0] if len(parts) == 1 else np.concatenate([part.ravel() for part in parts])
            for one in tried:
                if law := _law(arrays, table, values, one, km_falls):
                    documented = one.units != "levels" and one.words == ("reversed",) * ("state" in backwards)
                    laid_out = bool(form) or (documented and (values.ndim == 1 or one.units == "values"))
                    yield LawReading(variable, one, law, laid_out and variable in usual, typical, values.ndim == 2)

        enough = np.abs(fit.forecast_gaps(typical, lambda capital, a, a_next: capital)).mean() / _TELLING
        found = [reading for variable in usual for reading in readings(variable)]
        if name and usual and not found:
            raise arrays.error(f"{name} has not the size of a law of motion in {table.economy.states} states")
        found = [one for one in found if form or not one.form.is_pliant or one.gap < enough]
        if not found and name != "none":
            others = (reading for variable in _candidates(arrays, table) for reading in readings(variable))
            found = [one for one in others if one.gap < (enough if one.form.is_pliant else _RECOGNISED) and one.moves]
    left_out = "so the law-of-motion and Euler errors are left out"
    if not found:
        size = f" ({usual[0]} has not the size of one)" if usual else ""
        return None, [f"The file gives no law of motion, B{size}, {left_out}."]
    if not (sound := [reading for reading in found if reading.gap < _CONTRADICTS and _stays(table, reading.law)]):
        how = "the form given" if form else "every form that was tried"
        gap = min(reading.gap for reading in found)
        return None, [
            f"The law of motion {found[0].name} contradicts the savings in {how}: it misses what households save by "
            f"{gap:.1%} or more in one period, and alone it leads capital far away. The savings are scored without it, "
            f"{left_out}."
        ]
    # A faulty law may fit a little better in another order, so that is not worth a warning.
    return choose(arrays, sound, "law of motion")[0], []


def forms(arrays: Arrays, economy: KrusellSmith) -> Iterator[Form]:
    """The simplest first."""
    numbers = [name for name, shape in arrays.shapes.items() if not shape]
    near = [name for name in numbers if abs(arrays[name].item() / economy.steady_capital - 1) < _NEAR]
    named = [name for name in near if name.rpartition(".")[2].lower().startswith(("k", "mean", "cap"))]
    centres = [("", ""), *itertools.product(("deviations", "centred"), named or [""])]
    regressors = [(), ("reversed",), ("dummy",), ("reversed", "dummy"), ("productivity",)]
    orders = [(), ("by-coefficient",), ("slope-first",), ("by-coefficient", "slope-first")]
    for (around, centre), by, order, units in itertools.product(centres, regressors, orders, ("logs", "levels")):
        yield Form(units, tuple(word for word in WORDS if word in (*by, *order, around)), centre)
    for words in ((), ("reversed",), ("tomorrow-first",), ("reversed", "tomorrow-first")):
        yield Form("values", words)


def _law(arrays: Arrays, table: Table, values: Array, form: Form, km_falls: bool) -> Law | None:
    economy, points, states = table.economy, len(table.km), table.economy.states
    if form.units != "values":
        return form.law(arrays, economy, values)
    shapes = [(points, states, states), (points, states)]
    if values.shape not in shapes and (values := values.T).shape not in shapes:
        return None
    values = np.broadcast_to(values.reshape(points, states, -1), shapes[0])[:: -1 if km_falls else 1]
    values = values[:, ::-1, ::-1] if "reversed" in form.words else values
    return TabulatedLaw(table.axis, values.transpose(0, 2, 1) if "tomorrow-first" in form.words else values)


def _candidates(arrays: Arrays, table: Table) -> list[str]:
    points, states = len(table.km), table.economy.states
    sizes = (3, 4, 2 * states, points * states, points * states**2)
    return [
        name for name, shape in arrays.shapes.items() if math.prod(shape) in sizes and np.isfinite(arrays[name]).all()
    ]


def _stays(table: Table, law: Law) -> bool:
    """Whether capital, led by the law alone, stays where the table can be asked about it."""
    low, high = table.capital_range
    return bool(path(table.economy, law, min(max(table.economy.steady_capital, low), high), (low / 2, 2 * high)))


def path(economy: KrusellSmith, law: Law, start: float, within: tuple[float, float]) -> list[float]:
    """Capital by the law alone on some draws, or nothing if it does not stay within these bounds."""
    found = [start]
    for a, a_next in itertools.pairwise(_trial_shocks(economy)):
        found.append(law(found[-1], a, a_next))
        if not within[0] <= found[-1] <= within[1]:
            return []
    return found


@functools.lru_cache(maxsize=4)
def _trial_shocks(economy: KrusellSmith) -> list[int]:
    return draw_aggregate(economy, _TRIAL_PERIODS, "table/law", 0).tolist()
