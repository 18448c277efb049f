"""Algan, Allais and Den Haan's (2006) solver, its studies, and its density fit."""

from jedc_solvers.krusell_smith.aad import solver, studies
from jedc_solvers.krusell_smith.aad.density import fit_density

__all__ = ["fit_density", "solver", "studies"]
