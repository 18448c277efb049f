"""Maliar and Maliar's (2007) parameterised expectations algorithm, and the studies of their slides."""

from jedc_solvers.multi_country.pea import solver, stability, studies

__all__ = ["solver", "stability", "studies"]
