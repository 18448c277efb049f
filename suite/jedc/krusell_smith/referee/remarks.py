"""Plain words on what is wrong with a solution, where the evidence is clear."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from jedc.krusell_smith.economy import CrossSection, KrusellSmith
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.equilibrium import Example, equilibrium_errors
from jedc.krusell_smith.referee.simulation import observed

#: Below this mean error a pattern may be the solver's grid or tolerance, and not a slip in its economics.
_GROSS, _ROUNDING = 1e-4, 3e-6


def remarks(
    economy: KrusellSmith, solution: Checked, found: Mapping[str, float], examples: Sequence[Example]
) -> Iterator[str]:
    """A sentence for each pattern in the statistics `found`, and in the tested periods."""
    if economy.population.beta and economy.beta not in (KrusellSmith.beta, *economy.population.beta):
        yield f"The parameter beta={economy.beta:g} has no effect, because each type has its own."
    error = found.get("equilibrium_error.mean", 0)
    if error > _GROSS:
        yield from _other_patience(economy, examples)
        yield from _swapped_times(economy, solution, examples)
    if error < _ROUNDING:
        return
    # A forecast of K that is off by x causes an error of about x / 50, so this error has another cause.
    law_error = found.get("ergodic_law_error.mean", np.inf)
    if error > 30 * law_error and found["capital.std"] > 1e-3 * found["capital.mean"]:
        yield (
            f"The law of motion forecasts well, with a mean error of {law_error:.1e} after the warm-up, but "
            f"households do not act on it: their equilibrium error is {error:.1e}. The fault is in the policy, and "
            "the law's accuracy says nothing in its favour."
        )
    if found.get("dhm.long.above", 0) > 0.9:
        yield (
            f"The den Haan-Marcet test rejects {found['dhm.long.above']:.0%} of the long samples, against 2.5% for an "
            "exact solution: households make mistakes that they could foresee."
        )


def _other_patience(economy: KrusellSmith, examples: Sequence[Example]) -> Iterator[str]:
    """With another beta, every household off the limit has the error (its beta / ours)^(1/gamma) - 1."""
    errors, mass = [], []
    for period, own in examples:
        free = (period.savings > economy.k_min) & np.isfinite(own)
        errors.append(own[free])
        mass.append(period.cross_section.mass[free])
    error, weight = np.concatenate(errors), np.concatenate(mass)
    if weight.sum() < len(examples) / 2:
        return
    mean = np.average(error, weights=weight)
    if abs(mean) > _GROSS and np.average(np.abs(error - mean), weights=weight) < 0.2 * abs(mean):
        digits = 1 - int(np.floor(np.log10(economy.gamma * abs(mean))))
        true, seeming = (
            ", ".join(f"{round(beta * factor, places):g}" for beta in dict.fromkeys(economy.discount.tolist()))
            for factor, places in ((1, 9), ((1 + mean) ** economy.gamma, digits))
        )
        yield (
            f"The error has nearly the same sign and size for all households: they consume too "
            f"{'little' if mean > 0 else 'much'}, as if beta were {seeming} and not {true}."
        )


class _Swapped:
    """The solution when it is told of good times in bad, and of bad times in good."""

    def __init__(self, solution: Any) -> None:
        self._solution, self.savings = solution, solution.savings

    def observe(self, cross_section: CrossSection, a: int, previous: Any) -> Any:
        return self._solution.observe(cross_section, 1 - a, previous)


def _swapped_times(economy: KrusellSmith, solution: Checked, examples: Sequence[Example]) -> Iterator[str]:
    def mean_error(candidate: Checked) -> float:
        total = 0.0
        for period, _ in examples:
            again = observed(economy, candidate, period.cross_section, period.a, None)
            errors = np.nan_to_num(np.abs(equilibrium_errors(economy, candidate, again)), posinf=0)
            total += (errors * period.cross_section.mass).sum()
        return total / len(examples)

    try:
        given, swapped = mean_error(solution), mean_error(Checked(economy, _Swapped(solution.unchecked)))
    except Exception:  # a sound solution need not survive being told the wrong state
        return
    if 5 * swapped < given:
        yield (
            f"The error is much smaller with good and bad times swapped, {swapped:.1e} against {given:.1e}. "
            "Here a = 0 is bad times and a = 1 is good."
        )
