"""Next capital as a polynomial in a file: anyone's to score, or ours to start from.

x = [k, a] - centre                                    or, with logs, [log(k), log(a)] - centre
k' = prod(x .^ exponents, 2)' * coefficients           or, with logs, the exp of that
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

import jedc
from jedc.multi_country import euler_errors
from jedc.outside import Arrays, FileSolver, OtherEconomyError, Unsupported, check_parameters
from jedc.toolkit import Array, normal
from jedc_solvers.multi_country.monomials import Monomials, PolynomialSolution

_MAX_TERMS, _MAX_DEGREE = 20_000, 20
_CLEARLY_BETTER = 10
_POINTS, _DISTANCE = 40, 0.02  # of the states at which readings are compared, from the steady state


@jedc.solver("polynomial", economy=jedc.MultiCountry, method="A polynomial, from a file")
@dataclass(frozen=True)
class PolynomialFile(FileSolver):
    """Next capital as a polynomial in the states, from a file with `exponents`, `coefficients` and `logs`."""

    holds: ClassVar[tuple[str, ...]] = ("exponents", "coefficients")

    def load(self, economy: jedc.MultiCountry, arrays: Arrays) -> PolynomialSolution:
        variants = [name.lower() for name in economy.presets]
        if "variant" in arrays and (variant := arrays.choice("variant", variants).upper()) != economy.variant:
            raise OtherEconomyError(
                f"{arrays.name}: it has variant = {variant}, but the economy is {economy.name}", {"variant": variant}
            )
        set_aside = check_parameters(arrays, economy)
        exponents, coefficients = _terms(arrays, economy.countries)
        if "logs" not in arrays or arrays.number("logs") not in (0, 1):
            raise arrays.error("it needs logs = 1 if the polynomial gives ln k' from ln k and ln a, and else logs = 0")
        logs, centre = bool(arrays.number("logs")), arrays.number("centre") if "centre" in arrays else 0.0
        states = "(ln k, ln a)" if logs else "(k, a)"
        read = (
            f"Read {arrays.name} as a polynomial of degree {exponents.sum(axis=1).max()} with {len(exponents):,} "
            f"terms, which gives {'the log of ' * logs}next capital from {states}"
            f"{f' - {centre:g}' * bool(centre)}.",
            *set_aside,
        )
        solution = PolynomialSolution(_basis(exponents), coefficients, logs, centre, read=read)

        misfits = {mend: _misfit(economy, other) for mend, other in _other_readings(solution, exponents)}
        mend, own = min(misfits, key=misfits.__getitem__), _misfit(economy, solution)
        if _CLEARLY_BETTER * misfits[mend] < own:
            as_read = "it leaves no feasible allocation" if own == np.inf else f"its mean Euler error is {own:.1e}"
            raise arrays.error(
                f"{as_read} near the steady state, but read another way its error is {misfits[mend]:.1e}. "
                f"This line of MATLAB mends it: {mend}"
            )
        return solution

    @classmethod
    def tabulate(cls, economy: jedc.MultiCountry, solution: Any) -> dict[str, Any]:
        if not hasattr(solution, "as_polynomial"):
            raise Unsupported("its next capital is not a polynomial in the states or in their logs")
        polynomial, states = solution.as_polynomial(), range(2 * economy.countries)
        return {
            "variant": economy.variant,
            "exponents": np.array([[term.count(state) for state in states] for term in polynomial.basis.terms], float),
            "coefficients": polynomial.coefficients,
            "logs": float(polynomial.logs),
            "centre": polynomial.centre,
        }


def _terms(arrays: Arrays, n: int) -> tuple[Array, Array]:
    """The exponents and the coefficients, each with a row for each term."""
    exponents, coefficients = arrays.numbers("exponents"), arrays.numbers("coefficients")
    if exponents.ndim == coefficients.ndim == 2 and len(exponents) == len(coefficients):
        countries = coefficients.shape[1]
        if countries != n and exponents.shape[1] == 2 * countries:
            raise OtherEconomyError(
                f"{arrays.name}: it has {countries} countries, but the economy has {n}", {"countries": countries}
            )
    terms = max(1, exponents.size // (2 * n))
    if terms > _MAX_TERMS:
        raise arrays.error(f"it has {terms:,} terms, and the limit is {_MAX_TERMS:,}")
    exponents = arrays.numbers("exponents", (terms, 2 * n), "term by state, with every k before every a")
    if terms == 2 * n and n > 1 and arrays.either_order and coefficients.shape == (n, terms):
        exponents = exponents.T  # a square array does not show that its writer reverses the axes
    if (exponents < 0).any() or (exponents % 1).any() or exponents.sum(axis=1).max() > _MAX_DEGREE:
        raise arrays.error(f"exponents must be whole numbers from 0, which sum to at most {_MAX_DEGREE} in each term")
    return exponents.astype(int), arrays.numbers("coefficients", (terms, n), "term by country")


def _basis(exponents: Array) -> Monomials:
    states = np.arange(exponents.shape[1])
    return Monomials([tuple(states.repeat(powers).tolist()) for powers in exponents], len(states))


def _other_readings(solution: PolynomialSolution, exponents: Array) -> Iterator[tuple[str, PolynomialSolution]]:
    """What the file's author may have meant, each with the line that would say so."""
    n, coefficients = solution.coefficients.shape[1], solution.coefficients
    k, a = np.arange(n), np.arange(n, 2 * n)
    orders = {
        f"exponents = exponents(:, [{n + 1}:{2 * n}, 1:{n}]);": np.r_[a, k],
        f"exponents = exponents(:, [1:2:{2 * n}, 2:2:{2 * n}]);": np.r_[2 * k, 2 * k + 1],
        f"exponents = exponents(:, [2:2:{2 * n}, 1:2:{2 * n}]);": np.r_[2 * k + 1, 2 * k],
    }
    for mend, order in orders.items():
        yield mend, replace(solution, basis=_basis(exponents[:, order]))
    if len(exponents) == 2 * n:
        yield "exponents = exponents';", replace(solution, basis=_basis(exponents.T))
    yield "coefficients = fliplr(coefficients);", replace(solution, coefficients=coefficients[:, ::-1])
    yield (
        f"exponents = exponents(:, [{n}:-1:1, {2 * n}:-1:{n + 1}]); coefficients = fliplr(coefficients);",
        replace(solution, basis=_basis(exponents[:, np.r_[k[::-1], a[::-1]]]), coefficients=coefficients[:, ::-1]),
    )
    for logs, centre in ((True, 0), (False, 0), (False, 1)):
        yield f"logs = {logs:d}; centre = {centre};", replace(solution, logs=logs, centre=centre)


def _misfit(economy: jedc.MultiCountry, solution: PolynomialSolution) -> float:
    """The mean Euler error near the steady state."""
    k, a = np.exp(_DISTANCE * normal("polynomial/readings", 0, (2, _POINTS, economy.countries)))
    return float(np.nan_to_num(np.abs(euler_errors(economy, solution, k, a)).mean(), nan=np.inf, posinf=np.inf))
