"""The solvers whose households watch chosen statistics of the distribution, and the study of their convergence."""

from jedc_solvers.krusell_smith.reference.convergence import ReferenceConvergence
from jedc_solvers.krusell_smith.reference.solver import FewStates, Reference

__all__ = ["FewStates", "Reference", "ReferenceConvergence"]
