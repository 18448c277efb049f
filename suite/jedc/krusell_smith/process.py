"""Any finite chain of aggregate states and households' rows, with what each pays."""

import contextlib
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jedc.errors import InputError
from jedc.files import read_arrays
from jedc.krusell_smith.chains import Chain
from jedc.krusell_smith.joint_chain import JointChain, split_chain
from jedc.options import unknown, values_of
from jedc.toolkit import Array, fingerprint

#: Draws are kept in bytes, and the work of one period grows as the square of states x rows.
MOST_STATES, MOST_ROWS, MOST_PAIRS = 100, 100, 400
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,23}")  # it becomes a part of statistics' names
_REQUIRED = ("transition", "productivity", "labour")


@dataclass(frozen=True, eq=False, repr=False)
class Process:
    """A joint Markov chain of A aggregate states and R rows. A row is all that describes a household but its wealth.

        L(a) = sum_r shares[a, r] labour[a, r]        Y = productivity[a] K^alpha L(a)^(1 - alpha)
        c + k' = (1 - depreciation[a] + alpha Y / K) k + w pay[a, r] + goods[a, r]        w = (1 - alpha) Y / L(a)

    The chance of a' must not depend on the row, and the rows' shares must depend on `a` alone. A matrix that misses
    this by rounding is repaired, and `notes` says so; the attributes keep what was given. There may be up to 100 states
    and 100 rows, if states x rows is at most 400.

    Attributes:
        transition: the chance of (a', r') after (a, r), of shape (A, R, A, R). Or a square matrix with today in its
            rows, in which the rows of one state stand together.
        productivity: by state.
        labour: the efficiency units that go into production, by [a, row] or by row.
        pay: income after tax and benefit, in wages, by [a, row] or by row. By default it is `labour`.
        goods: income that does not move with the wage, by [a, row] or by row. By default there is none.
        depreciation: of the capital used in each state. By default it is the economy's `delta`.
        beta: by row; today's discounts tomorrow. By default it is the economy's `beta`.
        shares: of the rows, by [a, row] or by row. They are needed only if some rows never mix.
        state_names: words for the statistics and the report. By default they are state1, state2 and so on.
        row_names: likewise row1, row2 and so on.
        repair: whether to change the flows between rows even where they miss the shares by more than rounding.
    """

    transition: Any
    productivity: Any
    labour: Any
    pay: Any = None
    goods: Any = None
    depreciation: Any = None
    beta: Any = None
    shares: Any = None
    state_names: Any = None
    row_names: Any = None
    repair: Any = False

    def __post_init__(self) -> None:
        given = {name: value for name, value in values_of(self).items() if value is not None or name in _REQUIRED}
        states = _numbers("productivity", self.productivity).size
        transition = _transition(_numbers("transition", self.transition), states)
        rows = transition.shape[1]
        checked = {"transition": transition, "repair": _yes_or_no(self.repair)}
        shapes = {"productivity": (states,), "depreciation": (states,), "beta": (rows,)}
        for name in ("productivity", "labour", "pay", "goods", "depreciation", "beta", "shares"):
            if name in given:
                checked[name] = _field(name, given[name], shapes.get(name, (states, rows)))
        for kind, count in (("state", states), ("row", rows)):
            checked[f"{kind}_names"] = _names(kind, given.get(f"{kind}_names"), count)
        vars(self).update(checked)
        for a in np.flatnonzero((self.chain.row_shares * self.labour).sum(axis=1) <= 0):
            raise InputError(f"process.labour: nobody works in {self.state_names[a]}, so there is no wage")

    @classmethod
    def independent(cls, productivity: Any, labour: Any, levels: bool | None = None, **others: Any) -> "Process":
        """Productivity and households' labour that follow separate chains. Labour is scaled to a mean of 1.

        Args:
            productivity: the chain of its logarithm, from `jedc.rouwenhorst` or a `quantecon.MarkovChain`.
            labour: likewise.
            levels: whether a chain without negative values holds levels and not logarithms. Since either is likely,
                such a chain is refused unless this is given.
            others: further attributes of the process, such as `pay`, which are not scaled.
        """
        (aggregate, z), (own, hours) = _levels("productivity", productivity, levels), _levels("labour", labour, levels)
        _check_size(len(z), len(hours))
        for name in others.keys() - (cls.__dataclass_fields__.keys() - set(_REQUIRED)):
            raise unknown("attribute of an independent process", name, cls.__dataclass_fields__.keys() - {*_REQUIRED})
        unscaled = cls(np.einsum("ab,rs->arbs", aggregate, own), z, hours, **others)
        return cls(unscaled.transition, z, hours / (unscaled.chain.row_shares[0] @ hours), **others)

    @classmethod
    def of(cls, setting: Any) -> "Process":
        """From a mapping of the attributes, its text in TOML, or the path of a file that holds them.

        The file may hold them in a struct `process`. A mapping may name a `file`, and add to what that holds.
        """
        if isinstance(setting, Process):
            return setting
        if isinstance(setting, str) and setting.lstrip().startswith("{"):
            try:
                setting = tomllib.loads(f"process = {setting}")["process"]
            except tomllib.TOMLDecodeError as error:
                raise InputError(f"process is no table such as {{transition = [[...]], ...}}: {error}") from None
        if isinstance(setting, str | os.PathLike):
            setting = {"file": setting}
        if not isinstance(setting, Mapping):
            raise InputError(f"process must be a jedc.Process, a table of its attributes or a file, not {setting!r}")
        fields = {name: value for name, value in setting.items() if name != "file"}
        if "file" in setting:
            return _from_file(setting["file"], fields)
        for name in fields.keys() - cls.__dataclass_fields__.keys():
            raise unknown("attribute of a process", name, cls.__dataclass_fields__)
        if missing := [name for name in _REQUIRED if name not in fields]:
            raise InputError(f"a process needs transition, productivity and labour, but {missing[0]} is missing")
        return cls(**fields)

    @cached_property
    def chain(self) -> JointChain:
        """`transition` in its parts, repaired."""
        return split_chain(self.transition, self.shares, self.state_names, self.row_names, self.repair)

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what was repaired."""
        return self.chain.notes

    @property
    def record(self) -> dict[str, Any]:
        """The attributes that were given, as plain lists, from which `of` makes the same process."""
        given = values_of(self).items()
        return {name: np.asarray(value).tolist() for name, value in given if value is not None and value is not False}

    @cached_property
    def _identity(self) -> tuple[Any, ...]:
        values = values_of(self).values()
        return tuple(fingerprint(value) if isinstance(value, np.ndarray) else value for value in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Process) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        mark = fingerprint(np.frombuffer(repr(self._identity).encode(), np.uint8))[:8]
        return f"<Process {mark} of {len(self.state_names)} states and {len(self.row_names)} rows>"


def _from_file(file: Any, changes: Mapping[str, Any]) -> Process:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"process.file must be a path, not {file!r}")
    try:
        arrays = read_arrays(file)
    except InputError as error:
        raise InputError(str(error).replace("read the solution from", "read the process from")) from None
    arrays = arrays.unwrapped("process") if "process" in arrays else arrays
    fields = {name: arrays[name] for name in Process.__dataclass_fields__ if name in arrays}
    try:
        return Process.of(fields | dict(changes))
    except InputError as error:
        if arrays.either_order:  # Julia and Fortran store the last axis first
            with contextlib.suppress(InputError):
                turned = {name: value.T if isinstance(value, np.ndarray) else value for name, value in fields.items()}
                return Process.of(turned | dict(changes))
        typed = f"""--set "process={{file='{os.fspath(file)}', repair=true}}\""""
        raise arrays.error(str(error).replace("repair=True", f"repair=True, as in {typed}")) from None


def _numbers(name: str, value: Any) -> Array:
    try:
        values = np.array(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind not in "iuf" or not values.size:
        raise InputError(f"process.{name} must be a rectangular array of numbers, not {repr(value)[:60]}")
    if not np.isfinite(values).all():
        raise InputError(f"process.{name} holds {values[~np.isfinite(values)][0]}, which is no finite number")
    return values.astype(float)


def _size(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape)) or "one number"


def _long_axes(shape: tuple[int, ...]) -> list[int]:
    """MATLAB adds and drops axes of length one."""
    return [size for size in shape if size > 1]


def _check_size(states: int, rows: int) -> None:
    if states > MOST_STATES or rows > MOST_ROWS or states * rows > MOST_PAIRS:
        raise InputError(
            f"the process has {states} states and {rows} rows; the limits are {MOST_STATES} states, {MOST_ROWS} rows "
            f"and {MOST_PAIRS} for states x rows"
        )


def _transition(values: Array, states: int) -> Array:
    rows = round(values.size**0.5 / states)
    if _long_axes(values.shape) not in (_long_axes((states, rows) * 2), _long_axes((states * rows,) * 2)) or not rows:
        raise InputError(
            f"process.transition is {_size(values.shape)}, but productivity has {states} states: with R rows it must "
            f"be {states} x R x {states} x R, or a square matrix of {states} R lines"
        )
    _check_size(states, rows)
    return frozen(values.reshape(states, rows, states, rows))


def _field(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    values = _numbers(name, value)
    if _long_axes(values.shape) == _long_axes(shape):
        values = values.reshape(shape)
    elif _long_axes(values.shape) in ([], _long_axes(shape[-1:])):
        values = np.broadcast_to(values.ravel(), shape)
    else:
        by = "row" if name == "beta" else "state"
        wanted = f"{_size(shape)} (states x rows), or have {shape[-1]} numbers, one for each row"
        wanted = wanted if len(shape) == 2 else f"{shape[0]} numbers, one for each {by}"
        raise InputError(f"process.{name} is {_size(values.shape)}, but must be {wanted}")
    allowed, bounds = {
        "productivity": (values > 0, "above 0 (a level, not its logarithm)"),
        "depreciation": ((values >= 0) & (values <= 1), "from 0 to 1"),
        "beta": ((values > 0) & (values < 1), "above 0 and below 1"),
        "goods": (np.isfinite(values), "finite"),
    }.get(name, (values >= 0, "at least 0"))
    if not allowed.all():
        raise InputError(f"process.{name} must be {bounds}, not {values[~allowed][0]:g}")
    return frozen(values)


def _yes_or_no(value: Any) -> bool:
    word = str(np.squeeze(value)).lower().removesuffix(".0")
    if word not in ("true", "1", "false", "0", "none"):
        raise InputError(f"process.repair must be true or false, not {value!r}")
    return word in ("true", "1")


def _names(kind: str, given: Any, count: int) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{kind}{number + 1}" for number in range(count))
    names = tuple(given) if isinstance(given, list | tuple | np.ndarray) and np.iterable(given) else (given,)
    for name in names:
        if not (isinstance(name, str) and _NAME.fullmatch(name)) or name in ("all", "any", "k"):
            raise InputError(
                f"process.{kind}_names must be words of up to 24 letters, digits and _ that begin with a letter, other "
                f"than all, any and k, not {name!r}"
            )
    if len(names) != count or len(set(names)) != count:
        raise InputError(f"process.{kind}_names must be {count} different words, not {', '.join(names)}")
    return tuple(map(str, names))


def _levels(name: str, chain: Any, levels: bool | None) -> tuple[Array, Array]:
    if getattr(chain, "P", None) is None or getattr(chain, "state_values", None) is None:
        raise InputError(f"{name} must be a chain with P and state_values, from jedc.rouwenhorst or from quantecon")
    chances, values = _numbers(f"{name}.P", chain.P), _numbers(f"{name}.state_values", chain.state_values)
    if values.ndim != 1 or chances.shape != values.shape * 2:
        raise InputError(f"{name} has {_size(values.shape)} state_values, but its P is {_size(chances.shape)}")
    logs = isinstance(chain, Chain) or values.min() < 0 or not values.any()
    if not logs and levels is None:
        raise InputError(
            f"the values of {name}, from {values.min():g} to {values.max():g}, may be levels or logarithms: give "
            "levels=True or levels=False"
        )
    return chances, values if levels and not logs else np.exp(values)


def frozen(values: Any) -> Array:
    """A copy in floats that cannot be changed."""
    array = np.array(values, dtype=float, order="C")
    array.flags.writeable = False
    return array
