"""Densities that are exponentials of polynomials, fitted to moments by convex minimisation (section 4.5)."""

import functools
import math
import numbers
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from jedc import InputError, SolverError
from jedc.toolkit import Array, kernel, kernel_part

MAX_MOMENTS = 10  # beyond this, powers are too collinear for double precision
_TOLERANCE = 1e-10  # on the gap in any polynomial's mean, in units of its standard deviation
_MAX_STEPS = 2000


@dataclass(frozen=True, eq=False)
class Density:
    """The density exp(sum_j coefficients[j] y^j), with y = (k - mean) / std, on 0 <= k <= top. Call it with k."""

    mean: float
    std: float
    top: float
    coefficients: Array

    def __call__(self, k: ArrayLike) -> Array:
        k = np.asarray(k, dtype=float)
        inside = k.clip(0, self.top)
        exponent = np.polynomial.polynomial.polyval((inside - self.mean) / self.std, self.coefficients)
        return np.exp(exponent) * (k == inside)

    def moments(self, count: int) -> Array:
        """The mean and the central moments of order 2 to `count`, which may exceed the number fitted."""
        family = DensityFamily(self.mean, self.std, self.top, 1, 2000)
        return family.central(family.powers(count) @ (family.weights * self(family.k)))


def fit_density(moments: ArrayLike, top: float) -> Density:
    """The exponential of a polynomial that has these moments on [0, top]: the density of greatest entropy.

    Its coefficients minimise the convex function  integral of exp(sum_j rho_j [(k - mean)^j - moment_j]) dk,
    whose first-order conditions are the moment conditions: equations (13) and (14) of Algan, Allais and Den Haan
    (2006).

    Args:
        moments: the mean, then the central moments of order 2, 3, ...; from 2 to 10 numbers.
        top: the upper end of the support.

    Raises InputError for moments that no density on [0, top] can have, and SolverError for those so near that
    limit that the density is all but a set of atoms.
    """
    central = _checked(moments, top)
    mean, std, order = float(central[0]), math.sqrt(central[1]), len(central)
    # A second rule checks the first: a spike that falls between the nodes would go unnoticed otherwise.
    for nodes in (200, 1000):
        family = DensityFamily(mean, std, top, order, nodes)
        target, rho = family.standardised(central), family.normal(())
        _require_possible(target, -mean / std, (top - mean) / std, top)
        if not np.isfinite(family.try_fit(target, rho)).all():
            continue
        log_total = np.logaddexp.reduce(rho @ family.powers(order) + np.log(family.weights))
        density = Density(mean, std, float(top), np.append(-log_total, rho))
        with np.errstate(all="ignore"):
            if np.allclose(family.standardised(density.moments(order)), target, rtol=1e-7, atol=1e-7):
                return density
    raise SolverError(f"a density on [0, {top:g}] with these moments is too sharply peaked to be found")


class DensityFamily:
    """Densities exp(rho_1 y + ... + rho_order y^order) on [0, top], as masses at the nodes `k` of a quadrature.

    Moments are means of the powers of y = (k - centre) / scale. They are of order one, which conditions Newton's
    method, and those of a mixture are the mixture of its parts'. The last axis of an array runs over the powers.
    """

    def __init__(self, centre: float, scale: float, top: float, order: int, nodes: int, simpson: bool = False) -> None:
        self.centre, self.scale, self.top, self.order = centre, scale, top, order
        self._simpson = simpson
        roots, weights = _simpson(nodes) if simpson else _legendre(nodes)
        self.k, self.weights = top * (roots + 1) / 2, top * weights / 2
        self.points = np.append(0, self.k)[None]  # where choices are needed: the atom at zero, and the nodes
        self.edges = np.append(0, np.cumsum(self.weights))  # node i stands for the interval between edges i and i + 1
        self._powers, self._log_weights = self.powers(2 * order), np.log(self.weights)

    def of_order(self, order: int) -> "DensityFamily":
        """The family that fits another number of moments, on the same nodes."""
        return DensityFamily(self.centre, self.scale, self.top, order, len(self.k), self._simpson)

    def powers(self, count: int, k: Array | None = None) -> Array:
        """y, y^2, ..., y^count in rows, at the nodes or at `k`."""
        y = ((self.k if k is None else k) - self.centre) / self.scale
        return np.tile(y, (count, 1)).cumprod(axis=0)

    def normal(self, shape: tuple[int, ...]) -> Array:
        """Coefficients to start from: those of a normal density."""
        rho = np.zeros((*shape, self.order))
        rho[..., 1:2] = -0.5
        return rho

    def try_fit(self, moments: Array, rho: Array) -> Array:
        """The masses with these first `order` moments, or NaN if there are none. Moves `rho` to their coefficients."""
        targets = moments.reshape(-1, moments.shape[-1])
        mass = _minimise(self._powers, self._log_weights, targets, rho.reshape(-1, self.order))
        return mass.reshape(*moments.shape[:-1], len(self.k))

    def fit(self, moments: Array, rho: Array) -> Array:
        """Like `try_fit`, but raises SolverError."""
        mass = self.try_fit(moments, rho)
        if math.isnan(mass.sum()):
            raise SolverError(
                f"no density on [0, {self.top:.4g}] has the {self.order} moments of wealth that aad needs: "
                "try a higher top or fewer moments"
            )
        return mass

    def central(self, moments: Array) -> Array:
        """The mean and the central moments, in units of k."""
        mean = moments[..., 0]
        central = _shifted(moments, -mean) * self.scale ** np.arange(1, moments.shape[-1] + 1)
        central[..., 0] = self.centre + self.scale * mean
        return central

    def standardised(self, central: Array) -> Array:
        """The inverse of `central`."""
        about_mean = central / self.scale ** np.arange(1, central.shape[-1] + 1)
        about_mean[..., 0] = 0
        return _shifted(about_mean, (central[..., 0] - self.centre) / self.scale)


@functools.cache
def _legendre(nodes: int) -> tuple[Array, Array]:
    return scipy.special.roots_legendre(nodes)


def _simpson(nodes: int) -> tuple[Array, Array]:
    """On [-1, 1]. The rule needs an odd number of nodes, so an even one is raised."""
    x = np.linspace(-1, 1, nodes | 1)
    return x, scipy.integrate.simpson(np.eye(len(x)), x=x)


def _shifted(moments: Array, by: Array) -> Array:
    """E (y + by)^j from E y^j, for j = 1, 2, ..."""
    raw = [1.0, *np.moveaxis(moments, -1, 0)]
    terms = [sum(math.comb(j, i) * raw[i] * by ** (j - i) for i in range(j + 1)) for j in range(1, len(raw))]
    return np.stack(terms, axis=-1)


def _checked(moments: ArrayLike, top: float) -> Array:
    if not isinstance(top, numbers.Real) or not 0 < top < math.inf:
        raise InputError(f"top must be a finite number above 0, not {top!r}")
    try:
        central = np.array(moments, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"moments must be numbers, not {moments!r}") from None
    if central.ndim != 1 or not 2 <= len(central) <= MAX_MOMENTS or not np.isfinite(central).all():
        raise InputError(f"moments must be 2 to {MAX_MOMENTS} finite numbers: the mean, the variance, and so on")
    if not 0 < central[0] < top:
        raise InputError(f"no density on [0, {top:g}] has the mean {central[0]:g}")
    if central[1] <= 0:
        raise InputError(f"no density has the variance {central[1]:g}")
    return central


def _require_possible(moments: Array, low: float, high: float, top: float) -> None:
    """Hausdorff's conditions: E g p^2 > 0 for each polynomial p, and each g here, which is positive on the support."""
    raw = np.append(1, moments)
    for order in range(2, len(raw)):
        for g in ([-low, 1], [high, -1]) if order % 2 else ([1], [-low * high, low + high, -1]):
            sequence = np.correlate(raw[: order + 1], g)
            index = np.arange((len(sequence) + 1) // 2)
            if np.linalg.eigvalsh(sequence[index[:, None] + index])[0] <= 0:
                raise InputError(
                    f"no density on [0, {top:g}] has these moments: that of order {order} is impossible "
                    "given those before it"
                )


@kernel
def _minimise(powers: Array, log_weights: Array, targets: Array, coefficients: Array) -> Array:
    """Newton's method on the log of the objective, whose gradient is the gap in the moments and Hessian their
    covariance. One fit for each row of `targets`."""
    order, nodes = coefficients.shape[1], len(log_weights)
    masses = np.empty((len(targets), nodes))
    means, factor = np.empty(2 * order), np.empty((order, order))
    step, trial = np.empty(order), np.empty(order)
    lowest = np.inf  # minus the entropy of a single atom: only impossible moments take the objective below
    for node in range(nodes):
        lowest = min(lowest, log_weights[node])
    for row in range(len(targets)):
        rho, target, mass = coefficients[row], targets[row], masses[row]
        value, found = _objective(powers, log_weights, target, rho, mass), False
        for _ in range(_MAX_STEPS):
            for j in range(2 * order):
                total = 0.0
                for i in range(nodes):
                    total += mass[i] * powers[j, i]
                means[j] = total
            decrement = _newton_step(means, target, factor, step)
            found = decrement <= _TOLERANCE**2
            if found or not decrement < np.inf or value < lowest:
                break
            length, before = 1.0, value
            while length > 1e-14:
                for j in range(order):
                    trial[j] = rho[j] + length * step[j]
                value = _objective(powers, log_weights, target, trial, mass)
                if value <= before - 0.1 * length * decrement + 1e-11:  # the last term allows for rounding
                    break
                length *= 0.3
            for j in range(order):
                rho[j] = trial[j]
        if not found:
            mass[:] = np.nan
    return masses


@kernel
def _objective(powers: Array, log_weights: Array, target: Array, rho: Array, mass: Array) -> float:
    """The log of (14). Leaves the normalised density, times the quadrature weights, in `mass`."""
    nodes = len(mass)
    for i in range(nodes):
        mass[i] = log_weights[i]
    for j in range(len(rho)):
        slope, mean = rho[j], target[j]
        for i in range(nodes):
            mass[i] += slope * (powers[j, i] - mean)
    peak, total = -np.inf, 0.0
    for i in range(nodes):
        peak = max(peak, mass[i])
    for i in range(nodes):
        mass[i] = math.exp(max(mass[i] - peak, -200.0))
        total += mass[i]
    for i in range(nodes):
        mass[i] *= 1 / total
    return peak + math.log(total)


@kernel_part
def _newton_step(means: Array, target: Array, factor: Array, step: Array) -> float:
    """Solve covariance @ step = target - means by Cholesky's method. Returns the squared Newton decrement."""
    order, decrement = len(step), 0.0
    for i in range(order):
        gap = target[i] - means[i]
        for j in range(i + 1):
            entry = means[i + j + 1] - means[i] * means[j]
            for m in range(j):
                entry -= factor[i, m] * factor[j, m]
            if j < i:
                factor[i, j] = entry / factor[j, j]
                gap -= factor[i, j] * step[j]
            else:
                factor[i, i] = math.sqrt(max(entry, 1e-15 * means[2 * i + 1]))
        step[i] = gap / factor[i, i]
        decrement += step[i] ** 2
    for i in range(order - 1, -1, -1):
        for j in range(i + 1, order):
            step[i] -= factor[j, i] * step[j]
        step[i] /= factor[i, i]
    return decrement
