"""A plug-in with an economy of its own, so small that a run costs nothing: guess the square root of `target`."""

import ctypes
import math
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

import jedc
from jedc.economy import Economy, Referee
from jedc.options import build
from jedc.toolkit import fingerprint, uniform


@dataclass(frozen=True, eq=False)
class ToyReferee(Referee):
    headline_only: ClassVar = {"length": 2}
    length: int = jedc.option(5, "draws", at_least=1)
    weights: str | None = None

    def draws(self):
        return np.loadtxt(self.weights) if self.weights else uniform("toy", self.seed, (self.length,))

    def settings(self):
        return {"seed": self.seed, "length": self.length}

    def inputs(self, economy):
        return {"weights": fingerprint(self.draws())}

    def score(self, economy, solution):
        path = solution * self.draws()
        found = {"root_error": abs(solution / math.sqrt(economy.target) - 1), "path.mean": path.mean()}
        return jedc.Statistics(found, series={"first": path[:2]}, paths={"path": path})

    def breaches(self, economy, solution):
        return []

    def distance(self, paths, reference):
        return {"distance.path.max": np.abs(paths["path"] / reference["path"] - 1).max()}


@dataclass(frozen=True)
class Toy(Economy):
    """A square root."""

    presets: ClassVar = {"T": {}, "T9": {"target": 9.0}}
    family: ClassVar = "toy"
    target: float = jedc.option(4.0, "whose root is sought", above=0)
    name = "T"

    def referee(self, **settings):
        return build(ToyReferee, settings, "scoring setting")


@jedc.solver("newton", economy=Toy, ladder=[{"steps": 1}, {"steps": 3}, {"steps": 5}])
@dataclass(frozen=True)
class Newton:
    """Heron's method."""

    steps: int = jedc.option(3, "how many", at_least=1)
    seed: int = 0

    def validate(self, economy):
        if economy.target > 1000:
            raise jedc.InputError("newton takes targets up to 1000")

    def solve(self, economy):
        root = 1.0
        for _ in range(self.steps):
            root = (root + economy.target / root) / 2
        return root


@jedc.solver("moody", economy=Toy)
@dataclass(frozen=True)
class Moody:
    """Exact, unless it is told to misbehave."""

    does: str = "well"

    def solve(self, economy):
        getattr(self, self.does)()
        return math.nan if self.does == "nan" else math.sqrt(economy.target)

    def well(self):
        pass

    nan = well

    def chatter(self):
        os.write(1, b"threads: " + os.environ["NUMBA_NUM_THREADS"].encode())

    def diverge(self):
        raise jedc.SolverError("no convergence in 3 steps")

    def divide(self):
        return 1 / 0

    def leave(self):
        sys.exit(0)

    def hang(self):
        ctypes.PyDLL(None).sleep(600)  # holds the interpreter's lock, as a compiled loop does

    def hoard(self):
        hoard = [np.ones(5 * 10**7)]
        time.sleep(600)
        return hoard

    def delegate_hoarding(self):
        subprocess.run([sys.executable, "-c", "import time; hoard = b'1' * (4 * 10**8); time.sleep(600)"])

    def delegate_work(self):
        subprocess.run([sys.executable, "-c", "import time\nwhile time.process_time() < 0.3: pass"])

    def abandon(self):
        """Leave a program behind, in a session of its own and without a parent."""
        daemon = (
            "import os, sys, time\nif pid := os.fork(): open(f'{sys.argv[1]}/{pid}.child', 'w')\nelse: time.sleep(600)"
        )
        subprocess.run([sys.executable, "-c", daemon, os.environ["TOY_GATE"]], start_new_session=True)

    def die(self):
        os.kill(os.getpid(), signal.SIGKILL)

    def wait(self):
        """Say who runs this, and go on once the test allows it."""
        gate = Path(os.environ["TOY_GATE"])
        if not (gate / "open").exists():
            self.abandon()
            (gate / f"{os.getppid()}-{os.getpid()}.pids").touch()
        while not (gate / "open").exists():
            ctypes.PyDLL(None).usleep(20_000)


@jedc.study("doubling", economy=Toy)
@dataclass(frozen=True)
class Doubling:
    factor: float = 2.0

    def run(self, economy):
        return {"product": self.factor * economy.target}
