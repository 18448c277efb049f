"""Old names, until the referee has moved to the household core."""

from jedc.krusell_smith.household.preferences import to_consumption, to_marginal_utility  # noqa: F401
