"""The Krusell-Smith algorithm, with three ways to simulate the economy."""

from jedc_solvers.krusell_smith.ks import cdf, lottery, panel, studies

__all__ = ["cdf", "lottery", "panel", "studies"]
