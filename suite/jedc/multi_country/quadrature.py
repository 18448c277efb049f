"""Expectations over next period's shocks."""

import itertools
from typing import Literal

import numpy as np

from jedc.errors import InputError
from jedc.multi_country.economy import MultiCountry
from jedc.options import unknown
from jedc.toolkit import Array

#: "auto" is the slides' choice: "product" up to two countries, and "degree3" beyond.
Rule = Literal["auto", "product", "degree3", "degree5"]

_HERMITE_NODES = 4
_MAX_NODES = 100_000


def node_count(economy: MultiCountry, rule: Rule = "auto") -> int:
    """How many nodes the rule has. Raises InputError if they are too many to use."""
    n = economy.countries
    counts = {"product": _HERMITE_NODES**n, "degree3": 2 * n, "degree5": 2 * n**2 + 1}
    rule = _chosen(rule, n)
    if rule not in counts:
        raise unknown("quadrature", rule, ["auto", *counts])
    if counts[rule] > _MAX_NODES:
        raise InputError(
            f"quadrature={rule} has {counts[rule]:,} nodes with {n} countries, and the limit is {_MAX_NODES:,}; "
            f"use quadrature=degree3, which has {counts['degree3']}"
        )
    return counts[rule]


def quadrature(economy: MultiCountry, rule: Rule = "auto") -> tuple[Array, Array]:
    """Shocks to ln a, of shape (nodes, countries), and their weights.

    "product" is Gauss-Hermite with four nodes a country. The monomial rules integrate polynomials of degree 3 or 5.
    """
    node_count(economy, rule)
    rules = {"product": _product, "degree3": _degree3, "degree5": _degree5}
    nodes, weights = rules[_chosen(rule, economy.countries)](economy.countries)
    return nodes @ economy.shock_loading.T, weights


def _chosen(rule: Rule, n: int) -> Rule:
    return rule if rule != "auto" else "product" if n <= 2 else "degree3"


def _product(n: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(_HERMITE_NODES)
    index = np.array(list(itertools.product(range(_HERMITE_NODES), repeat=n)))
    return nodes[index], (weights / weights.sum())[index].prod(axis=1)


def _degree3(n: int) -> tuple[Array, Array]:
    return np.sqrt(n) * np.vstack([np.eye(n), -np.eye(n)]), np.full(2 * n, 1 / (2 * n))


def _degree5(n: int) -> tuple[Array, Array]:
    axes = np.eye(n)
    first, second = (axes[index] for index in np.triu_indices(n, 1))
    diagonals = np.vstack([first + second, first - second]) / np.sqrt(2)
    nodes = np.sqrt(n + 2) * np.vstack([np.zeros(n), axes, -axes, diagonals, -diagonals])
    weights = np.repeat([2 * (n + 2), (4 - n) / 2, 1], [1, 2 * n, 2 * len(diagonals)]) / (n + 2) ** 2
    return nodes, weights
