"""The command line's choice among a plan's requests, and its changes to them."""

import dataclasses
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, replace
from pathlib import Path
from typing import Any

from jedc.economy import make_economy
from jedc.errors import InputError
from jedc.harness.plan import (
    PLANS,
    Plan,
    Request,
    assignments,
    check_count,
    combinations,
    competitors,
    family_of,
    read_plan,
    rungs,
    suits,
)
from jedc.options import build, fields_of, unknown
from jedc.outside import economy_for, form_of, reads_file
from jedc.registry import Kind, entries, lookup
from jedc.truth import truth_of
from jedc.verdict import names_a_solver

Sweep = Mapping[str, list[Any]]


@dataclasses.dataclass(frozen=True)
class Selection:
    """What the flags ask for. Each change is a list of values, and the lists expand to all combinations.

    Attributes:
        built_in: the plan "quick" or "full".
        studies: names of registered studies, or plan files.
        solutions: files that each hold a solution.
        ladder: whether each solver also runs at every rung of its ladder.
        own_seeds: on how many of its own seeds each solver runs, if not as its plan says.
    """

    built_in: str | None = None
    economies: Sequence[str] = ()
    solvers: Sequence[str] = ()
    studies: Sequence[str] = ()
    calibration: Sweep = field(default_factory=dict)
    options: Mapping[str, Sweep] = field(default_factory=dict)
    scoring: Sweep = field(default_factory=dict)
    seeds: Sequence[int] = ()
    solutions: Sequence[str] = ()
    ladder: bool = False
    own_seeds: int | None = None

    def plan(self) -> Plan:
        """Everything that is to run."""
        for economy in self.economies:
            family_of(economy)
        forms = {file: form_of(file).name for file in self.solutions}
        chosen = self
        if forms and not (self.economies or self._plan_files):
            defaults = [self._economies("solver", name)[0] for name in [*forms.values(), *self.solvers]]
            chosen = replace(self, economies=list(dict.fromkeys(defaults)))
        plan = chosen._unchanged()
        requests = chosen._with_solutions(plan.requests, forms)
        if self.ladder:
            climbs = [rung for request in requests if request.rung is None for rung in rungs(request)]
            if not climbs:
                raise InputError("--ladder needs a solver that declares one, with @jedc.solver(..., ladder=[...])")
            requests += climbs
        return Plan(plan.title, self._changed(requests))

    def judging(self, entry: str) -> tuple[Plan, list[str]]:
        """A file or a solver, and the truth beside it; and a sentence if the economy was taken from the file."""
        files = [] if names_a_solver(entry) else [entry]
        solver = form_of(entry) if files else lookup("solver", entry)
        chosen, said = replace(self, solvers=[solver.name], solutions=files), []
        if reads_file(solver) and not (self.economies or self.calibration):
            options = combinations(self.options.get(solver.name, {}))[0] | ({"file": entry} if files else {})
            form: Any = build(solver.cls, options, f"{solver.name} option")
            preset, changes, sentence = economy_for(form, solver.economy())
            calibration = {name: [value] for name, value in changes.items()}
            chosen, said = replace(chosen, economies=[preset], calibration=calibration), [sentence]
        chosen = replace(chosen, economies=chosen._economies("solver", solver.name))
        judged = [replace(request, judged=True) for request in chosen.plan().requests]
        if len({repr((r.economy, r.calibration, r.options, r.scoring)) for r in judged}) > 1:
            raise InputError("--judge takes one economy and one value of each setting; for a sweep, use --solution")
        best = truth_of(family_of(judged[0].economy)).name
        # The truth keeps its defaults, its own seed among them: only the referee's follows --seed.
        truths = [
            Request("solver", best, r.economy, r.calibration, {}, {**seed, **r.scoring}, optional=True, cached=True)
            for r in judged
            for seed in [{} if r.seed is None else {"seed": r.seed}]
        ]
        return Plan("Verdict", judged + truths), said

    @property
    def _plan_files(self) -> list[str]:
        others = [name for name in self.studies if name not in entries("study")]
        return [name for name in others if name.lower().endswith(".toml") or Path(name).is_file()]

    def _unchanged(self) -> Plan:
        """The chosen solvers and studies, with the settings of their plans."""
        studies = [name for name in self.studies if name not in self._plan_files]
        plans = [read_plan(Path(name).expanduser()) for name in self._plan_files]
        choosing = bool(self.economies or self.solvers)
        if self.built_in or not (choosing or self.studies):
            built_in = read_plan(PLANS / f"{self.built_in or 'standard'}.toml")
            # Its studies replicate the papers, and mean nothing under another calibration.
            whole = not (choosing or self.calibration or self.ladder)
            plans.insert(0, replace(built_in, requests=[r for r in built_in.requests if whole or r.kind == "solver"]))
        requests = [request for plan in plans for request in plan.requests]
        if self.solvers or (self.economies and (plans or not studies)):
            requests = self._chosen(requests)
        requests += [Request("study", name, economy) for name in studies for economy in self._economies("study", name)]
        for economy in self.economies:
            if not any(request.economy == economy for request in requests) and not self.solutions:
                raise InputError(f"none of the chosen solvers and studies is for the economy {economy}")
        return Plan(plans[-1].title if plans else "Chosen runs", requests)

    def _with_solutions(self, requests: list[Request], forms: Mapping[str, str]) -> list[Request]:
        """Each file comes first, on every calibration and set of draws on which a solver of its family runs."""
        entrants = []
        for file, form in forms.items():
            economies = self._economies("solver", form)
            rivals = [r for r in requests if r.kind == "solver" and r.rung is None and suits("solver", form, r.economy)]
            cases = {repr((r.economy, r.calibration, r.scoring, r.seed)): r for r in rivals}.values()
            namesakes = [other for other in forms if Path(other).name == Path(file).name]
            own: dict[str, Any] = {"options": {"file": file}, "label": file if len(namesakes) > 1 else None}
            entrants += [
                Request("solver", form, case.economy, case.calibration, scoring=case.scoring, seed=case.seed, **own)
                for case in cases or [Request("solver", form, economy) for economy in economies]
            ]
        # `--solver table --solution FILE` names the file's own solver, and so no other.
        return entrants + [r for r in requests if r.name not in forms.values() or "file" in r.options]

    def _economies(self, kind: Kind, name: str) -> list[str]:
        """The chosen economies that this solver or study is for; without a choice, its family's default."""
        family = lookup(kind, name).economy
        economies = [economy for economy in self.economies if suits(kind, name, economy)]
        if self.economies and not economies:
            raise InputError(f"{name} is not for the economy {self.economies[0]}, but for {', '.join(family.presets)}")
        return economies or [family().name]

    def _chosen(self, planned: list[Request]) -> list[Request]:
        """The planned requests that were chosen, and new ones for a chosen pair that the plan lacks."""
        kept = [
            replace(request, optional=request.optional and not self.solvers)
            for request in planned
            if request.economy in (self.economies or [request.economy])
            and request.name in (self.solvers or [request.name])
        ]
        pairs = [(economy, name) for name in self.solvers for economy in self._economies("solver", name)]
        if not self.solvers:
            absent = [economy for economy in self.economies if all(r.economy != economy for r in kept)]
            pairs = [pair for pair in itertools.product(absent, competitors()) if suits("solver", *pair[::-1])]
        for economy, name in pairs:
            if not any(r.name == name and (r.economy == economy or not self.economies) for r in kept):
                # On another economy a solver keeps the plan's options, so that --quick stays quick.
                family = [
                    r for r in planned if r.kind == "solver" and r.rung is None and suits("solver", name, r.economy)
                ]
                new = Request("solver", name, economy, scoring=family[0].scoring if family and self.built_in else {})
                model = next((r for r in family if r.name == name), new)
                kept.append(replace(model, economy=economy, calibration={}, optional=not self.solvers))
        return kept

    def _changed(self, requests: list[Request]) -> list[Request]:
        economies = {request.economy for request in requests}
        parameters = {economy: _field_names(family_of(economy)) for economy in economies}
        scored = {request.economy for request in requests if request.kind == "solver" and self.scoring}
        settings = {economy: _field_names(make_economy(economy, {}).referee()) for economy in scored}
        _check_applies("parameter", self.calibration, parameters)
        _check_applies("scoring setting", self.scoring, settings)
        for name in self.options:
            if all(request.name != name for request in requests):
                running = dict.fromkeys(request.name for request in requests)
                if name in entries("solver") or name in entries("study"):
                    raise InputError(f"--option is for {name}, which does not run; these do: {', '.join(running)}")
                raise unknown("solver", name, running)

        changed: list[Request] = []
        for request in requests:
            sweeps = (
                _combinations_of(self.calibration, parameters[request.economy]),
                combinations(self.options.get(request.name, {})),
                _combinations_of(self.scoring, settings.get(request.economy, []) if request.kind == "solver" else []),
                self.seeds if self.seeds and (request.kind == "solver" or not request.optional) else [request.seed],
            )
            for calibration, options, scoring, seed in itertools.product(*sweeps):
                changed.append(
                    replace(
                        request,
                        calibration={**request.calibration, **calibration},
                        options={**request.options, **options},
                        scoring={**request.scoring, **scoring},
                        seed=seed,
                        own_seeds=self.own_seeds or request.own_seeds,
                        label=request.label and request.label + (f" ({assignments(options)})" if options else ""),
                        optional=request.optional and not options,
                    )
                )
                check_count(len(changed))
        return changed


def _field_names(settings: Any) -> list[str]:
    return [field.name for field in fields_of(settings)]


def _combinations_of(sweep: Sweep, names: list[str]) -> list[dict[str, Any]]:
    return combinations({name: values for name, values in sweep.items() if name.partition(".")[0] in names})


def _check_applies(what: str, names: Iterable[str], known: Mapping[str, list[str]]) -> None:
    for name in names:
        if not any(name.partition(".")[0] in fields for fields in known.values()):
            error = unknown(what, name, set(itertools.chain(*known.values())))
            raise InputError(f"for the economy {', '.join(sorted(known))}: {error}" if known else str(error))
