"""The ways in which a request fails."""


class InputError(ValueError):
    """The request is wrong: a parameter, an option, a name or a file. The command line exits 2."""


class Unsupported(InputError):
    """The economy has a feature that the solver does not take. Beside other runs, this one is skipped."""


class SolverError(RuntimeError):
    """A solver did not converge, or its solution breaks the contract. The run is recorded as failed."""
