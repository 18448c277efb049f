"""Model A: the multi-country economy, and the parts of its accuracy tests that a solver may use too."""

from jedc.multi_country import den_haan_marcet
from jedc.multi_country.economy import Allocation, MultiCountry
from jedc.multi_country.euler import euler_errors, realised_residuals, simulate
from jedc.multi_country.quadrature import Rule, node_count, quadrature

__all__ = [
    "Allocation",
    "MultiCountry",
    "Rule",
    "den_haan_marcet",
    "euler_errors",
    "node_count",
    "quadrature",
    "realised_residuals",
    "simulate",
]
