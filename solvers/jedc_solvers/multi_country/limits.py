"""Requests that are too large or too small to work, which are refused before any work."""

import jedc

_MAX_TERMS = 6_000  # about 2 GB
_MAX_WORK = 10**12
_MAX_REGRESSORS = 30_000_000  # numbers, over all periods
_PERIODS_PER_REGRESSOR = 20


def check_size(what: str, terms: int, work: int, advice: str) -> None:
    """Refuse a basis that does not fit in memory, or so many multiplications that one step takes over a minute."""
    if terms > _MAX_TERMS or work > _MAX_WORK:
        raise jedc.InputError(
            f"{what} has {terms:,} terms and takes {work:.0e} multiplications a step; the limits are {_MAX_TERMS:,} "
            f"and {_MAX_WORK:.0e}. {advice}"
        )


def longest_simulation(regressors: int) -> int:
    """The most periods whose regressors fit in memory."""
    return _MAX_REGRESSORS // regressors


def check_simulation(solver: str, economy: jedc.MultiCountry, periods: int, regressors: int) -> None:
    """Refuse a simulation that cannot carry a regression."""
    if economy.sigma == 0:
        raise jedc.InputError(
            f"{solver} regresses on a simulation, so it needs sigma above 0; use projection or linear"
        )
    shortest, longest = _PERIODS_PER_REGRESSOR * regressors, longest_simulation(regressors)
    if not shortest <= periods <= longest:
        raise jedc.InputError(
            f"{solver} option periods must be from {shortest:,} to {longest:,} for its {regressors} regressors, "
            f"not {periods:,}"
        )
