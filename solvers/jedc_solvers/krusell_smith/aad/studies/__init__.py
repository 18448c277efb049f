"""The accuracy tests of Algan, Allais and Den Haan (2006), section 6 and appendix A.3."""

from jedc_solvers.krusell_smith.aad.studies import accuracy, shape, simulation, wealth_range

__all__ = ["accuracy", "shape", "simulation", "wealth_range"]
