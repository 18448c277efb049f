"""Carroll's (2006) endogenous grid points, with cubic interpolation."""

from jedc import KrusellSmith
from jedc.krusell_smith import Outlook, log_grid, wealth_top
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.household import EulerHousehold, lowest_pay


class EndogenousGrid(EulerHousehold):
    """For each k' on the grid, the Euler equation gives c and so the cash on hand at which k' is chosen.

    Savings are continued below the borrowing limit where it binds. That function is smooth, so it interpolates well
    in wealth and in the aggregates, and cutting it off afterwards puts the kink where it belongs.
    """

    def __init__(self, economy: KrusellSmith, points: int) -> None:
        super().__init__(economy, log_grid(economy.k_min, wealth_top(economy), lowest_pay(economy) / 8, points))

    def improve(self, outlook: Outlook, savings: Array, sweeps: int) -> Array:
        return outlook.step_back(self.k, savings, self.economy.gamma, cubic=True, periods=sweeps)
