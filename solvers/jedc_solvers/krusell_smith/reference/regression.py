"""Least squares on the polynomial's terms."""

from collections.abc import Sequence

import numpy as np

import jedc
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.reference.states import Sample, States

# On the nonlinear terms. It is too small to matter, except where they would be fitted to a few outliers.
_RIDGE = 2e-5
_MOST_REWEIGHTINGS = 40


class Regression:
    """Weighted least squares, in coordinates on a basis that is orthonormal on the sample but for a small ridge.

    Attributes:
        share: each case's share of the squared weights.
        project: from values by case to coordinates.
        basis: from coordinates to values by case.
        to_coefficients: from coordinates to coefficients of the terms.
    """

    def __init__(self, terms: Array, weight: Array, nonlinear: Array) -> None:
        weight = weight / np.linalg.norm(weight)
        rows = np.vstack([weight[:, None] * terms, _RIDGE * np.diag(nonlinear)])
        left, size, right = np.linalg.svd(rows, full_matrices=False)
        self.rank = np.count_nonzero(size > 1e-9 * size[0])
        self._terms, self._nonlinear, self.share = terms, nonlinear, weight**2
        self.project = left[: len(terms), : self.rank].T * weight
        self.to_coefficients = right[: self.rank].T / size[: self.rank]
        self.basis = terms @ self.to_coefficients

    @classmethod
    def on(cls, states: States, sample: Sample, a: int) -> "Regression":
        """On the terms of a sample of histograms."""
        return cls(states.terms(states.means(sample.mass, a), a), sample.weight, states.factors[:, 1] >= 0)

    def halved(self, chosen: Array) -> "Regression":
        """With half the weight on the chosen cases."""
        return Regression(self._terms, np.sqrt(self.share) / (1 + chosen), self._nonlinear)


def stabilised(
    fits: list[Regression], economy: jedc.KrusellSmith, states: States, next_means: Sequence[Array]
) -> list[Regression]:
    """Regressions by `a` under which an error in the policy dies out. `next_means[a]` is by [a', case, state].

    Each iteration evaluates the polynomial at next period's states and fits it again at today's. At an outlier that
    is moving further out, this can magnify an error by more than discounting shrinks it. Such cases lose weight.
    """
    chance = economy.aggregate_transition
    for _ in range(_MOST_REWEIGHTINGS):
        # From the coordinates of both regimes to the expected value next period, by case.
        expect = [
            np.hstack([chance[a, b] * states.terms(next_means[a][b], b) @ fits[b].to_coefficients for b in (0, 1)])
            for a in (0, 1)
        ]
        growth, errors = np.linalg.eig(np.vstack([fit.project @ rows for fit, rows in zip(fits, expect, strict=True)]))
        worst = np.abs(growth).argmax()
        if economy.beta * abs(growth[worst]) ** 2 < 1:
            break
        error, parts = errors[:, worst], np.split(errors[:, worst], [fits[0].rank])
        blame = [
            fit.share * (np.abs(rows @ error) ** 2 - np.abs(fit.basis @ part) ** 2)
            for fit, rows, part in zip(fits, expect, parts, strict=True)
        ]
        most = max(own.max() for own in blame)
        fits = [fit.halved(own > most / 3) for fit, own in zip(fits, blame, strict=True)]
    return fits
