"""What other programs call the parameters of Model B, and a sentence on the variables of a file that were not used."""

import math
from collections.abc import Callable, Iterable

from jedc import KrusellSmith
from jedc.outside import Arrays, check_parameters, listed, stated

#: The first four are those of Maliar, Maliar and Valli (2010).
_ALIASES = {
    "l_bar": "endowment",
    "delta_a": "productivity_shock",
    "ur_b": "unemployment_bad",
    "ur_g": "unemployment_good",
}
_ALIASES |= {"crra": "gamma", "CRRA": "gamma", "risk_aversion": "gamma", "DiscFac": "beta", "discount_factor": "beta"}
_ALIASES |= {"CapShare": "alpha", "capital_share": "alpha", "DeprFac": "delta"}
#: These may mean something else, so they count only if the savings bear them out.
_GUESSES = {"sigma": "gamma", "theta": "gamma", "eta": "gamma", "nu": "gamma", "gam": "gamma", "sig": "gamma"}
_GUESSES |= {"bet": "beta", "alp": "alpha", "alph": "alpha", "depreciation": "delta", "lbar": "endowment"}
_GUESSES |= {"ub": "unemployment_bad", "ug": "unemployment_good", "u_b": "unemployment_bad", "u_g": "unemployment_good"}


def check_calibration(
    arrays: Arrays, economy: KrusellSmith, misfit: Callable[[KrusellSmith], float] | None = None
) -> list[str]:
    """`check_parameters`, under these names too."""
    return check_parameters(arrays, economy, _ALIASES, _GUESSES, misfit)


def not_used(arrays: Arrays, economy: KrusellSmith, used: Iterable[str]) -> str:
    """The end of a sentence that names the other variables, the largest first. Empty if there are none."""
    known = {*used, *(item.place for item in stated(arrays, economy, _ALIASES))}
    known |= {place.partition(".")[0] for place in known}
    others = [name for name in arrays if name and name not in known]
    others.sort(key=lambda name: -math.prod(arrays.shapes.get(name, ())))
    return f"; not used: {listed(others)}" if others else ""
