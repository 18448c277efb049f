"""The Krusell-Smith algorithm, with three ways to solve the household and three to simulate the economy."""

from jedc_solvers.krusell_smith.ks import cdf, lottery, panel, studies, value

__all__ = ["cdf", "lottery", "panel", "studies", "value"]
