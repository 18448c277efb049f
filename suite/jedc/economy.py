"""What the harness needs of a family of economies. It knows nothing else about either model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from jedc.errors import InputError
from jedc.options import build, option, unknown, validate, values_of
from jedc.statistics import Statistics


@dataclass(frozen=True)
class Economy(ABC):
    """A frozen dataclass whose fields are the calibration."""

    #: The family's name in the results.
    family: ClassVar[str] = ""
    #: Parameters that are off by default, and that a solver is given only if it declares that it takes them.
    optional: ClassVar[tuple[str, ...]] = ()
    #: Likewise, but newer than the solvers that declare `takes=optional`, so that each must name them itself.
    opt_in: ClassVar[tuple[str, ...]] = ()
    #: The solver that stands in for the truth, if it does not declare `reference=True` itself.
    truth: ClassVar[str] = ""
    #: The names that `--economy` takes, each with the fields in which it differs from the defaults.
    presets: ClassVar[Mapping[str, Mapping[str, Any]]]
    #: Set by the referee that is declared with `of=` this family, since the referee imports the family.
    refereed_by: ClassVar[type["Referee"]]

    def __post_init__(self) -> None:
        validate(self, "parameter")

    @property
    @abstractmethod
    def name(self) -> str:
        """The economy's name in the results, such as "B" or "A5"."""

    def referee(self, **settings: Any) -> "Referee":
        """The referee of this economy. Raises InputError for settings or files that it cannot use."""
        return build(self.refereed_by, settings, "scoring setting").suited_to(self)

    @property
    def features(self) -> tuple[str, ...]:
        """Those of the `optional` and `opt_in` parameters that are in use."""
        return tuple(name for name in self.optional + self.opt_in if getattr(self, name))

    @property
    def calibration(self) -> dict[str, Any]:
        """Every parameter by name."""
        return values_of(self)


@dataclass(frozen=True, eq=False)
class Referee(ABC):
    """A frozen dataclass whose fields are the scoring settings."""

    #: The settings under which it scores only the errors by which solutions are ranked.
    headline_only: ClassVar[Mapping[str, Any]] = {}

    seed: int = option(0, "which of the built-in draws to score on", at_least=0)

    def __init_subclass__(cls, of: type[Economy] | None = None) -> None:
        if of is not None:
            of.refereed_by = cls

    def suited_to(self, economy: Any) -> "Referee":
        """This referee, with the settings and files that depend on the economy settled and checked."""
        return self

    @abstractmethod
    def inputs(self, economy: Any) -> dict[str, str]:
        """A fingerprint of each input that the solution is scored on, equal on every machine."""

    @abstractmethod
    def score(self, economy: Any, solution: Any) -> Statistics:
        """Every statistic of the solution. Raises SolverError where it breaks the contract."""

    @abstractmethod
    def breaches(self, economy: Any, solution: Any) -> list[str]:
        """One sentence for each way in which the solution breaks the contract."""

    def read(self, economy: Any) -> list[str]:
        """A sentence on what was read from each of the user's files."""
        return []

    def export(self, economy: Any, folder: Path) -> list[Path]:
        """Write the draws to files that a program in another language can read."""
        raise InputError(f"the draws of economy {economy.name} cannot be written out")

    def settings(self) -> dict[str, Any]:
        """The settings as the results record them. Data are left to `inputs`."""
        return values_of(self)

    def distance(self, paths: Mapping[str, Any], reference: Mapping[str, Any]) -> Mapping[str, float]:
        """Gaps between the `Statistics.paths` of a solution and those of the truth, on the same draws."""
        return {}


def economy_names() -> dict[str, type[Economy]]:
    """Every name that `--economy` takes, with its family."""
    return {name: family for family in Economy.__subclasses__() for name in family.presets}


def make_economy(name: str, calibration: Mapping[str, Any]) -> Economy:
    """The named economy with some parameters changed."""
    families = economy_names()
    if name not in families:
        raise unknown("economy", name, families)
    family = families[name]
    return build(family, {**family.presets[name], **calibration}, "parameter")
