"""table: savings on a grid of own and aggregate capital, read from a file or written to one; and law, its law alone."""

from jedc_solvers.krusell_smith.table.law_alone import LawAlone
from jedc_solvers.krusell_smith.table.solver import TableSolver

__all__ = ["LawAlone", "TableSolver"]
