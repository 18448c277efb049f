"""The suite's version, which pyproject.toml states."""

import contextlib
import importlib.metadata
import tomllib
from pathlib import Path


def _version() -> str:
    # A clone's own file comes first: another release may be installed beside it.
    with contextlib.suppress(OSError, LookupError, ValueError):
        project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        if project["name"] == "jedc-suite":
            return project["version"]
    try:
        return importlib.metadata.version("jedc-suite")
    except importlib.metadata.PackageNotFoundError:
        return "unknown"


__version__ = _version()
