"""Old names, until the referee has moved to the household core."""

from jedc.krusell_smith.household.stationary import StationaryEconomy, referee_grid, wealth_top  # noqa: F401
