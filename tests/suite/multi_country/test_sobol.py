import numpy as np
import pytest
from scipy.stats import qmc

from jedc import InputError, MultiCountry
from jedc.multi_country.referee.sobol import sobol_points


@pytest.mark.parametrize(("count", "dimensions"), [(2, 2), (1024, 4), (2**14, 400)])
def test_the_points_are_scipys(count, dimensions):
    assert np.array_equal(sobol_points(count, dimensions), qmc.Sobol(dimensions, scramble=False).random(count))


def test_no_setting_asks_for_more_than_the_table_holds():
    with pytest.raises(InputError, match="countries"):
        MultiCountry(countries=201)
    with pytest.raises(InputError, match="sphere_points"):
        MultiCountry().referee(sphere_points=2**14 - 1)
