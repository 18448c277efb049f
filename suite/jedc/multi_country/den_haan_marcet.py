"""Den Haan and Marcet's (1994) test: nothing known today should predict tomorrow's Euler residual."""

import numpy as np
import scipy

from jedc.toolkit import Array


def degrees_of_freedom(countries: int) -> int:
    """The number of instruments: a constant, and the monomials of first and second order in the 2N states."""
    return (2 * countries + 1) * (countries + 1)


def critical_values(countries: int) -> tuple[float, float]:
    """The 2.5% and 97.5% points of the statistic."""
    lower, upper = scipy.special.chdtri(degrees_of_freedom(countries), [0.975, 0.025])
    return lower, upper


def statistics(residuals: Array, states: Array) -> Array | None:
    """Each country's statistic, which is chi-squared for an exact solution. None if the instruments are collinear."""
    centred = np.ones((1 + states.shape[1], len(states)))
    centred[1:] = states.T
    centred[1:] -= centred[1:].mean(axis=1, keepdims=True)
    # Any basis of the states gives the same statistic. An orthogonal one keeps the products well conditioned.
    triangle = np.triu(scipy.linalg.lapack.dgeqrf(centred.T)[0][: len(centred)])
    if np.abs(triangle.diagonal()).min() < 1e-9 * np.sqrt(len(states)):
        return None
    rows = np.linalg.inv(triangle).T @ centred
    moments, found = np.empty((len(rows) * (len(rows) + 1) // 2 + 1, len(states))), []
    moments[-1] = 1  # so their sums border the cross products, and the factor's last row has them standardised
    for residual in np.ascontiguousarray(residuals.T):
        end = 0
        for i, weighted in enumerate(rows * residual):
            np.multiply(weighted, rows[i:], out=moments[end : (end := end + len(rows) - i)])
        products = moments @ moments.T
        products[-1, -1] *= 2  # keeps it definite where the instruments explain everything
        try:
            sums = np.linalg.cholesky(products)[-1, :-1]
        except np.linalg.LinAlgError:
            return None
        found.append(sums @ sums)
    return np.array(found)
