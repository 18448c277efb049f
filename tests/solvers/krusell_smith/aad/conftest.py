import pytest

import jedc


@pytest.fixture(scope="session")
def economy():
    return jedc.KrusellSmith()


@pytest.fixture(scope="session")
def solution(economy):
    return jedc.solve(economy, "aad")
