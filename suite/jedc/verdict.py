"""The verdict on a solution, from Python."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from jedc import reporting
from jedc.api import one_thread, solve
from jedc.causes import find_causes
from jedc.economy import Economy
from jedc.errors import InputError, SolverError
from jedc.harness.records import FORMAT, Record, Results, add_distance, findings_of, plain
from jedc.outside import form_of
from jedc.registry import entries, lookup
from jedc.stated import as_preset
from jedc.statistics import Statistics
from jedc.truth import truth, truth_of


class Verdict:
    """How wrong a solution's results are, and why. It prints as text, and a notebook shows it as a page.

    Attributes:
        sentence: how large the error is, and which results not to trust.
        statistics: the solution's scores by name, `allocation_error.mean` among them.
        causes: mappings with `cause`, `evidence` and `advice`, the weightiest first.
    """

    def __init__(self, results: Results) -> None:
        self._results = results
        (self._parts,) = reporting.verdicts(results, first=True)
        self.sentence: str = self._parts.sentence
        self.statistics: Mapping[str, float] = results["runs"][0]["statistics"]
        self.causes: list[Mapping[str, Any]] = results["runs"][0].get("causes", [])

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write `verdict.html`, and `verdict.tex` with its figure, and return the paths."""
        return reporting.write_verdict(self._results, Path(folder).expanduser())

    def __repr__(self) -> str:
        return "\n".join([self._parts.text(), *self._results["runs"][0]["read"]])

    def _repr_html_(self) -> str:
        return reporting.verdict_html(self._parts)


def judge(economy: Economy, solution: Any, /, **settings: Any) -> Verdict:
    """Compare a solution with the truth, and find the causes of its error. The referee's settings go by keyword.

    `solution` is a solution, the path of a file that holds one, or the name of a solver. Raises InputError for a file
    that does not fit the economy, and SolverError if the solution breaks the contract.
    """
    if not isinstance(economy, Economy):
        raise InputError(f"judge needs an economy first, such as jedc.KrusellSmith(), not a {type(economy).__name__}")
    referee, best = economy.referee(**settings), truth_of(type(economy))
    preset, changes = as_preset(economy)
    case: Record = {
        **{"economy": economy.name, "family": economy.family, "preset": preset, "calibration": economy.calibration},
        **{"changed": {"preset": changes}, "scoring": referee.settings(), "status": "ok"},
    }
    own, solution = _entry(economy, solution)
    own["self_reported"] = getattr(solution, "self_reported", False) is True
    with one_thread():
        found = referee.score(economy, solution)
        own |= case | findings_of(found, solution) | {"read": [*referee.read(economy), *getattr(solution, "read", ())]}
        if own["solver"] == best.name:
            return _verdict(own | {"is_truth": best.name})
        standard = case | {"solver": best.name, "about": best.about}
        try:
            true = truth(economy, referee)
        except (InputError, SolverError) as error:
            true, standard = Statistics({}), standard | {"status": "failed", "message": str(error)}
        else:
            standard |= findings_of(true) | {"is_truth": best.name}
            add_distance(own, referee.distance(found.paths, true.paths), best.name)
        own["causes"] = list(map(asdict, find_causes(economy, solution, referee, found, true)))
    return _verdict(own, standard)


def _entry(economy: Economy, given: Any) -> tuple[Record, Any]:
    """What a record says of the entry, and its solution."""
    if not isinstance(given, str | os.PathLike):
        return {"solver": "your solution"}, given
    if isinstance(given, str) and names_a_solver(given):
        entry = lookup("solver", given)
        return {"solver": entry.name, "about": entry.about}, solve(economy, given)
    form, file = form_of(given), os.fspath(given)
    return {"solver": form.name, "label": Path(file).name}, solve(economy, form.name, file=file)


def names_a_solver(word: str) -> bool:
    """Whether this is meant as a solver's name and not as a file. A word that is neither is a misspelt name."""
    return word in entries("solver") or not (
        Path(word).suffix or os.sep in word or "/" in word or os.path.lexists(word)
    )


def _verdict(*runs: Record) -> Verdict:
    return Verdict(plain({"format": FORMAT, "runs": runs}))
