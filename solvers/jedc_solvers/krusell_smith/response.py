"""The form `response`: a first-order solution, as its response to one innovation in log productivity.

Let x be log productivity less its mean. On a chain with E[x' | x] = rho x, the innovations e_t = x_t - rho x_(t-1)
cannot be foreseen, so a first-order solution of the AR(1) economy also solves the chain's economy to first order:

    K_(t+1) = K_steady + sum_j K_response[j] e_(t-j),      k' = kprime_steady + sum_j kprime_response[..., j] e_(t-j).
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith
from jedc.krusell_smith import ReportedSeries, StationaryEconomy
from jedc.outside import Arrays, FileSolver, OtherEconomyError
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.names import check_calibration, not_used
from jedc_solvers.krusell_smith.shared.spline import Spline

_HOUSEHOLDS = ("k", "kprime_steady", "kprime_response")
_PERSISTENCE = 1e-3  # how far E[x' | x] may be from rho x, relative to the largest x: rho is printed to three digits
_STEADY = 1.25  # the factor by which K_steady may miss ours before it is of another economy
_IMPACT = (0.03, 30)  # of output: what a unit innovation adds to capital at once. In percent it is a hundredth
_LATE = 1e-3  # a first element below this share of the second is the capital that was chosen before the shock
_ADDS_UP = 0.25  # how far households' first response may miss that of capital, before their units differ
_FAR_BETTER = 10
_NEGLIGIBLE = 1e-8  # of capital: the typical size of a component of the response that is left out
_DIED_OUT = 0.01  # of its peak, by the last period


class State(NamedTuple):
    """The aggregate state, the innovations with the latest first, and the weights that they give to the rules."""

    a: int
    innovations: Array
    weights: Array


class Shocks(NamedTuple):
    """Log productivity less its mean in each state, and its persistence."""

    x: Array
    persistence: float

    def innovations(self, aggregate: Array) -> Array:
        """On a path that starts from the steady state."""
        return self.x[aggregate] - self.persistence * np.append(0, self.x[aggregate[:-1]])


class LinearSolution:
    """Savings that are linear in the recent innovations and between the points of k, and are cut off at the limit."""

    caveat = (
        "This solution is linear in the aggregate shock, so its error is what linearising costs in this economy, "
        "together with any error in how it was computed."
    )

    def __init__(self, shocks: Shocks, capital: tuple[float, Array], k: Array, steady: Array, response: Array) -> None:
        self._shocks, (self._steady_capital, self._capital_response) = shocks, capital
        # A few shapes make up the responses at all horizons, so a period's savings need not sum hundreds of them.
        flat = response.reshape(-1, response.shape[2])
        sizes, horizons = np.linalg.eigh(flat.T @ flat / len(flat))
        kept = sizes * shocks.x.var() > (_NEGLIGIBLE * self._steady_capital) ** 2
        self._loadings = np.vstack([np.zeros(len(horizons)), horizons[:, kept].T])
        rules = np.dstack([steady, response @ horizons[:, kept]])
        self._rules = Spline(k, np.ascontiguousarray(rules.T), "linear")
        self.wealth_limit, self.misfit = float(k[-1]), 0.0
        self.notes: tuple[str, ...] = ()
        self.read: tuple[str, ...] = ()

    def observe(self, cross_section: CrossSection, a: int, previous: State | None) -> State:
        return self.forecast(previous, a)

    def forecast(self, state: State | None, a_next: int) -> State:
        x, horizon = self._shocks.x, self._loadings.shape[1]
        innovations = np.zeros(max(horizon, len(self._capital_response) + 1))
        innovations[0] = x[a_next]
        if state is not None:
            innovations[0] -= self._shocks.persistence * x[state.a]
            innovations[1:] = state.innovations[:-1]
        weights = self._loadings @ innovations[:horizon]
        weights[0] = 1
        return State(a_next, innovations, weights)

    def savings(self, state: State, k: Array) -> Array:
        return self._rules(state.weights, k)

    def capital(self, state: State) -> float:
        response = self._capital_response
        return self._steady_capital + float(response @ state.innovations[1 : len(response) + 1])


@jedc.solver(
    "response", economy=KrusellSmith, method="Linear response from a file", takes=[*KrusellSmith.optional, "process"]
)
@dataclass(frozen=True)
class Response(FileSolver):
    """Your own linear solution: K_steady, persistence and K_response, and if wanted the response of savings."""

    holds = ("K_steady", "persistence", "K_response")

    @classmethod
    def claim(cls, arrays: Arrays) -> float:
        """Its own names leave no doubt, whatever else the file holds."""
        return (
            super().claim(arrays) + 2 * ("K_response" in arrays)
            if "K_response" in arrays or "K_steady" in arrays
            else 0
        )

    def load(self, economy: KrusellSmith, arrays: Arrays) -> LinearSolution | ReportedSeries:
        set_aside = check_calibration(arrays, economy)
        shocks, steady = _shocks(arrays, economy), _number(arrays, "K_steady")
        stationary = StationaryEconomy.average(economy)
        ours = stationary.quick_equilibrium(200, 1e-2).capital
        if not ours / _STEADY < steady < ours * _STEADY:
            raise OtherEconomyError(f"{arrays.name}: K_steady is {steady:.5g}, but {ours:.4g} in this economy")
        notes: list[str] = []
        response = _on_time("K_response", arrays.vector("K_response"), arrays, notes)
        _check_size(
            arrays, response, float(economy.regime_shares @ economy.output(steady, np.arange(economy.states))), notes
        )

        given = [name for name in _HOUSEHOLDS if name in arrays]
        whole = any(name.startswith("kprime") for name in given)
        said = f"Read {arrays.name} as a linear response over {len(response):,} periods, of capital"
        rest = not_used(arrays, economy, [*self.holds, *self.times, *given * whole])
        if not whole:
            return ReportedSeries(
                arrays.name,
                np.empty(0),
                read=(f"{said} alone{rest}.", *set_aside),
                respond=lambda aggregate, first: _capital_path(shocks, steady, response, aggregate, first),
                notes=tuple(notes),
                caveat="This solution is linear in the aggregate shock, and without households' response only its "
                "aggregates are judged: add k, kprime_steady and kprime_response to have it ranked.",
                misfit=abs(steady / ours - 1) + 1e-4,  # ours is rough
            )
        k, savings, responses, misfit = _households(arrays, stationary, steady, response[0], notes)
        solution = LinearSolution(shocks, (steady, response), k, savings, responses)
        solution.notes, solution.misfit = tuple(notes), misfit
        solution.read = (f"{said} and of savings on {len(k):,} points of k up to {k[-1]:.4g}{rest}.", *set_aside)
        return solution


def _number(arrays: Arrays, name: str) -> float:
    """A table of text repeats it in every row."""
    values = np.unique(arrays.numbers(name))
    return float(values[0]) if len(values) == 1 else arrays.number(name)


def _shocks(arrays: Arrays, economy: KrusellSmith) -> Shocks:
    persistence, x = _number(arrays, "persistence"), np.log(economy.productivity)
    x = x - economy.regime_shares @ x
    if len(np.unique(x.round(12))) < max(len(x), 2):
        raise OtherEconomyError(
            f"{arrays.name}: it responds to productivity alone, but that does not tell this economy's states apart"
        )
    expected = economy.aggregate_transition @ x
    if np.abs(expected - persistence * x).max() > _PERSISTENCE * np.abs(x).max():
        own = (economy.regime_shares * x) @ expected / (economy.regime_shares @ x**2)
        even = np.abs(expected - own * x).max() <= _PERSISTENCE * np.abs(x).max()
        raise OtherEconomyError(
            f"{arrays.name}: its persistence is {persistence:.6g}, but this economy's log productivity has "
            + (f"{own:.6g}" if even else f"{own:.3g} on average, and not the same in every state")
            + ". It needs a chain with the file's persistence, as jedc.rouwenhorst makes"
        )
    return Shocks(x, persistence)


def _on_time(name: str, response: Array, arrays: Arrays, notes: list[str]) -> Array:
    """A response by [..., period] that starts with the choice made in the period of the shock."""
    if response.shape[-1] < 2:
        raise arrays.error(f"{name} must have at least two periods")
    if np.abs(response[..., 0]).max() < _LATE * np.abs(response[..., 1]).max():
        notes.append(
            f"{name} starts one period late: its first element is zero, as that of a stock at the start of the period "
            "is. It was read from its second element on, as the capital chosen in the period of the shock."
        )
        return response[..., 1:]
    return response


def _check_size(arrays: Arrays, response: Array, output: float, notes: list[str]) -> None:
    if not _IMPACT[0] < response[0] / output < _IMPACT[1]:
        raise arrays.error(
            f"K_response starts at {response[0]:.3g}, but an innovation of 1 in log productivity adds about "
            f"{output:.3g} to output, of which a good part is saved. Give the change in the level of K, divided by the "
            "size of the innovation in log productivity"
        )
    if (left := abs(response[-1]) / np.abs(response).max()) > _DIED_OUT:
        notes.append(f"K_response ends at {left:.0%} of its peak, and is zero from then on: give more periods.")


def _capital_path(shocks: Shocks, steady: float, response: Array, aggregate: Array, first: float) -> Array:
    """Capital at the start of each period. Its first gap from the steady state fades as fast as the response does."""
    periods, pushes = len(aggregate), shocks.persistence ** np.arange(1, len(response))
    fading = np.linalg.lstsq(np.column_stack([response[:-1], pushes]), response[1:], rcond=None)[0][0].clip(0, 1)
    shocked = np.append(0, np.convolve(shocks.innovations(aggregate), response)[: periods - 1])
    return steady + shocked + (first - steady) * fading ** np.arange(periods)


def _households(
    arrays: Arrays, stationary: StationaryEconomy, capital: float, impact: float, notes: list[str]
) -> tuple[Array, Array, Array, float]:
    """The grid, steady savings by [k, row], their response by [k, row, period], and their Euler error."""
    economy, k = stationary.economy, arrays.vector("k")
    if len(k) < 4 or (np.diff(k) <= 0).any():
        raise arrays.error("k must rise, and have at least 4 points")
    if abs(k[0] - economy.k_min) > 1e-6 * max(abs(k[0]), economy.scale):
        cause = f"{arrays.name}: k must start at the borrowing limit, {economy.k_min:g}, but starts at {k[0]:.9g}"
        raise OtherEconomyError(cause, {"borrowing_limit": -float(k[0])} if k[0] <= 0 else {})
    k[0] = economy.k_min
    steady = _in_order(arrays, "kprime_steady", (len(k), economy.rows))
    response = _on_time(
        "kprime_response", _in_order(arrays, "kprime_response", (len(k), economy.rows, 0)), arrays, notes
    )
    (own, mass), (turned, turned_mass) = (
        _steady_fit(stationary, capital, k, savings.T) for savings in (steady, steady[:, ::-1])
    )
    if _FAR_BETTER * turned < own:
        notes.append("The rows of kprime_steady and kprime_response were read in reverse, which fits far better.")
        own, mass, steady, response = turned, turned_mass, steady[:, ::-1], response[:, ::-1]
    if abs((total := (mass.T * response[..., 0]).sum()) / impact - 1) > _ADDS_UP:
        raise OtherEconomyError(
            f"{arrays.name}: in the period of the shock, kprime_response adds up to {total:.3g} over all households, "
            f"but K_response is {impact:.3g}. Both must be changes in levels, after an innovation of 1"
        )
    return k, steady, response, own


def _in_order(arrays: Arrays, name: str, sizes: tuple[int, ...]) -> Array:
    """An array with axes of these sizes, of which 0 is any. They may stand in any order that the sizes tell."""
    values = arrays.numbers(name).squeeze()
    values = values[:, None] if sizes[1] == 1 and values.ndim < len(sizes) else values
    for axes in itertools.permutations(range(values.ndim)) if values.ndim == len(sizes) else ():
        if all(size in (0, values.shape[axis]) for size, axis in zip(sizes, axes, strict=True)):
            return values.transpose(axes)
    have, want = (" x ".join(str(size or "T") for size in shape) for shape in (values.shape, sizes))
    raise OtherEconomyError(
        f"{arrays.name}: {name} is {have}, but must be {want} (k by row{' by period' * (0 in sizes)})"
    )


def _steady_fit(stationary: StationaryEconomy, capital: float, k: Array, savings: Array) -> tuple[float, Array]:
    """The mean Euler error of steady savings by [row, k], and the mass that they lead to."""
    economy, budget = stationary.economy, stationary.budget(capital)
    savings = np.ascontiguousarray(savings.clip(k[0]))
    mass, consumption = stationary.distribution(k, savings).mass, np.maximum(budget.cash(k) - savings, 1e-12)
    marginal = np.array([np.interp(savings, k, row) for row in consumption]) ** -economy.gamma  # by [row', row, k]
    expected = economy.discount[:, None] * budget.gross_return * np.einsum("rs,srk->rk", stationary.flows, marginal)
    implied = np.minimum(expected ** (-1 / economy.gamma), budget.cash(k) - k[0])
    return float((mass * np.minimum(np.abs(implied / consumption - 1), 1)).sum()), mass
