"""The reference solution of Model B, and the study of its convergence."""

from jedc_solvers.krusell_smith.reference.convergence import ReferenceConvergence
from jedc_solvers.krusell_smith.reference.solver import Reference

__all__ = ["Reference", "ReferenceConvergence"]
