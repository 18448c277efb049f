import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def released():
    """The environment in which Python imports version 0.2.0."""
    if "JEDC_RELEASED" not in os.environ:
        pytest.skip("set JEDC_RELEASED to a checkout of commit 3c2a658")
    roots = [
        Path(os.environ["JEDC_RELEASED"], root).resolve() for root in ("suite", "solvers", "tables", "report_templates")
    ]
    assert all(root.is_dir() for root in roots)
    return {"PYTHONPATH": os.pathsep.join(map(str, roots))}
