"""Solvers of the multi-country economy, and the studies of Maliar and Maliar's (2007) slides."""

from jedc_solvers.multi_country import linear, pea, projection

__all__ = ["linear", "pea", "projection"]
