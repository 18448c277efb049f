"""The decision rules in Dynare's `oo_.dr`.

They give each variable's deviation from its steady state as a Taylor polynomial in x, last period's states, and u, this
period's shocks. Their rows are in the order `order_var`, and the states are the `nspred` rows after the static ones.
"""

from functools import cached_property

import numpy as np

from jedc.outside import Arrays
from jedc.toolkit import Array
from jedc_solvers.multi_country.monomials import Term

_ROUND_OFF = 1e-10
#: By order, the arrays with their Taylor weights. After "gh", each x or u is an axis; "s2" and "ss" are the risk terms.
_TERMS: dict[int, dict[str, float]] = {
    1: {"ghx": 1, "ghu": 1},
    2: {"ghs2": 1 / 2, "ghxx": 1 / 2, "ghxu": 1, "ghuu": 1 / 2},
    3: {"ghxss": 1 / 2, "ghuss": 1 / 2, "ghxxx": 1 / 6, "ghxxu": 1 / 2, "ghxuu": 1 / 2, "ghuuu": 1 / 6},
}


class Rules:
    """One file's rules, by the names of its variables."""

    def __init__(self, arrays: Arrays) -> None:
        if "oo_.dr.ghx" not in arrays:
            raise arrays.error("it has no decision rules in oo_.dr: end the .mod file with stoch_simul")
        self._arrays, self.names = arrays, arrays.texts("M_.endo_names")
        order_var = arrays.vector("oo_.dr.order_var")
        if sorted(order_var) != list(range(1, len(self.names) + 1)):
            raise arrays.error(f"oo_.dr.order_var must be an order of the {len(self.names)} variables in M_.endo_names")
        self._rows = [self.names[int(declared) - 1] for declared in order_var]
        self.states = self._rows[int(arrays.number("M_.nstatic")) :][: int(arrays.number("M_.nspred"))]
        self._sizes = {"x": len(self.states), "u": len(arrays.texts("M_.exo_names"))}

    @cached_property
    def order(self) -> int:
        """That of the last `stoch_simul`. The arrays of an earlier one may still be in the file."""
        if any(name in self._arrays and self._arrays.number(name) for name in ("options_.linear", "M_.linear")):
            return 1  # model(linear) leaves the option at its default of 2
        if "options_.order" in self._arrays:
            order = self._arrays.number("options_.order")
        else:
            order = sum(f"oo_.dr.{name}" in self._arrays for name in ("ghx", "ghxx", "ghxxx", "g_4"))
        if order not in _TERMS:
            raise self._arrays.error(f"it is of order {order:g}, and only orders 1 to 3 can be read")
        return int(order)

    def steady_state(self, variables: list[str]) -> Array:
        """Of these variables."""
        return self._arrays.numbers("oo_.dr.ys", (len(self.names),))[[self.names.index(name) for name in variables]]

    def derivatives(self, array: str, variables: list[str]) -> Array:
        """An array such as "ghxu" for these variables, with an axis for each x and u."""
        sizes = [self._sizes[axis] for axis in self._axes(array)]
        whole = self._arrays.numbers(f"oo_.dr.{array}", (len(self.names), int(np.prod(sizes))))
        return whole[[self._rows.index(name) for name in variables]].reshape(len(variables), *sizes)

    def inputs(self, variables: list[str]) -> list[str]:
        """The states on which these variables' rules depend. One that only serves a report, as of growth, is not."""
        arrays = [array for order in range(1, self.order + 1) for array in _TERMS[order] if "x" in array]
        parts = [np.abs(self.derivatives(array, variables)) for array in arrays]
        return [name for j, name in enumerate(self.states) if max(part[:, j].max() for part in parts) > _ROUND_OFF]

    def covariance(self, variables: list[str]) -> Array:
        """Of the surprises in these variables, to first order."""
        loading = self.derivatives("ghu", variables)
        return loading @ self._arrays.numbers("M_.Sigma_e", (self._sizes["u"],) * 2) @ loading.T

    def coefficients(self, variables: list[str], terms: list[Term], x: Array, u: Array) -> Array:
        """The rules as polynomials in other inputs z, where Dynare's are `x` z and `u` z. The terms are complete."""
        places = {term: place for place, term in enumerate(terms)}
        found = np.zeros((len(terms), len(variables)))
        found[places[()]] = self.steady_state(variables)
        for order in range(1, self.order + 1):
            for array, weight in _TERMS[order].items():
                part = weight * self.derivatives(array, variables)
                for axis in self._axes(array):
                    part = np.tensordot(part, x if axis == "x" else u, (1, 0))
                targets = [places[tuple(sorted(factors))] for factors in np.ndindex(part.shape[1:])]
                np.add.at(found, targets, part.reshape(len(variables), -1).T)
        return found

    @staticmethod
    def _axes(array: str) -> list[str]:
        return [letter for letter in array if letter in "xu"]
