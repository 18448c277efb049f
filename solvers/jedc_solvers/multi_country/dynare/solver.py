"""Dynare's rule for capital, as a function of the referee's state."""

import itertools
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import jedc
from jedc.outside import Arrays, FileSolver
from jedc.toolkit import Array
from jedc_solvers.multi_country.dynare.calibration import AGREEMENT, check_economy
from jedc_solvers.multi_country.dynare.rules import Rules
from jedc_solvers.multi_country.monomials import Monomials, complete

_NEAR = 1e-3  # to 1 or 0, for a steady state that Dynare found numerically
_UNITS = {False: "levels", True: "logs"}


@dataclass(frozen=True, eq=False)
class DynareSolution:
    """A polynomial in the deviations of k and of a^`power`, each in the file's own units.

    Dynare's state has last period's productivity and this period's shocks, where ours has the a that they produce.
    The true policy depends on them only through a, so any pair that produces it will do. Where productivity is
    persistent we take a past of a^(1 / rho) and no shocks, and otherwise a steady past and the shocks that give ln a.
    """

    basis: Monomials
    coefficients: Array
    steady_state: Array
    capital_in_logs: bool
    past_in_logs: bool
    power: float
    read: tuple[str, ...]

    def next_capital(self, k: Array, a: Array) -> Array:
        past = a**self.power
        states = (np.log(k) if self.capital_in_logs else k, np.log(past) if self.past_in_logs else past)
        chosen = self.basis.evaluate(self.coefficients, np.concatenate(states, axis=1) - self.steady_state)
        return np.exp(chosen) if self.capital_in_logs else chosen


@jedc.solver("dynare", economy=jedc.MultiCountry, method="Perturbation by Dynare, from a file")
@dataclass(frozen=True)
class Dynare(FileSolver):
    """A perturbation of order 1 to 3, from Dynare's *_results.mat."""

    holds: ClassVar[tuple[str, ...]] = ("M_", "oo_")
    times: ClassVar[tuple[str, ...]] = ("seconds", "oo_.time")

    capital: str = jedc.option("k{j}", "the file's name for the capital that country {j} chooses")
    productivity: str = jedc.option("a{j}", "the file's name for its productivity")

    def load(self, economy: jedc.MultiCountry, arrays: Arrays) -> DynareSolution:
        rules = Rules(arrays)
        k, a = (self._variables(option, rules, arrays) for option in ("capital", "productivity"))
        if len(k) != len(a):
            raise arrays.error(f"it has capital for {len(k)} countries ({_span(k)}), but productivity for {len(a)}")
        others = set(rules.states) - {*k, *a}
        if not set(k) <= set(rules.states) or (others and others.intersection(rules.inputs(k + a))):
            raise arrays.error(
                f"its states are {', '.join(rules.states)}, but must be {_span(k)} and {_span(a)}, and no others"
            )
        k_in_logs, a_in_logs = _in_logs(k, rules, arrays), _in_logs(a, rules, arrays)
        n, rho, sigma = len(k), *_process(a, rules, arrays)

        x, loading = _selection(rules.states, k + a), rules.derivatives("ghu", a)
        u, steady_state = np.zeros((loading.shape[1], 2 * n)), rules.steady_state(k + a)
        if from_the_past := rho**2 >= 0.5:  # then the past explains most of a's variance
            power, past_in_logs = 1 / rho, a_in_logs
        else:
            power, past_in_logs = 1.0, True
            x[:, n:], u[:, n:], steady_state[n:] = 0, np.linalg.pinv(loading), 0
        terms = complete(2 * n, rules.order)
        coefficients = rules.coefficients(k, terms, x, u)

        slopes = (rules.derivatives("ghx", k) @ x + rules.derivatives("ghu", k) @ u) * np.repeat([1, power], n)
        check_economy(arrays, economy, {"countries": n, "rho": _rounded(rho), "sigma": _rounded(sigma)}, slopes)

        read = (
            f"Read {arrays.name} as Dynare's rule of order {rules.order}, without pruning, with {_span(k)} in "
            f"{_UNITS[k_in_logs]} and {_span(a)} in {_UNITS[a_in_logs]}. Today's productivity enters through "
            f"{'that of the period before' if from_the_past else 'the shocks'}.",
        )
        return DynareSolution(Monomials(terms, 2 * n), coefficients, steady_state, k_in_logs, past_in_logs, power, read)

    def _variables(self, option: str, rules: Rules, arrays: Arrays) -> list[str]:
        """The names that the option's pattern gives for countries 1, 2, ..., as far as the file has them."""
        pattern = getattr(self, option)
        wanted = dict.fromkeys(pattern.replace("{j}", str(j + 1)) for j in range(len(rules.names)))
        names = list(itertools.takewhile(rules.names.__contains__, wanted))
        if not names:
            raise arrays.error(
                f"it has no variable {next(iter(wanted))} for {option}, only {', '.join(rules.names[:40])}. Name it "
                f"with --option 'dynare.{option}=NAME{{j}}', where {{j}} stands for the country's number"
            )
        return names


def _in_logs(variables: list[str], rules: Rules, arrays: Arrays) -> bool:
    steady_state = rules.steady_state(variables)
    for in_logs, value in ((False, 1), (True, 0)):
        if np.abs(steady_state - value).max() < _NEAR:
            return in_logs
    raise arrays.error(
        f"the steady state of {_span(variables)} is {', '.join(f'{value:.6g}' for value in steady_state)}, but must be "
        "1 in levels or 0 in logs. Model A scales output by A = (1 - beta) / (alpha beta), net of depreciation"
    )


def _process(a: list[str], rules: Rules, arrays: Arrays) -> tuple[float, float]:
    """The file's rho and sigma. To first order its rule for a is the same in levels and in logs."""
    persistence, covariance, own = rules.derivatives("ghx", a), rules.covariance(a), _selection(rules.states, a).T
    rho, variance = persistence[0] @ own[0], covariance[0, 0] / 2
    if np.abs(persistence - rho * own).max() > AGREEMENT:
        raise arrays.error(f"each of {_span(a)} must depend on its own past alone, with the same rho")
    if variance < 0 or np.abs(covariance - variance * (np.eye(len(a)) + 1)).max() > AGREEMENT * variance:
        raise arrays.error(
            f"the shocks to {_span(a)} must be sigma (e_j + e), with a world shock e as large as each country's own, "
            f"but their covariance is {[[_rounded(value) for value in row[:3]] for row in covariance[:3]]}"
        )
    return rho, np.sqrt(variance)


def _selection(rows: list[str], columns: list[str]) -> Array:
    return np.array([[row == column for column in columns] for row in rows], dtype=float)


def _span(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"


def _rounded(value: Any) -> float:
    return round(float(f"{value:.7g}"), 12)
