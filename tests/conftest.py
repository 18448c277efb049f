import functools
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings

import jedc

CHECKS = Path(__file__).with_name("checks")

settings.register_profile("repeatable", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def jedc_2010():
    """The folder of the 2010 comparison's original inputs."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "jedc-2010"
    if not (folder / "pdist.txt").exists():
        pytest.skip("the 2010 comparison's inputs carry no licence, so are not included; see docs/input-files.md")
    return folder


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
