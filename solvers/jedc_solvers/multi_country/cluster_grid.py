"""The cluster-grid algorithm of Maliar, Maliar and Judd (2011).

The simulation of `ssa` is summarised by the centres of its clusters. On those few points the expectations can be taken
by quadrature, and a regression of k' (1 + the Euler error) on a complete polynomial in levels gives the policy back.
"""

import math
from dataclasses import dataclass

import numpy as np

import jedc
from jedc.multi_country import Rule, euler_errors, node_count, quadrature
from jedc.toolkit import Array
from jedc_solvers.multi_country.conditions import Conditions
from jedc_solvers.multi_country.first_order import linearise
from jedc_solvers.multi_country.limits import check_simulation, check_size
from jedc_solvers.multi_country.monomials import Monomials, PolynomialSolution, complete
from jedc_solvers.multi_country.ssa import Ssa, linear_rule
from jedc_solvers.multi_country.ward import ward_clusters


@jedc.solver(
    "cluster-grid",
    economy=jedc.MultiCountry,
    method="Cluster grid",
    authors="Maliar, Maliar and Judd (2011)",
    cite=["maliar2011"],
    ladder=[
        {"degree": 1, "periods": 3_000, "clusters": 100},
        {"degree": 2, "periods": 5_000, "clusters": 250},
        {"degree": 3},
        {"degree": 4, "quadrature": "degree5"},
    ],
)
@dataclass(frozen=True)
class ClusterGrid:
    """A polynomial in levels, fitted on the clusters of a simulation (Maliar, Maliar and Judd, 2011)."""

    degree: int = jedc.option(2, "of the complete polynomial", at_least=1, at_most=5)
    clusters: int = jedc.option(500, "points of the grid", at_least=1)
    periods: int = jedc.option(10_000, "length of the simulation by ssa", at_least=1, at_most=100_000)
    seed: int = jedc.option(0, "which shocks to simulate", at_least=0)
    quadrature: Rule = jedc.option("degree3", "rule for expectations")
    tolerance: float = jedc.option(1e-9, "largest Newton step in k' at convergence", above=0)
    max_iterations: int = jedc.option(100, "Newton steps before giving up", at_least=1)

    def validate(self, economy: jedc.MultiCountry) -> None:
        check_simulation("cluster-grid", economy, self.periods, 2 * economy.countries + 1)
        n, terms = economy.countries, math.comb(2 * economy.countries + self.degree, self.degree)
        what = f"cluster-grid with degree={self.degree} and {n} countries"
        check_size(what, terms, self.clusters * node_count(economy, self.quadrature) * terms * n, "Lower the degree")
        if self.clusters > self.periods:
            raise jedc.InputError(f"cluster-grid cannot make {self.clusters:,} clusters of {self.periods:,} periods")
        if self.clusters < terms:
            raise jedc.InputError(f"{what} has {terms:,} terms, and only {self.clusters:,} clusters; use more clusters")

    def solve(self, economy: jedc.MultiCountry) -> PolynomialSolution:
        first_order, states = linearise(economy), 2 * economy.countries
        ssa, notes = Ssa(self.periods, self.seed), []
        try:
            linear = ssa.solve(economy)
        except jedc.SolverError as error:
            linear = linear_rule(first_order)
            notes.append(f"cluster-grid took its grid from a simulation of the linearised economy, because {error}.")
        x = cluster_centres(ssa.simulation(economy, linear), self.clusters) - 1
        basis = Monomials(complete(states, self.degree), states)
        shocks = quadrature(economy, "degree3")
        conditions = Conditions("cluster-grid", first_order, basis, x, x @ first_order.motion.T, shocks)
        k, a = np.hsplit(1 + x, 2)

        def moments(coefficients: Array) -> Array:
            solution = PolynomialSolution(basis, coefficients, logs=False, centre=1.0)
            errors = euler_errors(economy, solution, k, a, self.quadrature)
            return conditions.moments(solution.next_capital(k, a) * errors)

        found = conditions.solve(
            moments, conditions.fit(linear.next_capital(k, a)), self.tolerance, self.max_iterations
        )
        return PolynomialSolution(
            basis, found.x, logs=False, centre=1.0, iterations=found.iterations, notes=tuple(notes)
        )


def cluster_centres(path: Array, clusters: int) -> Array:
    """The means of Ward's clusters, with distances in the path's principal components at unit variance.

    In the states' own units the clusters would line up along the world's shock, and miss how countries differ.
    """
    components = np.linalg.svd(path - path.mean(axis=0), full_matrices=False)[0]
    labels = ward_clusters(components, clusters)
    return np.column_stack([np.bincount(labels, state) for state in path.T]) / np.bincount(labels)[:, None]
