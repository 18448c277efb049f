"""What a Krusell-Smith solver hands to the referee."""

from typing import Any, Protocol

from jedc.krusell_smith.economy import CrossSection
from jedc.toolkit import Array


class Solution(Protocol):
    """A policy. `state` is the solver's own aggregate state, and includes `a`.

    No method may change its arguments or remember a call: the referee also asks about futures that do not happen, and
    comes back to states that it observed earlier.

    A solution that has a law of motion adds two methods, and then also gets the law-of-motion and Euler errors.
    `forecast(state, a_next)` gives next period's state by that law, and `capital(state)` its aggregate capital.

    Three optional attributes let the referee warn of a grid that binds: `capital_range`, the lowest and highest
    aggregate capital that was solved for; `wealth_limit`, the top of the household's grid; and `notes`, sentences.
    """

    def observe(self, cross_section: CrossSection, a: int, previous: Any) -> Any:
        """The state that households read off the economy. `previous` is last period's, or None at first."""

    def savings(self, state: Any, k: Array) -> Array:
        """Next period's capital, of shape (rows, len(k)), for any k >= k_min in any order."""
