"""The causes of an error in Model B.

The Euler errors at the solution's own forecast test its household step. Its grids and its law are tested by putting
each into a twin. Every finding has a weight, which is the allocation error that it accounts for.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jedc.api import solve
from jedc.causes.cause import Cause, per_cent, times, unknown
from jedc.causes.model_b import elements, household
from jedc.causes.model_b.experiments import Experiments
from jedc.causes.model_b.grids import AGGREGATE, OWN, average_wealth
from jedc.causes.model_b.trials import Trials
from jedc.errors import InputError, SolverError
from jedc.krusell_smith import KrusellSmith, ReportedSeries
from jedc.registry import built_in_name
from jedc.statistics import Statistics

_MATTERS = 4  # a cause is listed if it is at least one part in this many of the weightiest,
_ACCOUNTS = 6  # and one in this many of the whole error, since a twin by another method can be four times better,
_HALVES = 2  # and this multiple of what would remain
_SLIPS_FIRST = 2  # a grid comes before a slip only if it weighs this many times more, since errors of grids may cancel
_ABOVE, _FAR_ABOVE = 3, 10  # times a sound residual; sound methods differ most on a grid that is itself a cause
_SLIGHT = 5e-6  # a residual that, with an error near the method's own, calls for no further experiment
_WORSE_LAW = 3  # times the error of the law that fits the solution's own simulation, and of households under that
_SAMPLING = 1.5e-3  # the error in K that a converged law can have, if it was fitted on a short or coarse simulation
_MOST_CAUSES = 3
_MOST_PRINTED = 5  # aggregate states whose coefficients fit on a line

Finding = tuple[float, Cause]


def diagnose(economy: KrusellSmith, solution: Any, referee: Any, found: Statistics, truth: Statistics) -> list[Cause]:
    """The causes that matter, the weightiest first."""
    if isinstance(solution, ReportedSeries):
        return [unknown("A series holds no policy that we could test.", "Judge the households' savings themselves.")]
    given = Experiments(Trials(economy, referee, truth), solution)
    if not given.trials.has_truth:
        return [given.explanation.cause if given.explanation else unknown("There is no truth to experiment against.")]
    if getattr(solution, "caveat", "") and not hasattr(solution, "B"):  # a linear response
        return [given.explanation.cause if given.explanation else _linearising(given)]
    if given.error < (1 + _HALVES) * given.fine.limit and given.residual < _SLIGHT:
        return [_no_fault(given, found)]
    outliers, rest = _without_outliers(given)
    errors = _grid_errors(rest)
    steps = list(_household_step(rest, errors))
    # A law follows from the savings, and one that suits faulty savings harms sound households. So it comes second.
    most = min((weight for weight, _ in steps if _is_weighty(rest, weight)), default=np.inf)
    laws = [(min(weight, most), cause) for weight, cause in _law(rest)]
    slips = [*outliers, *steps, *(law for law in laws if law[1].cause == "law")]
    weights = {axis: min(error, given.error) for axis, error in errors.items() if _is_weighty(given, error)}
    least = max([0, *(weight for weight, _ in slips), *weights.values()]) / _MATTERS
    proven = rest.explanation and rest.explanation.cause
    findings = [(_SLIPS_FIRST * weight, cause) for weight, cause in slips if weight >= least or cause is proven]
    if grids := {
        axis: errors[axis] for axis in sorted(weights, key=lambda axis: -errors[axis]) if weights[axis] >= least
    }:
        alone = not findings and _HALVES * sum(grids.values()) > given.error
        advised = given.fine.causes(rest.grids, grids, alone)
        findings += [(weights[axis], cause) for axis, cause in advised.items()]
    findings.sort(key=lambda finding: -finding[0])
    return [cause for _, cause in findings[:_MOST_CAUSES]] or [cause for _, cause in laws] or [_no_fault(given, found)]


def _is_weighty(of: Experiments, weight: float) -> bool:
    return weight >= of.error / _ACCOUNTS and min(weight, of.error) >= _HALVES * of.fine.limit


def _is_discrete(of: Experiments) -> bool:
    return of.noise > max(of.residual / _FAR_ABOVE, of.allowed(of.economy) - of.noise)


def _linearising(of: Experiments) -> Cause:
    """The twin of a linear response is our own first-order solution."""
    try:
        ours = of.trials.error(of.trials.run(solve(of.economy, built_in_name("sequence-space"))))
    except (InputError, SolverError):
        return unknown("We have no first-order solution of this economy to compare it with.")
    evidence = f"Our own first-order solution is {per_cent(ours)} off in a short trial"
    if of.error < _ACCOUNTS * ours:
        advice = "If that is too much for your purpose, use a nonlinear method."
        return Cause("method", f"{evidence}, so this is the cost of linearising.", advice)
    advice = "Check the size of the innovation and the steady state, then lengthen the horizon and refine the grid."
    return unknown(f"{evidence}, so linearising does not explain this error.", advice)


def _without_outliers(of: Experiments) -> tuple[list[Finding], Experiments]:
    """Any bad elements that matter, and the experiments on the table with them mended."""
    twin = None if _is_discrete(of) else of.twin(of.economy)
    if not twin or (mended := elements.without_outliers(of.economy, of.solution, twin.table)) is None:
        return [], of
    rest = of.with_savings(mended)
    if not _is_weighty(of, weight := of.trials.error(of.run, rest.run)):
        return [], of
    k, mass = average_wealth(of.run.looks)
    density = np.gradient(np.interp(of.solution.k, k, mass.cumsum()))
    return [(weight, elements.outlier(of.solution, mended, density, of.trials.full_error(rest.solution)))], rest


def _grid_errors(of: Experiments) -> dict[int, float]:
    """The allocation error that each grid causes alone, unless they were chosen for an economy with other capital."""
    if not of.is_table:
        return {}
    if of.explanation and of.explanation.economy != of.economy and of.fine.beyond(of.grids, AGGREGATE):
        return {}
    together = of.trials.error(of.believer) if of.believer else of.error
    if together > _ACCOUNTS * of.error:  # its program makes better use of these grids than ours
        return {}
    errors = {axis: of.fine.error_of_axis(of.grids, axis) for axis in (OWN, AGGREGATE)}
    # That we find no equilibrium on a grid counts against it only if our twin on both is far off too.
    failed = np.inf if _is_weighty(of, together) else 0.0
    return {axis: failed if np.isnan(error) else error for axis, error in errors.items()}


def _household_step(of: Experiments, grid_errors: dict[int, float]) -> Iterator[Finding]:
    def weight() -> float:
        return of.trials.error(of.run, of.believer) if of.believer else of.error

    twin, allowed = of.twin(of.economy), of.allowed(of.economy)
    if _is_discrete(of) and _is_weighty(of, share := weight() * min(_ABOVE * of.noise / of.residual, 1)):
        yield share, elements.discrete_choices(of.step, of.choices.typical_consumption)
    if of.explanation:
        yield weight(), of.explanation.cause
        return
    least = (_FAR_ABOVE if _is_weighty(of, grid_errors.get(OWN, 0)) else _ABOVE) * (allowed - of.noise)
    least = max(least + _ABOVE * of.noise, 0 if twin and of.has_law else household.GROSS)
    if getattr(of.solution, "caveat", "") or of.residual < least or not _is_weighty(of, weight()):
        return
    clause, advice = household.pattern(of.choices)
    if doubts := [doubt for doubt, known in (("its grids", twin), ("its forecast", of.has_law)) if not known]:
        advice = f"We cannot rule out {' or '.join(doubts)}, but first {advice[0].lower()}{advice[1:]}"
    whose = "At its own forecast its" if of.has_law else "Its"
    measure = f", {times(of.residual, allowed)} what your grids explain" if twin else ""
    evidence = f"{whose} Euler equations are {per_cent(of.residual)} off{measure}, and {clause}."
    yield weight(), Cause("household_step", evidence, advice)


def _law(of: Experiments) -> Iterator[Finding]:
    """The law must forecast badly, and also do harm to households whose step is sound."""
    run = of.run
    if run.believed is None or (of.explanation and of.explanation.other_shocks):
        return
    own, least = (law.error(run.aggregate, run.capital) for law in (run.believed, run.implied))
    if own < _WORSE_LAW * least:
        return
    twin, believing = of.twin(of.economy), of.trials.error(of.believer) if of.believer else of.error
    mended = of.fine.error(twin.grids, like=run) if twin else of.fine.limit
    if believing > _WORSE_LAW * mended and _is_weighty(of, weight := min(believing - mended, of.error)):
        evidence = (
            f"Run on its own, its law of motion misses K by {per_cent(own)}, where the law that its savings imply "
            f"misses by {per_cent(least)}."
        )
        advice = f"Move the law part of the way to {_implied(of)}, solve again, and repeat until it stays put."
        if own > _SAMPLING or bool(getattr(of.solution, "caveat", None)):
            yield weight, Cause("law", evidence, advice)
        else:
            doubt = " A loop that stops early leaves that much, but so does a short or coarse simulation."
            yield weight, unknown(evidence + doubt, "Fit the law on a longer and finer one, to a tighter tolerance.")


def _implied(of: Experiments) -> str:
    law = of.run.implied
    return f"B = {law} in logs" if len(law.B) <= _MOST_PRINTED else "the regression of ln K' on ln K in each state"


def _no_fault(of: Experiments, found: Statistics) -> Cause:
    """The limit of the method, or as much as can be said of where the error lies."""
    if of.error < _FAR_ABOVE * of.fine.limit:  # a trial is too coarse to tell such small errors apart
        error, limit = of.trials.full_error(of.solution, found), of.trials.full_error(of.fine.best)
        best = f"Our best solution that watches only mean capital is {per_cent(limit)} off"
        if error < limit / _HALVES:
            return unknown(f"{best}, so it is no test of this one.", "Nothing needs to change.")
        if error < (1 + _HALVES) * limit:
            advice = "If that is too much, let households watch more of the distribution, as ks-states does."
            return Cause("method", f"{best} too.", advice)
    if getattr(of.solution, "caveat", ""):
        evidence = "Households respond to the law as well as they can, so the error is the law's."
        return Cause("law", evidence, f"Check its digits and its form: what they save implies {_implied(of)}.")
    if not of.has_law:
        return unknown()
    if of.is_table and of.believer:
        is_sound = _ABOVE * of.trials.error(of.run, of.believer) < of.error
    else:
        is_sound = _ABOVE * of.residual < of.choices.size(of.true_choices.errors() - of.choices.errors())
    if is_sound:
        return unknown(
            "Its household step is sound, and no test singles out a cause.",
            "Fit the law on a longer simulation with more households or points, and judge the solution again.",
        )
    return unknown(
        f"At its own forecast its Euler equations are {per_cent(of.residual)} off, from a grid or from a slip.",
        "Refine its grids and tighten its tolerance" + ("." if of.is_table else ", or judge it as a table in a file."),
    )
