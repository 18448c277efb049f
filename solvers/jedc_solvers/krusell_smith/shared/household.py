"""What the ways to solve the household's problem have in common."""

from abc import ABC, abstractmethod

from jedc import InputError, KrusellSmith
from jedc.krusell_smith import Outlook, iterate_savings
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.spline import Interpolation

_FIRST_SWEEPS = 60  # without extrapolating, which does harm far from the solution
_SWEEPS = 8  # between two extrapolations


class Household(ABC):
    """A way to find savings by [s, row, k] on the wealth grid `k`, which starts at the borrowing limit."""

    interpolation: Interpolation = "cubic"

    def __init__(self, economy: KrusellSmith, k: Array) -> None:
        self.economy, self.k = economy, k

    @abstractmethod
    def solve(self, outlook: Outlook, tolerance: float, guess: Array | None = None) -> Array:
        """Optimal savings, to within a relative `tolerance` in consumption."""


class EulerHousehold(Household):
    """A method that improves savings step by step on the Euler equation."""

    @abstractmethod
    def improve(self, outlook: Outlook, savings: Array, sweeps: int) -> Array:
        """Savings after some steps of the method."""

    def solve(self, outlook: Outlook, tolerance: float, guess: Array | None = None) -> Array:
        if guess is None:
            guess = self.improve(outlook, outlook.first_guess(self.k), _FIRST_SWEEPS)
        return iterate_savings(
            lambda savings: self.improve(outlook, savings, _SWEEPS), outlook.cash(self.k), guess, tolerance
        )


def lowest_pay(economy: KrusellSmith) -> float:
    """A period's income of the worst paid who work. It is the scale on which savings bend near the limit."""
    income = economy.budget(economy.steady_capital, 0).income
    return float(income[(economy.hours[0] > 0) & (income > 0)].min(initial=income.max()))


def check_same_size(earlier: KrusellSmith, economy: KrusellSmith) -> None:
    """Refuse a warm start from an economy with other numbers of states or rows."""
    if earlier.process is None and economy.process is None and earlier.rows != economy.rows:
        raise InputError(f"start_from has {earlier.rows // 2} types, and this economy {economy.rows // 2}")
    if (earlier.states, earlier.rows) != (economy.states, economy.rows):
        raise InputError(
            f"start_from has {earlier.states} states and {earlier.rows} rows, and this economy {economy.states} and "
            f"{economy.rows}"
        )
