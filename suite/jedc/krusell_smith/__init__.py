"""Model B: the economy, its shocks, and the library that solvers and studies may use."""

from jedc.krusell_smith.chains import rouwenhorst
from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.household.backward import endogenous_grid, euler_consumption, iterate_savings
from jedc.krusell_smith.household.bins import from_bins, sample_panel, to_bins
from jedc.krusell_smith.household.checked import floats, trusting
from jedc.krusell_smith.household.forward import combine, lottery, lottery_step, spread
from jedc.krusell_smith.household.grids import in_order, locate, log_grid
from jedc.krusell_smith.household.outlook import Outlook
from jedc.krusell_smith.household.preferences import least_consumption, to_consumption, to_marginal_utility
from jedc.krusell_smith.household.stationary import (
    StationaryEconomy,
    StationaryEquilibrium,
    referee_grid,
    wealth_grid,
    wealth_top,
)
from jedc.krusell_smith.household_types import Types
from jedc.krusell_smith.panel_statistics import describe_panel
from jedc.krusell_smith.process import Process
from jedc.krusell_smith.reported import ReportedSeries
from jedc.krusell_smith.shocks import draw_aggregate, draw_employment, draw_panel_employment, draw_rows, draw_types
from jedc.krusell_smith.solution import Solution
from jedc.krusell_smith.wealth import inequality

__all__ = [
    "Budget",
    "CrossSection",
    "KrusellSmith",
    "Outlook",
    "Process",
    "ReportedSeries",
    "Solution",
    "StationaryEconomy",
    "StationaryEquilibrium",
    "Types",
    "combine",
    "describe_panel",
    "draw_aggregate",
    "draw_employment",
    "draw_panel_employment",
    "draw_rows",
    "draw_types",
    "endogenous_grid",
    "euler_consumption",
    "floats",
    "from_bins",
    "in_order",
    "inequality",
    "iterate_savings",
    "least_consumption",
    "locate",
    "log_grid",
    "lottery",
    "lottery_step",
    "referee_grid",
    "rouwenhorst",
    "sample_panel",
    "spread",
    "to_bins",
    "to_consumption",
    "to_marginal_utility",
    "trusting",
    "wealth_grid",
    "wealth_top",
]
