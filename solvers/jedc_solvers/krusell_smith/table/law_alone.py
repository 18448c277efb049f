"""The form `law`: a printed law of motion, judged by letting households respond to it as well as they can."""

import contextlib
import functools
import math
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

import jedc
from jedc import InputError, KrusellSmith, SolverError, option
from jedc.krusell_smith import Outlook, StationaryEconomy, iterate_savings, wealth_grid
from jedc.outside import Arrays, FileSolver
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.names import check_calibration, not_used
from jedc_solvers.krusell_smith.table import laws
from jedc_solvers.krusell_smith.table.choice import choose
from jedc_solvers.krusell_smith.table.laws import Form
from jedc_solvers.krusell_smith.table.solution import CapitalAxis, LinearLaw, Table, TableWithLaw

#: A law must keep capital, on average, within this factor of that without aggregate risk.
_NEAR = 1.5
_MARGIN = 1.1  # of the grid, beyond where the law or the economy without aggregate risk has capital
_TOLERANCE = 1e-9  # in consumption
_MOST_NUMBERS = 1000  # a file with a larger matrix more likely holds a policy that was not recognised
_CAVEAT = (
    "This tests the law of motion, and not its authors' policy: households here respond to the law as well as they "
    "can, so no error of the authors' grids or household problem is in these numbers."
)


@jedc.solver(
    "law", economy=KrusellSmith, method="Best response to a law of motion", takes=[*KrusellSmith.optional, "process"]
)
@dataclass(frozen=True)
class LawAlone(FileSolver):
    """A law of motion alone, such as a paper prints: B in a file, or as an option."""

    holds = ("B",)
    times = ()

    B: Any = option(
        None, 'the intercept and slope of ln K\' on ln K in each state, bad times first, as in "0.12 0.965 0.14 0.963"'
    )
    law_form: str = option("", "logs or levels, with words as in logs/reversed/dummy; by default the one that fits")
    points: int = option(400, "points of the household's grid", at_least=10, at_most=10_000)
    capital_points: int = option(9, "points of aggregate capital", at_least=2, at_most=50)
    lowest: float | None = option(None, "the first of them; by default below where the law leads", above=0)
    highest: float | None = option(None, "the last of them", above=0)
    interpolation: Literal["cubic", "linear"] = option("cubic", "how the policy is read once it is solved, with cubics")

    @classmethod
    def claim(cls, arrays: Arrays) -> float:
        alone = all(math.prod(shape) <= _MOST_NUMBERS or len(shape) == 1 for shape in arrays.shapes.values())
        return 1.25 * ("B" in arrays and arrays.shapes.get("B") != () and alone)

    @functools.cached_property
    def arrays(self) -> Arrays:
        """The file's variables, or the option `B` as one."""
        if (self.B is None) == (not self.file):
            raise InputError('the form law needs either a file with B, or --option "law.B=0.12 0.965 0.14 0.963"')
        if self.file:
            return super().arrays
        try:
            words = re.split(r"[\s,;]+", self.B.replace("−", "-").strip("[]() ")) if isinstance(self.B, str) else self.B
            coefficients = np.array(words, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                f"law option B must be numbers with decimal points and spaces between, not {self.B!r}"
            ) from None
        return Arrays("the option law.B", {"B": lambda: coefficients})

    def load(self, economy: KrusellSmith, arrays: Arrays) -> TableWithLaw:
        set_aside = check_calibration(arrays, economy)
        reading = self._reading(economy, arrays)
        reach = [*reading.path, _without_aggregate_risk(economy)]
        lowest, highest = self.lowest or min(reach) / _MARGIN, self.highest or max(reach) * _MARGIN
        if not lowest < highest:
            raise InputError(f"law option lowest must be below highest, but they are {lowest:g} and {highest:g}")
        k, km = wealth_grid(economy, self.points), np.linspace(lowest, highest, self.capital_points)
        try:
            savings = best_response(economy, reading.law, k, km)
        except SolverError as error:
            raise arrays.error(f"households have no best response to this law: {error}") from None
        table = Table(economy, k, CapitalAxis(km, self.interpolation), savings, self.interpolation)
        solution = TableWithLaw(table, reading.law)
        solution.resampled, solution.caveat = True, _CAVEAT
        solution.read = (
            f"Read {arrays.name} as a law of motion alone, {reading}, under which capital averages "
            f"{np.mean(reading.path):.4g}{not_used(arrays, economy, ['B', 'seconds', reading.form.centre])}.",
            *set_aside,
        )
        return solution

    def _reading(self, economy: KrusellSmith, arrays: Arrays) -> "_Reading":
        if not (found := self._readings(economy, arrays)):
            raise arrays.error(
                f"B has {arrays['B'].size} number(s), but must have {2 * economy.states}: an intercept and a slope for "
                f"each of the {economy.states} aggregate states"
            )
        sound = [reading for reading in found if reading.misfit < math.log(_NEAR)]
        if rising := [reading for reading in sound if reading.rises or self.law_form]:
            return choose(arrays, rising, "law of motion", "law")[0]
        if sound:
            return sound[0]
        others = []
        for name in economy.presets:
            with contextlib.suppress(InputError):
                check_calibration(arrays, preset := KrusellSmith.preset(name))
                if any(reading.misfit < math.log(_MARGIN) for reading in self._readings(preset, arrays)):
                    others.append(f"--economy {name}")
        raise arrays.error(
            f"in no form does B keep capital near {_without_aggregate_risk(economy):.4g}, where this economy has it. "
            + (f"It does so under {' or '.join(others)}" if others else "Check it, and give its own economy")
        )

    def _readings(self, economy: KrusellSmith, arrays: Arrays) -> list["_Reading"]:
        values = arrays.numbers("B").squeeze()
        forms = [Form.parse(self.law_form)] if self.law_form else list(laws.forms(arrays, economy))
        # Without savings to hold it against, a law in deviations fits any economy, and two states fit a regression on
        # productivity whatever it is. Such forms must be stated.
        told = [
            form for form in forms if not form.is_centred and (economy.states > 2 or "productivity" not in form.words)
        ]
        made = [(form, form.law(arrays, economy, values)) for form in (forms if self.law_form else told)]
        return [_Reading(economy, form, law, form == Form() and values.ndim == 1) for form, law in made if law]


@dataclass(frozen=True, eq=False)
class _Reading:
    """`B` in one form, which is told by where it leads capital."""

    economy: KrusellSmith
    form: Form
    law: LinearLaw
    plain: bool

    @functools.cached_property
    def path(self) -> list[float]:
        start = _without_aggregate_risk(self.economy)
        return laws.path(self.economy, self.law, start, (start / _NEAR**3, start * _NEAR**3))

    @property
    def misfit(self) -> float:
        """The gap in log mean capital. Within the margin, a smaller one is no evidence."""
        mean = np.mean(self.path) if self.path else math.inf
        return max(abs(math.log(mean / _without_aggregate_risk(self.economy))), math.log(_MARGIN) / 2)

    @property
    def rises(self) -> bool:
        """Whether more is saved in the states in which there is more to share."""
        economy, capital, states = self.economy, float(np.mean(self.path)), np.arange(self.economy.states)
        resources = economy.output(capital, states) - economy.depreciation * capital
        saved = np.array([self.law(capital, a, a) for a in states.tolist()])
        return bool(economy.regime_shares @ ((resources - economy.regime_shares @ resources) * (saved - saved[0])) >= 0)

    @property
    def options(self) -> dict[str, str]:
        return {"law_form": str(self.form)}

    def same(self, other: "_Reading") -> bool:
        return bool(np.allclose(self.path, other.path, 1e-9))

    def __str__(self) -> str:
        return f"B {self.form.in_words()}"


def best_response(economy: KrusellSmith, law: LinearLaw, k: Array, km: Array) -> Array:
    """Savings by [k, K, a, row] of households who forecast by this law. They are not yet cut off at the limit."""
    axis = CapitalAxis(km, "cubic")
    forecast = np.array([[[law(capital, a, a)] for capital in km] for a in range(economy.states)])
    mix = np.array([axis.at(capital) for capital in forecast.ravel()]).reshape(*forecast.shape, len(km))
    outlook = Outlook.on_nodes(economy, km, forecast, mix)

    def improve(savings: Array, periods: int = 8) -> Array:
        return outlook.step_back(k, savings, economy.gamma, True, periods)

    savings = iterate_savings(improve, outlook.cash(k), improve(outlook.first_guess(k), 60), _TOLERANCE)
    return np.ascontiguousarray(savings.reshape(economy.states, len(km), economy.rows, len(k)).transpose(3, 1, 0, 2))


@functools.lru_cache(maxsize=16)
def _without_aggregate_risk(economy: KrusellSmith) -> float:
    return StationaryEconomy.average(economy).quick_equilibrium(100, 1e-2).capital
