"""Solvers for heterogeneous-agent models compete, and one referee scores them."""

from jedc.api import check_solution, run_study, score, solve
from jedc.errors import InputError, SolverError, Unsupported
from jedc.krusell_smith import CrossSection, KrusellSmith, Process, Types, rouwenhorst
from jedc.krusell_smith.referee import scoring as _model_b  # noqa: F401  a referee declares itself to its family
from jedc.multi_country import MultiCountry
from jedc.multi_country.referee import scoring as _model_a  # noqa: F401
from jedc.options import option
from jedc.outside import load_solution, write_solution
from jedc.registry import solver, study
from jedc.statistics import Statistics
from jedc.verdict import judge
from jedc.version import __version__

__all__ = [
    "CrossSection",
    "InputError",
    "KrusellSmith",
    "MultiCountry",
    "Process",
    "SolverError",
    "Statistics",
    "Types",
    "Unsupported",
    "__version__",
    "check_solution",
    "judge",
    "load_solution",
    "option",
    "rouwenhorst",
    "run_study",
    "score",
    "solve",
    "solver",
    "study",
    "write_solution",
]
