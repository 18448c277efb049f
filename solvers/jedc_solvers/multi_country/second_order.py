"""The second-order perturbation in logs, after Kollmann, Kim and Kim (2011).

With x = (ln k, ln a), the policy is ln k' = G x + x' Q x + risk, where G is `linear`'s. Each Euler equation says that
the log of its cost, lambda price, is the log of beta E[gain'], where the gain is lambda payoff. Q makes that hold to
second order in x without shocks, and `risk` makes it hold at x = 0 to second order in sigma.
"""

import math
from dataclasses import dataclass

import numpy as np

import jedc
from jedc.toolkit import Array
from jedc_solvers.multi_country.first_order import FirstOrder, euler_sides, linearise
from jedc_solvers.multi_country.limits import check_size
from jedc_solvers.multi_country.monomials import Monomials, PolynomialSolution, complete

_STEP = 4e-3  # in x. Along the linear policy consumption moves about as little as x does.
_DOUBLINGS = 40


@jedc.solver(
    "second-order",
    economy=jedc.MultiCountry,
    method="Second-order perturbation",
    authors="after Kollmann, Kim and Kim (2011)",
    cite=["kollmann2011"],
)
@dataclass(frozen=True)
class SecondOrder:
    """The second-order perturbation in logs, without pruning (after Kollmann, Kim and Kim, 2011)."""

    def validate(self, economy: jedc.MultiCountry) -> None:
        n = economy.countries
        check_size(f"second-order with {n} countries", math.comb(2 * n + 2, 2), n**4, "Use linear or projection")

    def solve(self, economy: jedc.MultiCountry) -> PolynomialSolution:
        first_order, states = linearise(economy), 2 * economy.countries
        today, tomorrow, motion = first_order.today, first_order.tomorrow, first_order.motion
        gain_slope, cost_curvature, gain_curvature = _along_linear_policy(economy, first_order)
        quadratic = _solve_forward(today, tomorrow, motion, motion.T @ gain_curvature @ motion - cost_curvature)

        # Shocks raise the expected gain through its curvature, through that of k'', and because it is the exp of a log.
        curvature = gain_curvature + np.tensordot(tomorrow, quadratic, 1)
        curvature += gain_slope[:, :, None] * gain_slope[:, None, :] / 2
        risk = -np.linalg.solve(today + tomorrow, np.sum(curvature * first_order.innovation, axis=(1, 2)))

        rows, columns = np.triu_indices(states)
        products = quadratic[:, rows, columns] * np.where(rows == columns, 1, 2)
        coefficients = np.vstack([risk, first_order.policy.T, products.T])
        if not np.isfinite(coefficients).all():
            raise jedc.SolverError("second-order found no feasible allocation next to the steady state")
        return PolynomialSolution(Monomials(complete(states, 2), states), coefficients, logs=True)


def _along_linear_policy(economy: jedc.MultiCountry, first_order: FirstOrder) -> tuple[Array, Array, Array]:
    """The gradient of each country's log gain in x, and half the Hessians of its log cost and its log gain."""
    n, axes = economy.countries, np.eye(2 * economy.countries)
    rows, columns = np.triu_indices(2 * n)
    directions = axes[rows] + axes[columns]

    def differences(step: float) -> Array:
        x = step * np.vstack([directions, -directions, np.zeros(2 * n)])
        sides = euler_sides(economy, np.hstack([x, x @ first_order.policy.T]))[:, : 2 * n]
        up, down = np.vsplit(sides[:-1] - sides[-1], 2)
        return np.array([(up - down) / (2 * step), (up + down) / (2 * step**2)])

    slopes, bends = (4 * differences(_STEP / 2) - differences(_STEP)) / 3  # Richardson's extrapolation
    own = bends[rows == columns] / 4  # those directions are twice an axis
    halves = np.empty((2 * n, 2 * n, 2 * n))
    halves[:, rows, columns] = halves[:, columns, rows] = (bends - own[rows] - own[columns]).T / 2
    return slopes[rows == columns, n:].T / 2, halves[:n], halves[n:]


def _solve_forward(today: Array, tomorrow: Array, motion: Array, errors: Array) -> Array:
    """The quadratic forms with today Q(x) + tomorrow Q(motion x) + errors(x) = 0.

    Q is a discounted sum over the future path of x. Each round doubles the periods that the sum covers.
    """
    discount = -np.linalg.solve(today, tomorrow)
    quadratic = -np.tensordot(np.linalg.inv(today), errors, 1)
    for _ in range(_DOUBLINGS):
        quadratic = quadratic + np.tensordot(discount, motion.T @ quadratic @ motion, 1)
        discount, motion = discount @ discount, motion @ motion
        if np.abs(discount).max() * np.abs(motion).max() ** 2 < 1e-16:
            return quadratic
    raise jedc.SolverError("second-order did not converge: the linear solution has a root on the unit circle")
