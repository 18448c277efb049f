"""Which economy a file solves.

The names of a .mod file's parameters are its author's, and even familiar ones may mean something else. But Dynare's
first-order rule is exact, so it tells the economy whatever they are called.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

import jedc
from jedc.outside import Arrays, OtherEconomyError
from jedc.toolkit import Array
from jedc_solvers.multi_country.first_order import linearise

AGREEMENT = 1e-5  # in a derivative; it allows for constants that were typed to five digits
_FREE = ("phi", "beta", "alpha", "endowment")  # what the rule for capital tells, beside the variant and the edition
_MOST_CHANGES = 3


def check_economy(arrays: Arrays, economy: jedc.MultiCountry, stated: dict[str, Any], policy: Array) -> None:
    """Refuse a file that solves another economy, with the changes that would fit.

    Args:
        stated: the parameters that can be read off the file.
        policy: its derivatives of ln k' by (ln k, ln a).
    """
    changes = {name: value for name, value in stated.items() if not np.isclose(value, getattr(economy, name), 1e-5)}
    try:
        gap = np.abs(_gaps(economy, changes, policy)).max()
    except jedc.InputError as error:
        raise arrays.error(f"it does not fit {economy.name}: {error}") from None
    if not gap <= AGREEMENT:
        fitting = next(_fitting_changes(economy, changes, policy), None)
        if fitting is None:
            raise arrays.error(
                f"it solves another model than {economy.name}: a slope of its rule for capital is off by {gap:.1e}, "
                f"and no variant, edition or value of {', '.join(_FREE)} explains that. Compare its equations and "
                "its elasticities with those of examples/dynare/multi_country.mod"
            )
        changes = fitting
    if changes:
        ours, theirs = economy.calibration, _changed(economy, changes).calibration
        clashes = [name for name in ours if ours[name] != theirs[name]]
        has = ", ".join(f"{name} = {theirs[name]}{_called(arrays, name, theirs[name])}" for name in clashes)
        own = ", ".join(f"{name} = {ours[name]}" for name in clashes)
        raise OtherEconomyError(f"{arrays.name}: it has {has}, but the economy has {own}", changes)


def _fitting_changes(economy: jedc.MultiCountry, known: dict[str, Any], policy: Array) -> Iterator[dict[str, Any]]:
    """The further changes under which the economy has this linear policy, the fewest first."""
    variants = [{"variant": name} if name != economy.variant else {} for name in economy.presets]
    editions: list[dict[str, Any]] = [{}, {"edition": 2011 if economy.edition == 2007 else 2007}]
    slopes = len(np.unique(policy.round(7)))  # as many free parameters as slopes would fit anything
    subsets = [free for size in range(slopes) for free in itertools.combinations(_FREE, size)]
    trials = [(edition | variant, free) for free in subsets for variant in variants for edition in editions]
    for named, free in sorted(trials, key=lambda trial: len(trial[0]) + len(trial[1])):
        if len(named) + len(free) > _MOST_CHANGES:
            return
        try:
            changes = known | named | _fitted(economy, known | named, free, policy)
            if np.abs(_gaps(economy, changes, policy)).max() <= AGREEMENT:
                yield changes
        except (ValueError, jedc.SolverError):  # no such economy, or the search left the possible ones
            continue


def _fitted(
    economy: jedc.MultiCountry, changes: dict[str, Any], free: tuple[str, ...], policy: Array
) -> dict[str, Any]:
    def gaps(values: Array) -> Array:
        return _gaps(economy, changes | dict(zip(free, values, strict=True)), policy) / AGREEMENT

    if not free:
        return {}
    start = [getattr(_changed(economy, changes), name) for name in free]
    limits = {"phi": (0, np.inf), "beta": (0.5, 0.9999), "alpha": (0.01, 0.99), "endowment": (1.01, np.inf)}
    bounds = np.transpose([limits[name] for name in free])
    with np.errstate(all="ignore"):
        fit = scipy.optimize.least_squares(gaps, start, bounds=bounds, diff_step=1e-6, x_scale="jac", ftol=0.05)
    return {name: round(float(f"{value:.6g}"), 6) for name, value in zip(free, fit.x, strict=True)}


def _gaps(economy: jedc.MultiCountry, changes: dict[str, Any], policy: Array) -> Array:
    return (linearise(_changed(economy, changes)).policy - policy).ravel()


def _changed(economy: jedc.MultiCountry, changes: dict[str, Any]) -> jedc.MultiCountry:
    """As on the command line, phi follows the edition unless it was given."""
    calibration = economy.calibration
    if economy.phi == jedc.MultiCountry(edition=economy.edition).phi:
        del calibration["phi"]
    return jedc.MultiCountry(**calibration | changes)


def _called(arrays: Arrays, name: str, value: Any) -> str:
    """The file's own name for a parameter, if just one has this value."""
    if not isinstance(value, float) or "M_.params" not in arrays or "M_.param_names" not in arrays:
        return ""
    values = np.ravel(arrays["M_.params"])  # one that was declared and never set is NaN
    names = [own for own, has in zip(arrays.texts("M_.param_names"), values, strict=False) if np.isclose(has, value)]
    return f" (its {names[0]})" if len(names) == 1 and names != [name] else ""
