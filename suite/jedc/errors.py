"""The two ways in which a request fails."""


class InputError(ValueError):
    """The request is wrong: a parameter, an option, a name or a file. The command line exits 2."""


class SolverError(RuntimeError):
    """A solver did not converge, or its solution breaks the contract. The run is recorded as failed."""
