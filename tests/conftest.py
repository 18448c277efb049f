from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def jedc_2010():
    """The folder of the 2010 comparison's original inputs."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "jedc-2010"
    if not (folder / "pdist.txt").exists():
        pytest.skip("the 2010 comparison's inputs carry no licence, so are not included; see docs/input-files.md")
    return folder
