"""Model B: the economy, its shocks, and the library that solvers and studies may use."""

from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import from_bins, lottery_step, referee_grid, sample_panel, to_bins, wealth_grid
from jedc.krusell_smith.panel_statistics import describe_panel
from jedc.krusell_smith.savings_iteration import iterate_savings
from jedc.krusell_smith.shocks import draw_aggregate, draw_employment, draw_panel_employment
from jedc.krusell_smith.solution import Solution
from jedc.krusell_smith.stationary import StationaryEconomy, StationaryEquilibrium

__all__ = [
    "Budget",
    "CrossSection",
    "KrusellSmith",
    "Solution",
    "StationaryEconomy",
    "StationaryEquilibrium",
    "describe_panel",
    "draw_aggregate",
    "draw_employment",
    "draw_panel_employment",
    "from_bins",
    "iterate_savings",
    "lottery_step",
    "referee_grid",
    "sample_panel",
    "to_bins",
    "wealth_grid",
]
