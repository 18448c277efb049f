"""The state of a process that a solver or a plug-in's import may change, and that no other run may feel."""

import contextlib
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
