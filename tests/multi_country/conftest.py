import functools
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import jedc


@pytest.fixture(params=sorted((Path(__file__).parent / "checks").glob("*.json")), ids=lambda path: path.stem)
def check(request):
    """Policy values at eight states, from an independent high-order perturbation by Dynare++."""
    saved = json.loads(request.param.read_text())
    arrays = {name: np.array([point[name] for point in saved["points"]]) for name in saved["points"][0]}
    return SimpleNamespace(economy=jedc.MultiCountry(saved["variant"], saved["countries"], saved["edition"]), **arrays)


@pytest.fixture(scope="session")
def solved():
    """jedc.solve, but each case only once."""
    return functools.cache(jedc.solve)
