"""The state of a process that a solver or a plug-in's import may change, and that no other run may feel."""

import contextlib
import importlib
import os
import random
import warnings
from collections.abc import Iterator

import numpy as np


@contextlib.contextmanager
def preserved() -> Iterator[None]:
    """Afterwards, put back the working folder, the environment, the global generators and NumPy's settings."""
    folder, environment = os.getcwd(), dict(os.environ)  # noqa: PTH109
    generators = random.getstate(), np.random.get_state()  # noqa: NPY002
    errors = np.geterr()
    try:
        with warnings.catch_warnings(), np.printoptions():
            yield
    finally:
        np.seterr(**errors)
        random.setstate(generators[0])
        np.random.set_state(generators[1])  # noqa: NPY002
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)
        os.chdir(folder)


def seed_generators(seed: int) -> None:
    """Seed the global generators of Python and NumPy, and the two that compiled code draws from."""
    compiled = importlib.import_module("numba._helperlib")
    seed %= 2**32
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    for state in (compiled.rnd_get_py_state_ptr(), compiled.rnd_get_np_state_ptr()):
        compiled.rnd_seed(state, seed)
