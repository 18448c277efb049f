"""The flags."""

import argparse
import difflib
import math
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from jedc.errors import InputError
from jedc.version import __version__

DEFAULT_TIMEOUT = 3600
_EXAMPLES = """examples:
  jedc --judge mine.mat
  jedc --quick
  jedc --economy B --solver ks-panel --option ks-panel.agents=100000 --set beta=0.98
  jedc --plugin mine.py --solver mine --solver ks-lottery
  jedc --solution mine.mat --solver reference
  jedc --plan sweep.toml --out sweep --resume
  jedc --report results/results.json --table comparison --digits 3 --out paper

exit status: 0 if all went well, 1 if a run or a check failed, 2 for bad input"""

# Flags that are short for a --set or a --scoring of the same name.
_PARAMETERS = {
    "process": ("FILE", "Model B's shocks as a finite chain"),
    "countries": ("N", "number of countries"),
    "edition": ("YEAR", "2007 or 2011"),
}
_INPUTS = {
    "aggregate_shocks": "score on this series of bad and good times",
    "agent_shocks": "follow one agent with this employment history",
    "initial_distribution": "start from this distribution of wealth",
}
_WITH_REPORT = ("report", "solver", "table", "digits", "templates", "no_report", "out", "check")
_NOT_WITH_JUDGE = ("full", "solver", "study", "solution", "ladder", "list", "table", "digits", "write_draws")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The flags, with `command` for the provenance. `set`, `option` and `scoring` map each name to its values."""
    parser = _parser()
    flags, extra = parser.parse_known_args(argv)
    if extra:
        known = [word.rstrip(",") for word in parser.format_help().split() if word.startswith("--")]
        hints = {".toml": "--plan", ".py": "--plugin", ".json": "--report", ".mat": "--judge", ".npz": "--judge"}
        nearest = difflib.get_close_matches(extra[0].partition("=")[0], known, n=1, cutoff=0)[0]
        if not extra[0].startswith("-"):
            hint = hints.get(Path(extra[0]).suffix)
            advice = f"did you mean {hint} {extra[0]}?" if hint else "each value needs a flag of its own"
            raise InputError(f"unexpected argument {extra[0]!r}; {advice}")
        raise InputError(f"unknown flag {extra[0]}; did you mean {nearest}?")

    given = [name for name, value in vars(flags).items() if value != parser.get_default(name)]
    clashes = [
        *(("report", name) for name in given if name not in _WITH_REPORT),
        *(("no_report", name) for name in ("table", "digits", "templates")),
        *(("judge", name) for name in _NOT_WITH_JUDGE),
        ("scheduler", "workers"),
        ("write_draws", "check"),
        ("write_draws", "write_solution"),
    ]
    for first, second in clashes:
        if first in given and second in given:
            raise InputError(f"{_flag(second)} cannot be used with {_flag(first)}")

    if len(flags.judge) > 1:
        raise InputError("--judge takes one entry; to rank several, use --solution or --solver for each")
    flags.set += [(name, value) for name in _PARAMETERS for value in getattr(flags, name)]
    flags.scoring += [(name, value) for name in _INPUTS for value in getattr(flags, name)]
    for assignments in ("set", "scoring"):
        values: dict[str, list[str]] = {}
        for name, value in getattr(flags, assignments):
            values.setdefault(name, []).append(value)
        setattr(flags, assignments, values)
    flags.command = shlex.join(["jedc", *argv])
    return flags


def _parser() -> _Parser:
    parser = _Parser(
        prog="jedc",
        usage="jedc [--judge FILE | --quick | --full] [flags]",
        description="Solve heterogeneous-agent models, score every solution with one referee, and write the tables.\n"
        "Without flags: the standard run.",
        epilog=_EXAMPLES,
        formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, max_help_position=32),
        allow_abbrev=False,
    )

    parser.add_argument("--version", action="version", version=f"jedc {__version__}")

    def repeated(group: Any, flag: str, metavar: str, help: str, type: Callable[[str], Any] = str) -> None:
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=help, type=type)

    group = parser.add_argument_group("what runs (flags with a value may repeat)")
    repeated(group, "--judge", "FILE", "say how wrong a saved solution, or a solver of this name, is, and why")
    plan = group.add_mutually_exclusive_group()
    plan.add_argument("--quick", action="store_true", help="a short run")
    plan.add_argument("--full", action="store_true", help="every published case")
    repeated(group, "--economy", "NAME", "an economy, such as B or A5")
    repeated(group, "--solver", "NAME", "a solver")
    repeated(group, "--study", "NAME", "a registered study")
    group.add_argument("--plan", dest="study", action="append", metavar="FILE.toml", help="a plan file of your own")
    repeated(group, "--plugin", "FILE.py", "load solvers from a file")
    repeated(group, "--solution", "FILE", "rank a solution saved by MATLAB, Dynare, Julia or Fortran")
    group.add_argument("--ladder", action="store_true", help="also run each solver from cheap to fine settings")
    group.add_argument("--list", action="store_true", help="show the economies, solvers and studies, with options")

    group = parser.add_argument_group("settings (repeat one to sweep it)")
    repeated(group, "--set", "NAME=VALUE", "change the calibration", _assignment)
    for name, (metavar, help) in _PARAMETERS.items():
        repeated(group, _flag(name), metavar, help)
    repeated(group, "--option", "SOLVER.NAME=VALUE", "change an option of a solver or a study")
    repeated(group, "--scoring", "NAME=VALUE", "change a setting of the referee", _assignment)
    repeated(group, "--seed", "N", "the referee's draws, and the solver's if it has a seed", _number(int, zero=True))
    own_seeds = "take the median over this many of each solver's own seeds"
    group.add_argument("--own-seeds", metavar="N", type=_number(int), help=own_seeds)
    for name, help in _INPUTS.items():
        repeated(group, _flag(name), "FILE", help)

    add = parser.add_argument_group("how it runs").add_argument
    add("--workers", metavar="N", type=_number(int), help="processes (default: one for each physical core)")
    add("--scheduler", metavar="ADDRESS", help="send the runs to a Dask cluster")
    add("--timeout", metavar="SECONDS", type=_number(float), help=f"limit on one run (default: {DEFAULT_TIMEOUT})")
    add(
        "--memory",
        metavar="GB",
        type=_number(float),
        help="limit on a worker and the programs it starts (default: what the machine has)",
    )
    add("--resume", action="store_true", help="reuse the runs saved in --out whose settings and code are unchanged")

    group = parser.add_argument_group("what comes out")
    add = group.add_argument
    add("--out", metavar="DIR", type=_path, default=Path("results"), help="where results go (default: results)")
    add("--check", metavar="BASELINE.json", type=_path, help="exit 1 where an accuracy figure got worse")
    add("--report", metavar="RESULTS.json", type=_path, help="make the report from saved results, without solving")
    repeated(group, "--table", "NAME", "only this table, figure or section; may repeat")
    add("--digits", metavar="N", type=_number(int), help="significant digits in the tables")
    add("--templates", metavar="DIR", type=_path, help="templates that replace the built-in ones")
    add("--no-report", action="store_true", help="write only results.json")
    add("--write-draws", metavar="DIR", type=_path, help="write the referee's draws out, without solving")
    add("--write-solution", metavar="DIR", type=_path, help="save the solutions as .mat files")
    return parser


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("expected a path, and got nothing")
    return Path(text).expanduser() if text.startswith("~/") else Path(text)


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _number(kind: type, *, zero: bool = False) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            number = kind(text)
        except ValueError:
            number = math.nan
        if not (0 < number < math.inf or (zero and number == 0)):
            expected = f"{'a whole' if kind is int else 'a'} number {'of at least' if zero else 'above'} 0"
            raise argparse.ArgumentTypeError(f"expected {expected}, not {text!r}")
        return number

    return convert
