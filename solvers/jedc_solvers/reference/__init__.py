"""The reference solution of Model B, and the study of its convergence."""

from jedc_solvers.reference.convergence import ReferenceConvergence
from jedc_solvers.reference.solver import Reference

__all__ = ["Reference", "ReferenceConvergence"]
