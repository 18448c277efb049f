"""--list: the economies, solvers and studies, each with what can be set."""

import dataclasses
import inspect
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from jedc.cli.text import printable
from jedc.economy import economy_names
from jedc.harness.plan import family_of
from jedc.harness.plugins import Code
from jedc.options import fields_of
from jedc.registry import Kind, Registered, entries, lookup


def show(flags: Namespace) -> None:
    """Print each family with its solvers and studies, or only those that are named."""
    Code.gather(flags.plugin)
    named: dict[Kind, Sequence[str]] = {"solver": flags.solver, "study": flags.study}
    chosen = [lookup(kind, name) for kind, names in named.items() for name in names]
    shown = chosen or [entry for kind in named for entry in entries(kind).values()]
    families = dict.fromkeys(map(family_of, flags.economy or economy_names()))
    lines = []
    for family in families:
        if not chosen:
            summary = inspect.cleandoc(family.__doc__ or "").partition("\n")[0]
            lines += [f"--economy {', '.join(family.presets)}", f"  {summary}", "  --set", *_fields(family)]
            lines += ["  --scoring", *_fields(family().referee()), ""]
        for entry in shown:
            if issubclass(family, entry.economy):
                lines += [f"--{entry.kind} {entry.name}", *_declared(entry), *_fields(entry.cls), ""]
    print("\n".join(map(printable, lines)).rstrip())


def _declared(entry: Registered) -> list[str]:
    lines = [
        entry.summary,
        entry.method and f"Method: {', '.join(filter(None, [entry.method, entry.authors]))}",
        entry.takes and f"Takes: {', '.join(entry.takes)}",
        entry.ladder and f"Ladder: {len(entry.ladder)} rungs",
    ]
    return [f"  {line}" for line in lines if line]


def _fields(settings: Any) -> list[str]:
    fields = fields_of(settings)
    defaults = [f"{field.name}={_default(field)}" for field in fields]
    width = min(max(map(len, defaults), default=0), 32)
    helps = [field.metadata.get("help", "") for field in fields]
    return [f"    {default:<{width}}  {help}".rstrip() for default, help in zip(defaults, helps, strict=True)]


def _default(field: dataclasses.Field[Any]) -> str:
    value = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    if value is dataclasses.MISSING:
        return "(required)"
    if isinstance(value, float):
        return f"{value:g}"
    return str(value).lower() if isinstance(value, bool | None) else str(value)
