"""Score a perturbation solution of Model A that Dynare computed."""

from jedc_solvers.multi_country.dynare import solver

__all__ = ["solver"]
