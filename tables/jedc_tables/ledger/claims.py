"""The papers' conclusions, each with a test that is computed from the studies' statistics.

Where a paper says "about", "similar" or "little", we take the ledger's factor of 2. A gap in capital is negligible
below 0.1%, which is the size of the law-of-motion errors that the papers call accurate. Of a time we test
only the direction: its size measures the machine and the programs, which is why the ledger counts no time.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from jedc_tables.ledger.rules import FACTOR

NEGLIGIBLE = 0.001
UNCONFIRMED = "not confirmed"  # a claim that some cases exist, where we found none
_MINOR = 0.05  # for a higher moment; the paper calls changes of up to 3.7% minor
_GROUPS = ("employed", "unemployed")
_MODELS, _COUNTRIES, _LENGTHS = ("A5", "A7", "A8"), (2, 6, 10), (3000, 10_000)

#: Gives a statistic of the claim's study, and raises NotRun if the results lack it.
Value = Callable[[str], float]


class NotRun(Exception):
    """The results lack a statistic that a claim needs."""


class Evidence(NamedTuple):
    """What we found, whether each part of the claim passes its test, and the verdict if none does."""

    text: str
    passes: Sequence[bool]
    otherwise: str = "fails"

    @property
    def verdict(self) -> str:
        """One of "holds", "holds in part", "fails" and UNCONFIRMED."""
        return "holds" if all(self.passes) else "holds in part" if any(self.passes) else self.otherwise


@dataclass(frozen=True)
class Claim:
    """A paper's conclusion in our words, what we require of it, and the study that has the evidence."""

    paper: str
    statement: str
    requirement: str
    study: str
    test: Callable[[Value], Evidence]

    def evidence(self, value: Callable[[str, str], float | None]) -> Evidence | None:
        """From `value(study, statistic)`; None if the results lack what it needs."""

        def needed(statistic: str) -> float:
            if (found := value(self.study, statistic)) is None:
                raise NotRun
            return found

        try:
            return self.test(needed)
        except (NotRun, ZeroDivisionError):  # a time can be too short for the clock
            return None


CLAIMS: list[Claim] = []


def _claim(paper: str, study: str, statement: str, requirement: str) -> Callable[[Callable[[Value], Evidence]], None]:
    return lambda test: CLAIMS.append(Claim(paper, statement, requirement, study, test))


def _similar(ratio: float) -> bool:
    return 1 / FACTOR <= ratio <= FACTOR


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.2g}%"


@_claim("mmv-2007", "mmv-grid", "Degree 7 is the best grid of 100 points.", "It has the smallest maximum error.")
def _best_degree(value: Value) -> Evidence:
    stated, inferred = value("savings.best_degree"), value("best_degree")
    text = f"The best degree is {stated:.0f} for errors in savings, and {inferred:.0f} for errors in consumption."
    return Evidence(text, [stated == 7, inferred == 7])


@_claim(
    "mmv-2007",
    "mmv-grid",
    "Four times the points make the rule about ten times as accurate.",
    "The mean error falls at least fivefold.",
)
def _more_points(value: Value) -> Evidence:
    gains = [value(f"{in_}points100.error.mean") / value(f"{in_}points400.error.mean") for in_ in ("savings.", "")]
    text = f"It falls {gains[0]:.0f}-fold in savings, and {gains[1]:.0f}-fold in consumption."
    return Evidence(text, [gain >= 10 / FACTOR for gain in gains])


@_claim(
    "mmv-2007",
    "mmv-grid",
    "Cubic interpolation on few points beats linear on many.",
    "100 cubic points have a smaller mean error than 300 linear ones, which the paper finds as costly.",
)
def _cubic(value: Value) -> Evidence:
    ratios = [value(f"{in_}linear300.error.mean") / value(f"{in_}points100.error.mean") for in_ in ("savings.", "")]
    text = f"The linear error is {ratios[0]:.3g} times the cubic one in savings, and {ratios[1]:.3g} in consumption."
    return Evidence(text, [ratio > 1 for ratio in ratios])


@_claim(
    "mmv-2007",
    "mmv-stationary",
    "With 10,000 agents the stationary equilibrium hardly depends on the draw.",
    "Three other draws move capital by less than 0.1%.",
)
def _other_draws(value: Value) -> Evidence:
    gap = value("other_draws.capital_error.max")
    return Evidence(f"They move it by up to {_percent(gap)}; the paper prints 10⁻⁸%.", [gap < NEGLIGIBLE])


@_claim(
    "mmv-2007",
    "mmv-appendix",
    "One law with a common slope fits as well as one for each aggregate state.",
    "Its 1 − R² is at most twice their average.",
)
def _pooled_law(value: Value) -> Evidence:
    ratio = (1 - value("pooled.r2")) / (1 - (value("by_state.bad.r2") + value("by_state.good.r2")) / 2)
    return Evidence(f"It is {ratio:.2f} times their average.", [ratio <= FACTOR])


@_claim(
    "mmv-2007",
    "mmv-appendix",
    "In some cases bisection finds the law faster than updating; in the paper's example, almost three times as fast.",
    "In that example, with the paper's start, weight and stopping rule, it needs fewer simulations.",
)
def _bisection(value: Value) -> Evidence:
    bisection, updating = value("bisection.iterations"), value("damped.iterations")
    text = f"It needs {bisection:g} simulations, and updating {updating:g}."
    return Evidence(text, [bisection < updating], UNCONFIRMED)


@_claim(
    "mmv-2010",
    "mmv-two-moments",
    "A second moment adds nothing.",
    "It moves mean capital by less than 0.1%, and does not halve the mean law-of-motion error.",
)
def _second_moment(value: Value) -> Evidence:
    gap = abs(value("panel2.capital.mean") / value("panel1.capital.mean") - 1)
    one, two = value("panel1.law_error.mean"), value("panel2.law_error.mean")
    text = f"Capital moves by {_percent(gap)}. The error is {_percent(one)} with one moment, {_percent(two)} with two."
    return Evidence(text, [gap < NEGLIGIBLE, two > one / FACTOR])


@_claim(
    "mmv-2010",
    "mmv-2010-draws",
    "Simulating a panel and simulating a distribution function are similar in accuracy.",
    "Their mean law-of-motion errors, and their mean Euler errors, are within a factor of 2.",
)
def _two_simulations(value: Value) -> Evidence:
    law, euler = (value(f"panel.{name}.mean") / value(f"cdf.{name}.mean") for name in ("law_error", "euler_error"))
    text = f"The panel's errors are {law:.2f} and {euler:.2f} times the other's."
    return Evidence(text, [_similar(law), _similar(euler)])


@_claim(
    "mmv-2010",
    "mmv-2010-table1",
    "More grid points or a longer simulation do little for the Euler errors.",
    "Neither moves the mean error of either algorithm by a factor of 2.",
)
def _table_1(value: Value) -> Evidence:
    def largest_factor(reading: str) -> float:
        ratios = [
            value(f"{reading}{name}.{column}.euler_error.mean") / value(f"{reading}{name}.benchmark.euler_error.mean")
            for name, column in product(("panel", "cdf"), ("points300", "periods10100"))
        ]
        return max(max(ratios), 1 / min(ratios))

    cubic, linear = largest_factor(""), largest_factor("linear.")
    text = f"The largest factor is {cubic:.1f} if the rule is read as it was solved, {linear:.1f} if read linearly."
    return Evidence(text, [_similar(cubic), _similar(linear)])


@_claim(
    "aad-2006",
    "aad-shape",
    "Six moments suffice for the shape of the distribution.",
    "The sixth changes no simulated moment by 5% on average, and the density implies moments 7 to 10 within 5%.",
)
def _six_moments(value: Value) -> Evidence:
    def gaps(reading: str) -> tuple[float, float]:
        change = max(value(f"{reading}moments5.change_error.{g}.m{j}.mean") for g in _GROUPS for j in range(2, 7))
        implied = max(value(f"{reading}moments6.implied_error.{g}.m{j}.mean") for g in _GROUPS for j in range(7, 11))
        return change, implied

    uncut, cut = gaps("uncut."), gaps("")
    text = "The gaps reach {} and {}; with savings cut at 99, {} and {}.".format(*map(_percent, uncut + cut))
    return Evidence(text, [max(uncut) < _MINOR, max(cut) < _MINOR])


@_claim(
    "aad-2006",
    "aad-accuracy",
    "The laws of motion alone track mean wealth for 1,000 periods.",
    "The average error in each group's mean is below 0.1%.",
)
def _multi_period(value: Value) -> Evidence:
    errors = [max(value(f"{reading}multi_period_error.{g}.mean") for g in _GROUPS) for reading in ("uncut.", "")]
    text = f"The larger is {_percent(errors[0])}; with savings cut at 99, {_percent(errors[1])}."
    return Evidence(text, [error < NEGLIGIBLE for error in errors])


@_claim(
    "aad-2006",
    "aad-simulation",
    "Fitted densities describe the unemployed better than a panel of 10,000 agents.",
    "Against a fine histogram, they halve the panel's average error in mean wealth and in the constrained share.",
)
def _less_noise(value: Value) -> Evidence:
    mean, share = (
        value(f"panel.error.{end}.mean") / value(f"densities.error.{end}.mean") for end in ("unemployed", "constrained")
    )
    return Evidence(f"The panel's errors are {mean:.3g} and {share:.3g} times theirs.", [mean > FACTOR, share > FACTOR])


@_claim(
    "aad-2006",
    "aad-simulation",
    "Fitted densities are also faster than that panel; on the authors' computer, more than ten times.",
    "The panel takes longer.",
)
def _faster(value: Value) -> Evidence:
    ratio = 1 / value("densities.seconds_over_panel")
    return Evidence(f"It takes {ratio:.1f} times as long.", [ratio > 1])


@_claim(
    "aad-2006",
    "aad-shape",
    "Minimising the convex function finds a density faster than solving for its moments, by an order of magnitude.",
    "From one start, SciPy's BFGS takes less time than its equation solver, and at most a fifth of the integrals.",
)
def _convex_fit(value: Value) -> Evidence:
    seconds, integrals = value("fit.seconds_ratio"), value("fit.evaluations_ratio")
    text = f"Minimising takes {seconds:.2g} times as long, and {integrals:.2g} times as many integrals."
    return Evidence(text, [seconds < 1, integrals <= FACTOR / 10])


def _cells(value: Value, statistic: str) -> dict[tuple[str, int, int], float]:
    """A statistic by model, countries and periods, in those of the slides' 18 cases that have it."""
    found = {}
    for model, n, t in product(_MODELS, _COUNTRIES, _LENGTHS):
        with suppress(NotRun):
            found[model, n, t] = value(f"{model}.n{n}.t{t}.{statistic}")
    return found


def _in_cases(outcomes: Sequence[bool]) -> str:
    if not outcomes:
        raise NotRun
    return f"in {sum(outcomes)} of the {len(outcomes)} cases for which we have a result"


@_claim(
    "pea-2007",
    "pea-slides",
    "A longer sample improves the parameterised expectations algorithm.",
    "The mean Euler error is smaller with 10,000 periods than with 3,000.",
)
def _longer_sample(value: Value) -> Evidence:
    errors = _cells(value, "euler_error.mean")
    better = [
        errors[m, n, 10_000] < short for (m, n, t), short in errors.items() if t == 3000 and (m, n, 10_000) in errors
    ]
    return Evidence(f"That is so {_in_cases(better)}.", better)


@_claim(
    "pea-2007",
    "pea-slides",
    "More countries make that algorithm less accurate.",
    "The mean Euler error is larger with 6 and with 10 countries than with 2.",
)
def _more_countries(value: Value) -> Evidence:
    errors = _cells(value, "euler_error.mean")
    worse = [many > errors[m, 2, t] for (m, n, t), many in errors.items() if n > 2 and (m, 2, t) in errors]
    return Evidence(f"That is so {_in_cases(worse)}.", worse)


@_claim(
    "pea-2007",
    "pea-slides",
    "In the ergodic set no Euler error exceeds 0.1%.",
    "The largest error on a simulation is at most 0.1% in every case.",
)
def _error_bound(value: Value) -> Evidence:
    errors = _cells(value, "euler_error.max").values()
    within = [error <= 0.001 for error in errors]
    return Evidence(f"That is so {_in_cases(within)}; it reaches {_percent(max(errors))}.", [all(within)])


@_claim(
    "pea-2007",
    "pea-slides",
    "The den Haan-Marcet statistics are generally above the critical interval.",
    "In most cases the largest and the smallest country's are above the 97.5% point. The instruments are our reading.",
)
def _rejections(value: Value) -> Evidence:
    upper = _cells(value, "dhm.upper")
    largest, smallest = (
        [statistic > upper[case] for case, statistic in _cells(value, f"dhm.{end}").items() if case in upper]
        for end in ("max", "min")
    )
    text = f"The largest is {_in_cases(largest)}, and the smallest in {sum(smallest)}."
    return Evidence(text, [2 * sum(above) > len(above) for above in (largest, smallest)])
