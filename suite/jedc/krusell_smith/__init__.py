"""Model B: the economy, its shocks, its referee, and the parts of them that solvers and studies may use."""

from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith

__all__ = ["Budget", "CrossSection", "KrusellSmith"]
