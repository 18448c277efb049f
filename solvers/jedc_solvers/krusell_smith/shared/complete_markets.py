"""The linearised economy of a representative household: a first guess of how capital moves, and how far."""

from typing import NamedTuple

import numpy as np

from jedc import KrusellSmith
from jedc.toolkit import Array


class CompleteMarkets(NamedTuple):
    """x' = slope x + drift[a], where x is the relative deviation of capital from `economy.steady_capital`.

    Attributes:
        gross_return: in the steady state.
        reach: how far x may go: five standard deviations, or two of the largest drifts. For a state that seldom lasts,
            such as a disaster, that is far less than if it never ended.
    """

    gross_return: float
    slope: float
    drift: Array
    reach: float

    @classmethod
    def of(cls, economy: KrusellSmith) -> "CompleteMarkets":
        """The stable solution of the linearised budget and Euler equation."""
        capital, shares, a = economy.steady_capital, economy.regime_shares, np.arange(economy.states)
        gross_return = 1 + economy.patient_rate - economy.mean_depreciation
        rental_rate = economy.prices(capital, a)[0]
        y, r = economy.output(capital, a) - economy.depreciation * capital, rental_rate - economy.depreciation
        willingness = shares @ y / gross_return / economy.gamma  # the fall in c for each unit of r'
        trace = 1 + gross_return + willingness * (1 - economy.alpha) * (shares @ rental_rate) / capital
        slope = (trace - np.sqrt(trace**2 - 4 * gross_return)) / 2
        p, identity = economy.aggregate_transition, np.eye(economy.states)
        news = (identity - p) @ y + willingness * p @ (r - shares @ r)
        drift = np.linalg.solve((trace - slope) * identity - p, news) / capital
        variance = shares @ (drift * (2 * np.linalg.solve(identity - slope * p, drift) - drift)) / (1 - slope**2)
        reach = max(5 * np.sqrt(max(variance, 0)), 2 * np.abs(drift).max())
        return cls(float(gross_return), float(slope), drift, float(reach))
