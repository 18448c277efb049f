"""The aggregate law of motion: ln m' is linear in ln m, where m is mean capital and perhaps its variance."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jedc import KrusellSmith
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.complete_markets import CompleteMarkets

#: A usual deviation of ln K from its centre. With intercepts in this unit, all coefficients are about equally well
#: determined, and they are far less collinear than those around ln K = 0.
UNIT = 0.03


@dataclass(frozen=True, eq=False)
class Law:
    """ln(m' / centre) = UNIT coefficients[a, 0] + ln(m / centre) @ coefficients[a, 1:].

    A `pooled` law has the same slopes in every state: equation (16) of Maliar, Maliar and Valli (2007).
    """

    centre: Array
    coefficients: Array
    pooled: bool

    @classmethod
    def complete_markets(cls, economy: KrusellSmith, centre: Array, pooled: bool) -> "Law":
        """For mean capital, the linearised rule of a representative household, moved to `centre`."""
        linear = CompleteMarkets.of(economy)
        law = cls(centre, np.zeros((economy.states, len(centre) + 1, len(centre))), pooled).as_random_walk()
        law.coefficients[:, 0, 0], law.coefficients[:, 1, 0] = linear.drift / UNIT, linear.slope
        return law

    def as_random_walk(self) -> "Law":
        """m' = m, the papers' starting guess."""
        states, regressors, moments = self.coefficients.shape
        return replace(self, coefficients=np.array([np.eye(regressors, moments, -1)] * states))

    @property
    def printed(self) -> Array:
        """The coefficients as the papers print them: on a constant and ln m, by [a, regressor, moment]."""
        slopes, centre = self.coefficients[:, 1:], np.log(self.centre)
        return np.concatenate([(UNIT * self.coefficients[:, 0] + centre - centre @ slopes)[:, None], slopes], axis=1)

    def printed_norm(self, change: Array) -> float:
        """The Euclidean norm of a change in the coefficients, as they are printed."""
        bad, good = replace(self, coefficients=self.coefficients + change).printed - self.printed
        return float(np.linalg.norm(np.append(bad, (good - bad)[0] if self.pooled else good)))

    def response(self, transition: Array, persistence: float, gross_return: float) -> Array:
        """How the implied coefficients of a one-moment law move with the perceived ones, if households are linear.

        Such a household keeps `persistence` of a windfall, and saves less by a fixed share of all the capital that it
        expects, discounted by persistence / gross_return. That share is what makes this law's slope come true.
        """
        drift, slope = self.coefficients[:, 0, 0], self.coefficients[:, 1, 0].mean()
        discount, identity = persistence / gross_return, np.eye(len(drift))
        lifetime = 1 / (1 - discount * slope)  # the discounted sum of a deviation of K, today's included
        share = (persistence - slope) / (lifetime - 1)
        of_slopes = discount * lifetime * np.linalg.inv(identity - discount * slope * transition)
        of_drifts = discount * np.linalg.inv(identity - discount * transition)
        response = np.zeros((len(drift), 2, len(drift), 2))
        response[:, 0, :, 0], response[:, 1, :, 1] = lifetime * of_drifts, of_slopes
        response[:, 0, :, 1] = of_drifts @ (drift[:, None] * transition) @ of_slopes
        return -share * response.reshape(2 * len(drift), -1)

    def forecast(self, moments: Array) -> Array:
        """m' by [a, point, moment], for moments by [point, moment]."""
        return self.centre * np.exp(self._regressors(moments) @ self.coefficients)

    def regress(self, a: Array, moments: Array, next_moments: Array) -> "Fit":
        """The law of this form that best explains simulated moments, with a row for each period."""
        x, y = self._regressors(moments), np.log(next_moments / self.centre)
        states = np.arange(len(self.coefficients))
        if self.pooled:
            common = _least_squares(np.column_stack([x, UNIT * (a[:, None] == states[1:])]), y)
            coefficients = np.array([common[: x.shape[1]]] * len(states))
            coefficients[1:, 0] += common[x.shape[1] :]
        else:
            coefficients = np.array([_least_squares(x[a == state], y[a == state]) for state in states])
        return Fit(replace(self, coefficients=coefficients), a, x, y)

    def _regressors(self, moments: Array) -> Array:
        return np.column_stack([np.full(len(moments), UNIT), np.log(moments / self.centre)])


class Fit(NamedTuple):
    """A regression, with its data."""

    law: Law
    aggregate: Array
    x: Array
    y: Array

    def r2(self, a: int | None = None) -> Array:
        """R^2 of each moment's equation in the state `a`, or over all periods."""
        residual = self.y - np.einsum("tr,trm->tm", self.x, self.law.coefficients[self.aggregate])
        chosen = slice(None) if a is None else self.aggregate == a
        return 1 - (residual[chosen] ** 2).mean(axis=0) / self.y[chosen].var(axis=0)


def _least_squares(x: Array, y: Array) -> Array:
    return np.linalg.lstsq(x, y, rcond=None)[0]
