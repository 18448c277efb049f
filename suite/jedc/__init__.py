"""Solvers for heterogeneous-agent models compete, and one referee scores them."""

from jedc.api import check_solution, run_study, score, solve
from jedc.errors import InputError, SolverError, Unsupported
from jedc.krusell_smith import CrossSection, KrusellSmith, Types
from jedc.multi_country import MultiCountry
from jedc.options import option
from jedc.outside import load_solution, write_solution
from jedc.registry import solver, study
from jedc.statistics import Statistics
from jedc.version import __version__

__all__ = [
    "CrossSection",
    "InputError",
    "KrusellSmith",
    "MultiCountry",
    "SolverError",
    "Statistics",
    "Types",
    "Unsupported",
    "__version__",
    "check_solution",
    "load_solution",
    "option",
    "run_study",
    "score",
    "solve",
    "solver",
    "study",
    "write_solution",
]
