"""What a Krusell-Smith solver hands to the referee."""

from typing import Any, Protocol

from jedc.krusell_smith.economy import CrossSection
from jedc.toolkit import Array


class Solution(Protocol):
    """A policy and a forecast rule. `state` is the solver's own aggregate state, and includes `a`.

    Three optional attributes let the referee warn of a grid that binds: `capital_range`, the lowest and highest
    aggregate capital that was solved for; `wealth_limit`, the top of the household's grid; and `notes`, sentences.
    """

    def observe(self, cross_section: CrossSection, a: int, previous: Any) -> Any:
        """The state that households read off the economy. `previous` is last period's, or None at first."""

    def forecast(self, state: Any, a_next: int) -> Any:
        """Next period's state by the solution's own law of motion."""

    def capital(self, state: Any) -> float:
        """Aggregate capital in that state."""

    def savings(self, state: Any, k: Array) -> Array:
        """Next period's capital, of shape (2, len(k)), for any k >= 0 in any order."""
