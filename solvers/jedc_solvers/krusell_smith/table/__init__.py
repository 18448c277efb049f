"""table: savings on a grid of own and aggregate capital, read from a file or written to one."""

from jedc_solvers.krusell_smith.table.solver import TableSolver

__all__ = ["TableSolver"]
