import json
import pickle
import shlex
import shutil
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from jedc import registry
from jedc.cli import main
from jedc.economy import Economy
from jedc.harness import pools
from jedc.harness.execute import execute


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, but for the plug-in toy.py."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TOY_GATE", str(tmp_path))
    shutil.copy(Path(__file__).with_name("toy.py"), tmp_path)
    return tmp_path


@pytest.fixture
def isolated(folder, capsys, monkeypatch):
    """Runs a command line in this process, with real workers, and then forgets its plug-ins."""
    installed = {kind: registry.entries(kind) for kind in ("solver", "study")}
    families = set(Economy.__subclasses__())

    def run(line, *words):
        modules = set(sys.modules)
        with monkeypatch.context() as patch:
            patch.setattr(registry, "_entries", {kind: dict(found) for kind, found in installed.items()})
            patch.setattr("jedc.harness.plugins._plugged_in", set())
            patch.setattr(sys, "path", list(sys.path))
            status = main([*shlex.split(line), *words])
        for family in set(Economy.__subclasses__()) - families:
            family.presets = {}
        for name in set(sys.modules) - modules:
            if str(folder) in (getattr(sys.modules[name], "__file__", None) or ""):
                del sys.modules[name]
        out, err = capsys.readouterr()
        file = folder / "results" / "results.json"
        results = json.loads(file.read_text()) if file.is_file() and status != 2 else {}
        return SimpleNamespace(status=status, out=out, err=err, results=results, runs=results.get("runs"))

    return run


@pytest.fixture
def command(isolated, monkeypatch):
    """The same without the cost of workers. `solved` lists the jobs that ran."""
    solved = []

    def here(setup, parcel):
        solved.append(pickle.loads(parcel.job))
        return execute(solved[-1])

    def run(line, *words):
        solved.clear()
        with monkeypatch.context() as patch:
            patch.setattr(pools, "run_isolated", here)
            patch.setattr("jedc.cli.commands.usable_cores", lambda: 1)
            done = isolated(line, *words)
        done.solved = [job.heading["label"] for job in solved]
        return done

    return run


@pytest.fixture
def toy(command):
    """`command` with toy.py and without a report."""
    return lambda line, *words: command(f"--plugin toy.py --no-report {line}", *words)


@pytest.fixture
def until():
    """Waits for a condition to hold, and returns it."""

    def wait(condition):
        deadline = time.monotonic() + 180
        while not (found := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)
        return found

    return wait
