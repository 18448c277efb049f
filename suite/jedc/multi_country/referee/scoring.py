"""The accuracy tests of Model A: the allocation error, spheres, a simulation, and den Haan-Marcet."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy

from jedc.economy import Referee
from jedc.errors import InputError, SolverError
from jedc.multi_country import den_haan_marcet
from jedc.multi_country.economy import MultiCountry
from jedc.multi_country.euler import euler_errors, realised_residuals, simulate, simulate_each
from jedc.multi_country.quadrature import Rule, node_count
from jedc.multi_country.referee import allocation
from jedc.multi_country.referee.contract import breaches
from jedc.multi_country.referee.sobol import sobol_points
from jedc.options import option
from jedc.statistics import Statistics, by_block, mean_and_max
from jedc.toolkit import Array, fingerprint, normal, uniform

RADII = {"r1": 0.01, "r2": 0.1, "r3": 0.3}
_PERIODS = {2007: 1_000, 2011: 10_000}
_DROPPED = {2007: 100, 2011: 200}
_PLOTTED_PERIODS, _PLOTTED_COUNTRIES = 200, 10
_MAX_CHOICES = 2 * 10**9  # within-period choices of one country: several minutes
_MAX_NUMBERS = 25 * 10**6  # in any one array
_BATCH = 2 * 10**6  # numbers in the paths that are simulated side by side
_PERIODS_PER_INSTRUMENT = 5


@dataclass(frozen=True, eq=False)
class MultiCountryReferee(Referee, of=MultiCountry):
    """The settings of the tests. A test whose size is 0 is left out."""

    headline_only: ClassVar[Mapping[str, Any]] = {"sphere_points": 0, "dhm_samples": 0}

    sphere_points: int = option(1_000, "points on each sphere", at_least=0, at_most=10_000)
    periods: int | None = option(None, "length of the simulation; 1,000 in 2007 and 10,000 in 2011", at_least=0)
    quadrature: Rule = option("auto", "rule for expectations; auto is product up to 2 countries, then degree3")
    dhm_periods: int = option(3_000, "length of a den Haan-Marcet sample", at_least=0)
    dhm_samples: int | None = option(
        None, "den Haan-Marcet samples; 200 with two countries, falling to 20", at_least=0, at_most=10_000
    )

    def suited_to(self, economy: MultiCountry) -> "MultiCountryReferee":
        """These settings with the defaults that depend on the economy. Raises InputError if they cannot fit."""
        n, nodes = economy.countries, node_count(economy, self.quadrature)
        periods = _PERIODS[economy.edition] if self.periods is None else self.periods
        samples = int(np.clip(800 // n**2, 20, 200)) if self.dhm_samples is None else self.dhm_samples
        if periods * n > _MAX_NUMBERS // 5:
            raise InputError(
                f"periods={periods:,} is too long for {n} countries; use at most {_MAX_NUMBERS // 5 // n:,}"
            )
        states = periods + len(RADII) * self.sphere_points
        if states * nodes * n > _MAX_CHOICES:
            raise InputError(
                f"scoring {states:,} states at {nodes:,} nodes takes {states * nodes * n:.1e} choices, and "
                f"the limit is {_MAX_CHOICES:.0e}; use quadrature=degree3 with the default periods and sphere_points"
            )
        instruments = den_haan_marcet.degrees_of_freedom(n)
        if samples and self._dhm_is_defined(n) and self.dhm_periods * instruments > _MAX_NUMBERS:
            longest = _MAX_NUMBERS // instruments
            raise InputError(
                f"dhm_periods={self.dhm_periods:,} is too long for {instruments:,} instruments; use at most {longest:,}"
            )
        return dataclasses.replace(self, periods=periods, dhm_samples=samples)

    def inputs(self, economy: MultiCountry) -> dict[str, str]:
        return {
            "spheres": fingerprint(self._sobol_points(economy)),
            "shocks": fingerprint(uniform("referee/simulation", self.seed, self._shape(economy, self.periods or 0))),
            "dhm_shocks": fingerprint(uniform("referee/dhm/0", self.seed, self._shape(economy, 1_000))),
        }

    def breaches(self, economy: MultiCountry, solution: Any) -> list[str]:
        return breaches(economy, solution)

    def score(self, economy: MultiCountry, solution: Any) -> Statistics:
        if not callable(getattr(solution, "next_capital", None)):
            raise SolverError("the solution has no method next_capital(k, a)")
        samples = self.dhm_samples if self.dhm_periods else 0
        tests = {self._simulation: self.periods, self._allocation: self.periods}
        tests |= {self._spheres: self.sphere_points, self._dhm: samples}
        found = Statistics.joined([test(economy, solution) for test, size in tests.items() if size])
        notes = [f"The contract check finds a fault. {breach}" for breach in breaches(economy, solution)]
        notes += getattr(solution, "notes", ())
        return Statistics.joined([Statistics({}, notes=notes), found])

    def distance(self, paths: Mapping[str, Any], reference: Mapping[str, Any]) -> Statistics:
        return allocation.against_truth(paths, reference)

    def _allocation(self, economy: MultiCountry, solution: Any) -> Statistics:
        return allocation.live(economy, solution, _DROPPED[economy.edition], self.periods or 0, self.seed)

    def _spheres(self, economy: MultiCountry, solution: Any) -> Statistics:
        directions = scipy.special.ndtri(self._sobol_points(economy))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        values, notes = {}, []
        for name, radius in RADII.items():
            k, a = np.hsplit(1 + radius * directions, 2)
            errors = euler_errors(economy, solution, k, a, self.quadrature)
            if infeasible := int((~np.isfinite(errors)).any(axis=1).sum()):
                values[f"sphere_infeasible.{name}"] = infeasible / len(k)
                notes.append(
                    f"At radius {radius} the solution leaves no feasible allocation at {infeasible:,} of {len(k):,} "
                    "points, so that sphere has no maximum error."
                )
            else:
                values[f"sphere_error.{name}"] = np.abs(errors).max()
        return Statistics(values, notes=notes)

    def _simulation(self, economy: MultiCountry, solution: Any) -> Statistics:
        shocks = normal("referee/simulation", self.seed, self._shape(economy, self.periods or 0))
        k, a = (path[_DROPPED[economy.edition] :, 0] for path in simulate(economy, solution, shocks))
        errors = euler_errors(economy, solution, k[:-2], a[:-2], self.quadrature)
        if (broken := np.flatnonzero(~np.isfinite(errors).all(axis=1))).size:
            raise SolverError(
                f"the solution leaves no feasible allocation in or just after period {broken[0] + 1:,} of the "
                "simulation: next capital is not positive, or takes more than the world can produce"
            )
        shown = min(_PLOTTED_PERIODS, len(errors))
        k_now, a_now, k_next = k[:shown], a[:shown], k[1 : shown + 1]
        choice = economy.allocation(k_now, a_now, k_next)
        investment = k_next - (1 - economy.delta) * k_now
        paths = {"a": a_now, "k": k_now, "c": choice.c, "l": choice.l, "i": investment}
        countries = np.unique(np.linspace(0, economy.countries - 1, _PLOTTED_COUNTRIES).round().astype(int))
        return Statistics(
            {**mean_and_max("euler_error", errors), "capital.mean": k[:-2].mean(), "capital.std": k[:-2].std(0).mean()},
            series={f"path.{name}.{j + 1}": path[:, j].round(7) for name, path in paths.items() for j in countries}
            | by_block("euler_error.mean", np.abs(errors)),
        )

    def _dhm(self, economy: MultiCountry, solution: Any) -> Statistics:
        degrees = den_haan_marcet.degrees_of_freedom(economy.countries)
        omitted = "The den Haan-Marcet test is left out: "
        if not self._dhm_is_defined(economy.countries):
            return Statistics(
                {}, notes=[f"{omitted}{self.dhm_periods:,} periods are too few for {degrees:,} instruments."]
            )
        samples = []
        for residuals, states in self._dhm_samples(economy, solution):
            sample = den_haan_marcet.statistics(residuals, states)
            if sample is None:
                return Statistics({}, notes=[f"{omitted}the simulated states do not vary independently."])
            samples.append(sample)
        total, notes = self.dhm_samples or 0, []
        lower, upper = den_haan_marcet.critical_values(economy.countries)
        explosive = total - len(samples)
        values = {"dhm.lower": lower, "dhm.upper": upper, "dhm.explosive": explosive / total}
        if samples:
            values |= {"dhm.min": samples[0].min(), "dhm.max": samples[0].max()}
        if total > 1:
            values["dhm.below"] = sum(np.mean(sample < lower) for sample in samples) / total
            values["dhm.above"] = (sum(np.mean(sample > upper) for sample in samples) + explosive) / total
        if explosive:
            notes.append(
                f"{explosive:,} of {total:,} den Haan-Marcet samples exploded or had no feasible allocation. "
                "They count as above the upper critical value."
            )
        return Statistics(values, notes=notes)

    def _dhm_samples(self, economy: MultiCountry, solution: Any) -> Iterator[tuple[Array, Array]]:
        """The residuals and the states of each sample that stays stable and feasible."""
        shape, samples = self._shape(economy, self.dhm_periods), range(self.dhm_samples or 0)
        batch = max(1, _BATCH // int(np.prod(shape)))
        for start in samples[::batch]:
            shocks = _dhm_shocks(self.seed, shape, samples[start : start + batch])
            *paths, explosions = simulate_each(economy, solution, shocks)
            # With all countries as one item, a sample is copied out faster.
            items = [path[_DROPPED[economy.edition] :].view(f"V{path[0, 0].nbytes}") for path in paths]
            for i in sorted(set(range(shocks.shape[1])) - set(explosions)):
                k, a = (each[:, i].copy().view(float) for each in items)
                residuals = realised_residuals(economy, k, economy.allocation(k[:-1], a[:-1], k[1:]))
                if np.isfinite(residuals).all():
                    yield residuals, np.array([*k.T, *a.T]).T[:-2]

    def _dhm_is_defined(self, countries: int) -> bool:
        return self.dhm_periods >= _PERIODS_PER_INSTRUMENT * den_haan_marcet.degrees_of_freedom(countries)

    def _sobol_points(self, economy: MultiCountry) -> Array:
        """The first two points are skipped: one is infinitely far, and the other has no direction."""
        return sobol_points(self.sphere_points + 2, 2 * economy.countries)[2:]

    @staticmethod
    def _shape(economy: MultiCountry, periods: int) -> tuple[int, int, int]:
        """Of the shocks for one path that has the periods to drop, these periods, and two more values of capital."""
        return _DROPPED[economy.edition] + periods + 1, 1, economy.countries


@functools.lru_cache(maxsize=1)
def _dhm_shocks(seed: int, shape: tuple[int, int, int], samples: range) -> Array:
    """Kept for the next solution, since drawing them takes a tenth of the scoring."""
    return np.hstack([normal(f"referee/dhm/{i}", seed, shape) for i in samples])
