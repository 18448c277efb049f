"""The causes of an error in Model A: another economy, a slip, or a polynomial of too low a degree."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from jedc.api import solve
from jedc.causes.cause import Cause, per_cent, rounded, times, unknown
from jedc.causes.parameters import Calibration
from jedc.errors import InputError, SolverError
from jedc.multi_country import MultiCountry, euler_errors, simulate
from jedc.registry import built_in_name, lookup
from jedc.statistics import Statistics
from jedc.toolkit import Array, normal

_STATES, _PERIODS = 40, 200  # independent histories, and the period at which each is looked at
_FEWEST_STATES, _MOST_CHOICES = 4, 20_000  # with many countries, each state has many choices tomorrow
_SEVERALFOLD = 5  # another economy must cut the residual this much,
_LEFT_OVER = 3  # and leave at most this multiple of the residual of our projection of the same degree,
_BEYOND_DOUBT = 30  # unless it cuts it this much
_ROUNDING = 1e-9  # a residual that is all tolerance
_GROSS = 1e-4  # below this mean residual, a pattern may be the method's
_SPREAD = 0.2  # around their mean, within which residuals are those of another discount factor
_ACCOUNTS = 5  # the degree is the cause if the twin's allocation error is at least one part in this many
_HIGHEST_DEGREE = 5
_REACH, _EXACT = 0.2, 1e-11  # of the line along which a policy is probed, and of a polynomial's fit there
_MOST_DECIMALS = 6


def diagnose(economy: MultiCountry, solution: Any, referee: Any, found: Statistics, truth: Statistics) -> list[Cause]:
    """The one cause that the tests single out, if any."""
    states = int(np.clip(_MOST_CHOICES // (2 * economy.countries**2), _FEWEST_STATES, _STATES))
    shocks = normal("causes/states", 0, (_PERIODS, states, economy.countries))
    k, a = (path[-1] for path in simulate(economy, solution, shocks))

    def residuals(other: MultiCountry, policy: Any = solution) -> Array:
        return np.nan_to_num(euler_errors(other, policy, k, a, "degree3"), nan=1.0).clip(-1, 1).ravel()

    def size(other: MultiCountry, policy: Any = solution) -> float:
        return float(np.abs(residuals(other, policy)).mean())

    errors, degree = residuals(economy), _degree(economy, solution)
    before = size(economy)
    if before < _ROUNDING:
        return [unknown(f"Its Euler equations hold to {before:.0e}.", "Nothing needs to change.")]
    fit = Calibration(economy, residuals, np.full(errors.size, 1 / errors.size)).best(_named(economy))
    if before > _BEYOND_DOUBT * fit.size:
        return [fit.cause(economy, before)]
    if before > _SEVERALFOLD * fit.size:
        twins = [(each, _twin(each, degree)) for each in (economy, fit.economy)]
        if all(twin and fit.size < _LEFT_OVER * size(each, twin) for each, twin in twins):
            return [fit.cause(economy, before)]
    for part, policy in _reversals(solution.next_capital).items():
        if before > _SEVERALFOLD * (after := size(economy, SimpleNamespace(next_capital=policy))):
            evidence = f"Its Euler equations hold {times(before, after)} better with the countries reversed in {part}."
            return [Cause("household_step", evidence, "Keep the countries in one order in k, a and next capital.")]
    if cause := _rounded(solution.next_capital(k.copy(), a.copy())) or _too_low(economy, referee, found, truth, degree):
        return [cause]
    mean = errors.mean()
    if before > _GROSS and np.abs(errors - mean).mean() < _SPREAD * abs(mean):
        seeming = round(economy.beta / (1 + mean), 1 - int(np.floor(np.log10(abs(mean)))))
        return [
            Cause(
                "household_step",
                f"All countries always invest too {'little' if mean > 0 else 'much'}, as if beta were {seeming:g} in "
                f"the Euler equation and {economy.beta:g} in the level of technology.",
                "Check the discount factor, and that A = (1 - beta) / (alpha beta), so that steady capital is 1.",
            )
        ]
    return [unknown(advice="Raise the degree or tighten the tolerance, and judge the solution again.")]


def _reversals(policy: Callable[[Array, Array], Array]) -> dict[str, Callable[[Array, Array], Array]]:
    return {
        "next capital": lambda k, a: np.fliplr(policy(k, a)),
        "productivity": lambda k, a: policy(k, a[:, ::-1].copy()),
        "capital": lambda k, a: policy(k[:, ::-1].copy(), a),
    }


def _named(economy: MultiCountry) -> Iterator[tuple[str, MultiCountry]]:
    """The other variants and the other edition, each with the adjustment cost that goes with it."""
    own_phi = economy.phi != MultiCountry(edition=economy.edition).phi
    for variant, edition in itertools.product(MultiCountry.presets, (2007, 2011)):
        words = [f"the preset {variant}"] * (variant != economy.variant)
        words += [f"the edition of {edition}"] * (edition != economy.edition)
        changes: dict[str, Any] = {"variant": variant, "edition": edition, "phi": economy.phi if own_phi else None}
        with contextlib.suppress(InputError):
            if words:
                yield " and ".join(words), replace(economy, **changes)


def _degree(economy: MultiCountry, solution: Any) -> int | None:
    """The degree of a policy that is a polynomial in capital or in its log, as it is along any straight line.

    Productivity stays at 1, since a perturbation may be a polynomial in the shocks instead.
    """
    x, direction = np.linspace(-1, 1, 4 * _HIGHEST_DEGREE), normal("causes/direction", 0, (1, economy.countries))
    line = _REACH * x[:, None] * direction / np.abs(direction).max()
    levels, logs = (np.asarray(solution.next_capital(k, np.ones_like(k))) for k in (1 + line, np.exp(line)))
    for degree, curve in itertools.product(range(1, _HIGHEST_DEGREE + 1), (levels, np.log(logs))):
        powers = np.vander(x, degree + 1)
        if np.isfinite(curve).all() and np.abs(powers @ np.linalg.lstsq(powers, curve)[0] - curve).max() < _EXACT:
            return degree
    return None


def _twin(economy: MultiCountry, degree: int | None) -> Any:
    """Our projection of this degree, if it has a solution and is not the truth itself."""
    name = built_in_name("projection")
    if degree is None or degree >= lookup("solver", name).cls().degrees(economy.countries)[1]:
        return None
    try:
        return solve(economy, name, degree=degree)
    except (InputError, SolverError):
        return None


def _too_low(
    economy: MultiCountry, referee: Any, found: Statistics, truth: Statistics, degree: int | None
) -> Cause | None:
    referee = replace(referee, **referee.headline_only)

    def error(paths: Any) -> float:
        return referee.distance(paths, truth.paths).get("allocation_error.mean", np.nan)

    if degree is None or not (twin := _twin(economy, degree)):
        return None
    own = error(referee.score(economy, twin).paths)
    if not error(found.paths) < _ACCOUNTS * own:
        return None
    higher = _twin(economy, degree + 1)
    predicted = error(referee.score(economy, higher).paths) if higher else None
    return Cause(
        "method",
        f"It is a polynomial of degree {degree} in capital, and our projection of that degree is {per_cent(own)} off.",
        f"Raise the degree to {degree + 1}" + (f": ours is then {per_cent(predicted)} off." if predicted else "."),
        predicted,
    )


def _rounded(chosen: Array) -> Cause | None:
    for decimals in range(1, _MOST_DECIMALS + 1):
        if np.ptp(chosen) > 0 and np.allclose(chosen, np.round(chosen, decimals), rtol=0, atol=1e-13):
            return Cause(
                "discrete_choices",
                f"Next capital is always a multiple of {rounded(10.0**-decimals)}.",
                "Let the planner choose between the points of any grid, and keep all digits.",
            )
    return None
