"""The parameters that a solution's file states, under our names or under those of other programs."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from jedc.economy import Economy, make_economy
from jedc.errors import InputError
from jedc.files import Arrays
from jedc.krusell_smith import KrusellSmith, Process, Types

#: A parameter that was saved in single precision still agrees.
_AGREEMENT = 1e-6
_PRINTED = 1e-5  # in a chance, as the papers round it
#: Dynare and MATLAB reserve some Greek names, so authors misspell them.
_SPELLINGS = {"betta": "beta", "bbeta": "beta", "alppha": "alpha", "aalpha": "alpha", "alfa": "alpha"}
_SPELLINGS |= {"ddelta": "delta", "gama": "gamma", "ggamma": "gamma", "ssigma": "sigma"}
#: In a struct of another name, `alpha` may as well be a damping weight.
_OF_PARAMETERS = re.compile(r"(?i)m?p(ar.*|rm.*)?|cal.*|m(od.*)?|econ.*")
#: Our own names that are often a tolerance or a mean.
_DOUBTFUL = ("mu", "delta")
#: A doubtful reading is overturned by savings that fit this many times better the other way.
_EVIDENCE = 1.5


class OtherEconomyError(InputError):
    """The file is of another economy. `changes` are those parameters of its own that could be told.

    `misfit` is how badly it fits this one, if that could be told.
    """

    def __init__(self, message: str, changes: Mapping[str, Any] | None = None, misfit: float = math.inf) -> None:
        super().__init__(message)
        self.changes, self.misfit = dict(changes or {}), misfit


class Stated(NamedTuple):
    """The variable `place`, taken as our parameter `name`.

    It is `likely` if it counts unless the savings speak against it, and `sure` if it counts whatever they say.
    """

    place: str
    name: str
    value: Any
    likely: bool = True
    sure: bool = True


def check_parameters(
    arrays: Arrays,
    economy: Economy,
    aliases: Mapping[str, str] | None = None,
    guesses: Mapping[str, str] | None = None,
    misfit: Callable[[Any], float] | None = None,
) -> list[str]:
    """Refuse a file whose parameters contradict the economy's. Returns a sentence on each that was set aside.

    Args:
        aliases: other programs' names for our parameters.
        guesses: names that often stand for our parameters, but may mean something else.
        misfit: how badly the file's solution fits an economy. It decides on names that are in doubt.
    """
    if isinstance(economy, KrusellSmith) and "process.transition" in arrays:
        _check_process(arrays, economy)
    found = list(stated(arrays, economy, aliases, guesses))
    clashes = [item for item in found if not _agree(item.value, economy.calibration[item.name], arrays.either_order)]
    # Where a name stands twice, the surer one is the parameter.
    surest = {item.name: item[3:] for item in sorted(found, key=lambda item: item[3:])}
    clashes = [item for item in clashes if item[3:] == surest[item.name]]
    taken = _borne_out(economy, clashes, misfit)
    if taken:
        has = "; ".join(_clash(item, economy) for item in taken)
        raise OtherEconomyError(f"{arrays.name}: it has {has}", {item.name: item.value for item in taken})
    why = "the savings do not bear that out" if misfit else "that name may mean something else"
    return [f"Its {item.place} = {item.value:.9g} was not taken as our {item.name}, since {why}." for item in clashes]


def stated(
    arrays: Arrays, economy: Economy, aliases: Mapping[str, str] | None = None, guesses: Mapping[str, str] | None = None
) -> Iterator[Stated]:
    """Every variable that may be one of the economy's parameters. An array is never a parameter that is a number."""
    ours, aliases, guesses = economy.calibration, aliases or {}, guesses or {}
    if "types" in ours:
        yield from _types(arrays, ours["types"])
    for place, shape in arrays.shapes.items():
        *within, last = place.split(".")
        word = _in_latin(last)
        name = word if word in ours else aliases.get(word) or guesses.get(word)
        if (
            name is None
            or math.prod(shape) != 1
            or not isinstance(ours.get(name), int | float)
            or {*within} & {"types", "process"}
        ):
            continue
        likely = word not in guesses and all(map(_OF_PARAMETERS.fullmatch, within))
        if (likely and place == word) or np.isfinite(arrays[place]).all():
            yield Stated(place, name, arrays.number(place), likely, likely and place == word not in _DOUBTFUL)


def changed(economy: Economy, changes: Mapping[str, Any]) -> Economy:
    """The economy with these changes, as the command line would make it from its nearest preset."""
    preset, own = as_preset(economy)
    return make_economy(preset, own | dict(changes))


def as_preset(economy: Economy) -> tuple[str, dict[str, Any]]:
    """The preset from which the fewest changes give this economy, and those changes."""
    ours, ways = economy.calibration, []
    for preset in sorted(economy.presets, key=lambda name: name != economy.name):
        changes = _differences(ours, make_economy(preset, {}))
        try:
            if _differences(ours, make_economy(preset, changes)):
                continue
        except InputError:
            continue
        ways.append((preset, changes))
    preset, changes = min(ways, key=lambda way: len(way[1]))
    for name in list(changes):  # one may follow from another, as phi does from the edition
        fewer = {other: value for other, value in changes.items() if other != name}
        try:
            changes = changes if _differences(ours, make_economy(preset, fewer)) else fewer
        except InputError:
            continue
    return preset, changes


def as_flags(economy: Economy, instead_of: Economy, arrays: Arrays) -> str:
    """What to type for this economy. A process is too long to type, and is taken from the file, if it has one."""
    (preset, changes), (typed, others) = as_preset(economy), as_preset(instead_of)
    undone = _differences(economy.calibration, instead_of)  # what the user has set is named, even to set it back
    changes |= {name: value for name, value in undone.items() if name in others and value is not None}
    words = [] if changes and preset == typed == type(economy)().name else [f"--economy {preset}"]
    for name, value in changes.items():
        if name == "process":
            setting = f"{{file='{arrays.source}', repair=true}}" if value.get("repair") else arrays.source
            words += [f'--set "process={setting}"'] * ("process.transition" in arrays)
        elif isinstance(value, Mapping):
            fields = (f"{field} = {np.asarray(item).tolist()}" for field, item in value.items() if item is not None)
            words.append(f'--set "{name}={{{", ".join(fields)}}}"')
        else:
            words.append(f"--set {name}={value:.12g}" if isinstance(value, float) else f"--set {name}={value}")
    return " ".join(words)


def _differences(ours: Mapping[str, Any], other: Economy) -> dict[str, Any]:
    theirs = other.calibration
    return {name: value for name, value in ours.items() if not _agree(value, theirs.get(name))}


def _in_latin(name: str) -> str:
    """A Greek letter by its name."""
    if len(name) == 1 and (letter := unicodedata.name(unicodedata.normalize("NFKC", name), "")).startswith("GREEK SM"):
        return letter.split()[-1].lower()
    return _SPELLINGS.get(name, name)


def _types(arrays: Arrays, ours: Mapping[str, Any] | None) -> Iterator[Stated]:
    """The file may give only some fields of the economy's types, and their discount factors as a vector `beta`."""
    ours = {field: value for field, value in (ours or {}).items() if value is not None}
    fields = [field for field in Types.__dataclass_fields__ if math.prod(arrays.shapes.get(f"types.{field}", (0,)))]
    places = {field: f"types.{field}" for field in fields}
    if arrays.shapes.get("beta") == (len(ours.get("beta", ())),):
        places.setdefault("beta", "beta")
    theirs = {field: np.atleast_1d(arrays.numbers(place).squeeze()).tolist() for field, place in places.items()}
    if ours and all(len(value) == len(ours["efficiency"]) for value in theirs.values()):
        theirs = ours | {field: value for field, value in theirs.items() if field in ours or field != "shares"}
    if places:
        yield Stated("types", "types", theirs)


def _check_process(arrays: Arrays, economy: KrusellSmith) -> None:
    """A process that amounts to the economy's jobs agrees with them."""
    repair = {"repair": True} if economy.process and economy.process.repair else {}
    theirs = Process.of({"file": arrays.source} | repair)
    pairs = [(theirs.productivity, economy.productivity), (theirs.labour, economy.hours)]
    pairs += [(theirs.labour if theirs.pay is None else theirs.pay, economy.earnings)]
    pairs += [(0 * theirs.labour if theirs.goods is None else theirs.goods, economy.goods)]
    pairs += [(theirs.depreciation, economy.depreciation), (theirs.beta, economy.discount)]
    if theirs.transition.shape != economy.transition.shape or not (
        np.allclose(theirs.transition, economy.as_process.transition, 0, _PRINTED)
        and all(own is None or _agree(own, its) for own, its in pairs)
    ):
        raise OtherEconomyError(f"{arrays.name}: it has another process than the economy", {"process": theirs.record})


def _agree(theirs: Any, ours: Any, either_order: bool = False) -> bool:
    if isinstance(theirs, Mapping) and isinstance(ours, Mapping):
        return all(_agree(theirs.get(field), ours.get(field), either_order) for field in {**theirs, **ours})
    if any(isinstance(value, Mapping | str | None) for value in (theirs, ours)):
        return bool(theirs == ours)
    theirs, ours = np.squeeze(theirs), np.squeeze(ours)
    if theirs.dtype.kind == "U":
        return np.array_equal(theirs, ours)
    candidates = (theirs, theirs.T if either_order else theirs)
    return any(value.shape == ours.shape and np.allclose(value, ours, _AGREEMENT, 0) for value in candidates)


def _borne_out(economy: Economy, clashes: list[Stated], misfit: Callable[[Any], float] | None) -> list[Stated]:
    """Those of the clashing variables that are parameters."""
    taken, doubts = [item for item in clashes if item.likely], [item for item in clashes if not item.sure]
    if misfit is None or not doubts:
        return taken

    def cost(chosen: list[Stated]) -> float:
        try:
            error = misfit(changed(economy, {item.name: item.value for item in chosen}))
        except InputError:
            error = math.inf
        return error * _EVIDENCE ** sum((item in chosen) != item.likely for item in doubts)

    # From all, none or the likely ones, one doubt at a time is decided the other way for as long as that helps.
    taken = min(taken, clashes, [item for item in clashes if item.sure], key=cost)
    while True:
        others = ([item for item in clashes if (item in taken) != (item is doubt)] for doubt in doubts)
        if (best := min(taken, *others, key=cost)) is taken:
            return taken
        taken = best


def _clash(item: Stated, economy: Economy) -> str:
    if isinstance(item.value, Mapping):
        return "other types than the economy"
    return f"{item.place} = {item.value:.9g}, but the economy has {item.name} = {economy.calibration[item.name]:.9g}"
