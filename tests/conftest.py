import functools
import json
import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings

import jedc
from jedc import registry

CHECKS = Path(__file__).with_name("checks")

settings.register_profile("repeatable", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("repeatable")


def _unlicensed(variable, what):
    if not (os.environ.get(variable) and Path(os.environ[variable]).is_dir()):
        pytest.skip(f"{what} may not be passed on, so are not included; set {variable} to their folder")
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="session")
def jedc_2010():
    """The folder of the 2010 comparison's original inputs."""
    return _unlicensed("JEDC_2010", "the 2010 comparison's inputs")


@pytest.fixture(scope="session")
def outside():
    """The folder of the public solutions that docs/development.md lists."""
    return _unlicensed("JEDC_OUTSIDE", "the solutions by other people's programs")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """No test reads or fills the user's cache of the truth."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JEDC_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def _own_registry():
    """What a test registers is forgotten, or the workers of later tests would try to import it."""
    with pytest.MonkeyPatch.context() as patch:
        for kind in ("solver", "study"):
            patch.setitem(registry._entries, kind, registry.entries(kind))
        yield


@pytest.fixture(scope="session")
def solved():
    """jedc.solve, but each case only once."""
    return functools.cache(jedc.solve)


@pytest.fixture(params=sorted(CHECKS.glob("multi_country/*.json")), ids=lambda path: path.stem)
def check(request):
    """Model A's policy values at eight states, from an independent high-order perturbation by Dynare++."""
    saved = json.loads(request.param.read_text())
    arrays = {name: np.array([point[name] for point in saved["points"]]) for name in saved["points"][0]}
    return SimpleNamespace(economy=jedc.MultiCountry(saved["variant"], saved["countries"], saved["edition"]), **arrays)
