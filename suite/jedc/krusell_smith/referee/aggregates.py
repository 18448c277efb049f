"""The results that follow from a path of aggregate capital alone, whoever simulated it."""

import numpy as np

from jedc.krusell_smith.economy import KrusellSmith
from jedc.krusell_smith.history import History
from jedc.statistics import Statistics, by_block, defined
from jedc.toolkit import Array

_DRAWN = 1_000  # periods in a figure


def describe_capital(economy: KrusellSmith, aggregate: Array, capital: Array) -> Statistics:
    """The moments of K, the mean interest rate after depreciation, and the s.d. of log output and consumption."""
    nobody = np.empty((len(capital), 0))
    accounts = History(economy, aggregate[:-1], capital, nobody[:-1], nobody).national_accounts
    with np.errstate(all="ignore"):  # a reported series may leave nothing to consume
        found = {
            "capital.mean": capital.mean(),
            "capital.std": capital.std(),
            "output.volatility": np.log(accounts["y"]).std(),
            "consumption.volatility": np.log(accounts["c"]).std(),
            "interest_rate.mean": economy.budget(capital, aggregate).gross_return.mean() - 1,
        }
    series = {"capital.simulated": capital[:_DRAWN], "capital.last": capital[-_DRAWN:]}
    return Statistics(defined(found), series=series | by_block("capital.mean", capital), paths={"capital": capital})
