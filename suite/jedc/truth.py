"""The scores of the solver that stands in for the truth, kept on disk so that a second verdict is quick.

An entry is named by a digest of the economy, the draws, our code, the libraries and the processor, so none is ever
out of date. It starts with a checksum. Whatever goes wrong with the cache, the truth is just computed.
"""

import contextlib
import hashlib
import io
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import platformdirs
import psutil

from jedc.api import one_thread
from jedc.economy import Economy, Referee
from jedc.errors import Unsupported
from jedc.harness import folder
from jedc.harness.machine import provenance
from jedc.harness.plugins import installed_digest, installed_files
from jedc.harness.records import plain
from jedc.registry import BUILT_IN, Registered, entries
from jedc.statistics import Statistics

_KEPT = 100  # entries, of about 1.5 MB each
_LONGEST_WAIT = 600  # seconds, for another process that is computing the same truth


def truth_of(family: type[Economy]) -> Registered:
    """The solver that stands in for the truth in this family. Raises Unsupported if there is none."""
    candidates = [e for e in entries("solver").values() if e.reference and issubclass(family, e.economy)]
    if not candidates:
        raise Unsupported(f"no solver stands in for the truth in {family.__name__} economies")
    return max(candidates, key=lambda entry: entry.built_in)


def truth(economy: Economy, referee: Referee) -> Statistics:
    """The truth's statistics and paths on this referee's draws. Raises SolverError or InputError if it has none."""
    file = _file(economy, referee)
    with _alone(file):
        if (found := _read(file)) is None:
            with one_thread():
                found = referee.score(economy, truth_of(type(economy)).configure(economy, {}).solve(economy))
            _write(file, found)
    return found


def cached_truth(economy: Economy, referee: Referee) -> Statistics | None:
    """The same if the cache holds it."""
    return _read(_file(economy, referee))


def _file(economy: Economy, referee: Referee) -> Path | None:
    """None where the digest would not cover the code: a plug-in's, or ours if it was edited while Python ran."""
    ours = all(type(part).__module__.partition(".")[0] == "jedc" for part in (economy, referee))
    started = psutil.Process().create_time() + 1  # the system knows it only to a second
    edited = any(file.stat().st_mtime > started for file in installed_files([BUILT_IN]))
    if edited or not (ours and truth_of(type(economy)).built_in):
        return None
    case = [economy.family, economy.calibration, referee.settings(), referee.inputs(economy)]
    code = [installed_digest([BUILT_IN]), provenance()["versions"], provenance()["machine"]["processor"]]
    name = hashlib.sha256(json.dumps(plain([case, code]), sort_keys=True).encode()).hexdigest()[:40]
    root = os.environ.get("JEDC_CACHE") or platformdirs.user_cache_dir("jedc-suite", appauthor=False)
    return Path(root).expanduser() / f"{name}.truth"


@contextlib.contextmanager
def _alone(file: Path | None) -> Iterator[None]:
    with contextlib.ExitStack() as held:
        if file and not file.exists():
            with contextlib.suppress(OSError, NotImplementedError):
                held.enter_context(filelock.FileLock(file.with_suffix(".lock"), timeout=_LONGEST_WAIT))
        yield


def _checksum(file: Path, payload: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + payload).digest()


def _read(file: Path | None) -> Statistics | None:
    try:
        contents = file.read_bytes() if file else b""
    except OSError:
        return None
    if not file or contents[:32] != _checksum(file, contents[32:]):
        return None
    with np.load(io.BytesIO(contents[32:])) as arrays:
        saved = json.loads(arrays["found"].tobytes())
        paths = {name.removeprefix("paths."): arrays[name] for name in arrays if name != "found"}
    return Statistics(saved["statistics"], series=saved["series"], paths=paths, notes=saved["notes"])


def _write(file: Path | None, found: Statistics) -> None:
    if not file:
        return
    text = json.dumps(plain({"statistics": found, "series": found.series, "notes": found.notes}))
    paths: dict[str, Any] = {f"paths.{name}": path for name, path in found.paths.items()}
    np.savez(payload := io.BytesIO(), found=np.frombuffer(text.encode(), dtype=np.uint8), **paths)
    with contextlib.suppress(OSError):
        folder.write(file, _checksum(file, payload.getvalue()) + payload.getvalue())
        for old in sorted(file.parent.glob("*.truth"), key=lambda entry: entry.stat().st_mtime_ns)[:-_KEPT]:
            old.unlink()
            old.with_suffix(".lock").unlink(missing_ok=True)
