"""What the Euler errors at a solution's own forecast say: another economy, a known slip, or only a pattern."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jedc.causes.cause import Cause, per_cent, rounded, times
from jedc.causes.model_b.residuals import Choices, what_follows
from jedc.causes.parameters import Calibration
from jedc.krusell_smith import CrossSection, KrusellSmith
from jedc.krusell_smith.referee.simulation import Period
from jedc.toolkit import Array

#: A residual that neither sound grids nor a sound law often leave.
GROSS = 2e-4

_SEVERALFOLD = 5  # an explanation must cut the residual this much: beta cuts that of an unfinished loop about fourfold
_LEFT_OVER = 2  # and leave at most this multiple of the twin's residual,
_BEYOND_DOUBT = 30  # unless it cuts it this much: a slip in marginal utility can pass for another beta up to about 25
_SWAPPED = 5  # times better, with the aggregate states in reverse
_ONE_SIGN = 0.9  # the mean error over the mean absolute error
_PATTERN = 0.6  # a grouping is named if its means leave at most this share of the error
_FEW, _MOST = 0.05, 0.7  # an error is local if that share of households has this share of it
_GROUPS = 5


class Explanation(NamedTuple):
    """A cause that accounts for the residual, and the economy that the solution is for."""

    cause: Cause
    economy: KrusellSmith
    other_shocks: bool = False  # then its law cannot be tested on ours


def explain(choices: Choices, allowed: Callable[[KrusellSmith], float]) -> Explanation | None:
    """The other economy or the known slip that fits best, if it leaves little more than is `allowed` there."""
    economy, before = choices.economy, choices.size()
    calibration = Calibration(economy, lambda other: choices.errors(other).ravel(), choices.weights.ravel())
    fit = calibration.best(_presets(economy))
    other_shocks = not np.allclose(fit.economy.transition, economy.transition)
    found = [(fit.size, Explanation(fit.cause(economy, before), fit.economy, other_shocks))]
    for slip, advice, changes in _slips(economy):
        after = choices.size(choices.errors(**changes))
        cause = Cause("household_step", f"Its Euler equations hold {times(before, after)} better {slip}.", advice)
        found.append((after, Explanation(cause, economy)))
    after, best = min(found, key=lambda pair: pair[0])
    if before > _BEYOND_DOUBT * after or (
        before > _SEVERALFOLD * after < np.inf and after < _LEFT_OVER * allowed(best.economy)
    ):
        return best
    return None


def _presets(economy: KrusellSmith) -> Iterator[tuple[str, KrusellSmith]]:
    for name in KrusellSmith.presets:
        other = KrusellSmith.preset(name)
        if other.transition.shape == economy.transition.shape:
            yield f"the preset {name}", other


def _slips(economy: KrusellSmith) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Slips that programs are known to make, each with its remedy and its arguments for `Choices.errors`."""
    yield (
        "with today's return in place of tomorrow's",
        "Put next period's return, by next period's capital and state, inside the expectation.",
        {"todays_return": True},
    )
    if economy.process is None:
        untaxed = np.tile(np.column_stack([np.ones(2), 1 / (1 - economy.tax)]), economy.rows // 2)
        yield (
            "if wages are not taxed",
            "Take the tax that pays for the benefit out of the employed's budget.",
            {"income_factor": untaxed},
        )
    chain = economy.transition
    states, rows = chain.shape[:2]
    lasting = chain * np.eye(states)[:, None, :, None]
    chains = {
        "transposed": chain.transpose(2, 3, 0, 1),
        "listed by row first, while the policy is by aggregate state first": chain.transpose(1, 0, 3, 2),
        "listed by aggregate state first, but read by row first": chain.reshape((rows, states) * 2).transpose(
            1, 0, 3, 2
        ),
        "in the reverse order of aggregate states": chain[::-1, :, ::-1],
        "in the reverse order of rows": chain[:, ::-1, :, ::-1],
        "in reverse order": chain[::-1, ::-1, ::-1, ::-1],
        "one in which the aggregate state never changes": lasting,
    }
    for fault, other in chains.items():
        other = other.reshape(chain.shape)
        yield (
            f"if the transition matrix is {fault}",
            "Weigh each outcome by its chance from today's state and row; --write-draws writes our matrix.",
            {"transition": other / other.sum(axis=(2, 3), keepdims=True)},
        )


class _Reversed:
    """The solution when it is told the aggregate states in reverse order."""

    def __init__(self, solution: Any, states: int) -> None:
        self._solution, self._last, self.savings = solution, states - 1, solution.savings

    def observe(self, cross_section: CrossSection, a: int, previous: Any) -> Any:
        return self._solution.observe(cross_section, self._last - a, None)


def swapped_states(solution: Any, looks: Sequence[Period], choices: Choices) -> Explanation | None:
    """If the solution numbers the aggregate states the other way round. `choices` are its own, at true prices."""
    economy, before = choices.economy, choices.size()
    other = _Reversed(solution, economy.states)
    try:
        states = [other.observe(period.cross_section, period.a, None) for period in looks]
        seen = [
            replace(period, state=state, savings=other.savings(state, period.cross_section.k))
            for period, state in zip(looks, states, strict=True)
        ]
        after = Choices(economy, other, seen, what_follows(economy, other)).size()
    except Exception:  # a sound solution need not survive being told the wrong state
        return None
    if not before > _SWAPPED * after:
        return None
    if economy.process is None:
        fault, advice = "good and bad times swapped", "Let a = 0 be bad times and a = 1 good times."
    else:
        fault, advice = "the aggregate states in reverse order", "Number the states as the process does."
    cause = Cause("household_step", f"Its Euler equations hold {times(before, after)} better with {fault}.", advice)
    return Explanation(cause, economy, other_shocks=True)


def pattern(choices: Choices) -> tuple[str, str]:
    """What the errors look like, as a clause, and what that suggests looking at."""
    errors, weights, size = choices.errors(), choices.weights, choices.size()
    mean = (weights * errors).sum()
    if abs(mean) > _ONE_SIGN * size:
        return (
            f"nearly all households consume too {'little' if mean > 0 else 'much'}",
            "Run the household's loop to a tighter tolerance, and check its discount factor and return.",
        )
    worst = np.argsort(-np.abs(errors), axis=None)
    worst = worst[weights.ravel()[worst].cumsum() < _FEW]
    worst = worst[np.argsort(choices.k.ravel()[worst])]
    held = np.append(0, (weights * np.abs(errors)).ravel()[worst].cumsum())
    if held[-1] > _MOST * size:
        low, high = np.interp(np.array([0.1, 0.9]) * held[-1], held[1:], choices.k.ravel()[worst])
        return (
            f"most of that falls on {per_cent(_FEW)} of households, mainly from k = {rounded(low)} to {rounded(high)}",
            "Plot consumption against wealth there, and look for a jump, a kink or a failed search.",
        )

    def fifths(values: Array) -> Array:
        return np.searchsorted(np.quantile(values, np.arange(1, _GROUPS) / _GROUPS), values)

    groupings = {
        ("the aggregate state", "Check the order of the states, and what the expectation takes from tomorrow's."): (
            choices.a[:, None, None]
        ),
        ("the household's row", "Check each row's income in the budget, and the chances of changing rows."): (
            np.arange(errors.shape[1])[:, None]
        ),
        ("own wealth", "Check marginal utility and the budget, and tighten the household's tolerance."): fifths(
            choices.k
        ),
        ("aggregate capital", "Check the prices, and that households use the law of motion that is reported."): (
            fifths(choices.capital)[:, None, None]
        ),
    }
    left = {}
    for words, labels in groupings.items():
        group = np.broadcast_to(labels, errors.shape).ravel()
        means = np.bincount(group, (weights * errors).ravel()) / np.bincount(group, weights.ravel())
        left[words] = choices.size(errors - np.nan_to_num(means)[group].reshape(errors.shape))
    by, advice = words = min(left, key=left.__getitem__)
    if left[words] < _PATTERN * size:
        return f"the error goes with {by}", advice
    return "the error has no simple pattern", "Tighten the household's tolerance, then check its equation and budget."
