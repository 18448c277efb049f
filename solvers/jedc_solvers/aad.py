"""The public address of the density fit of Algan, Allais and Den Haan."""

from jedc_solvers.krusell_smith.aad import fit_density

__all__ = ["fit_density"]
