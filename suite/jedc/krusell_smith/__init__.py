"""Model B: the economy, its shocks, and the library that solvers and studies may use."""

from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import from_bins, lottery_step, sample_panel, spread, to_bins
from jedc.krusell_smith.household_types import Types
from jedc.krusell_smith.panel_statistics import describe_panel
from jedc.krusell_smith.preferences import to_consumption, to_marginal_utility
from jedc.krusell_smith.reported import ReportedSeries
from jedc.krusell_smith.savings_iteration import iterate_savings
from jedc.krusell_smith.shocks import draw_aggregate, draw_employment, draw_panel_employment, draw_types
from jedc.krusell_smith.solution import Solution
from jedc.krusell_smith.stationary import (
    StationaryEconomy,
    StationaryEquilibrium,
    referee_grid,
    wealth_grid,
    wealth_top,
)
from jedc.krusell_smith.wealth import inequality

__all__ = [
    "Budget",
    "CrossSection",
    "KrusellSmith",
    "ReportedSeries",
    "Solution",
    "StationaryEconomy",
    "StationaryEquilibrium",
    "Types",
    "describe_panel",
    "draw_aggregate",
    "draw_employment",
    "draw_panel_employment",
    "draw_types",
    "from_bins",
    "inequality",
    "iterate_savings",
    "lottery_step",
    "referee_grid",
    "sample_panel",
    "spread",
    "to_bins",
    "to_consumption",
    "to_marginal_utility",
    "wealth_grid",
    "wealth_top",
]
