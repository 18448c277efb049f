"""Where a solver starts: from the economy without aggregate risk, or from its solution at a nearby calibration."""

from dataclasses import replace

import numpy as np

import jedc
from jedc.krusell_smith import StationaryEconomy, spread
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.reference.grids import wealth_nodes
from jedc_solvers.krusell_smith.reference.household import Household
from jedc_solvers.krusell_smith.reference.proxies import Proxies, capital_alone
from jedc_solvers.krusell_smith.reference.solution import Policy, StatesSolution
from jedc_solvers.krusell_smith.reference.states import Span
from jedc_solvers.krusell_smith.shared.complete_markets import CompleteMarkets

_NEARBY = 0.03


def without_aggregate_risk(
    economy: jedc.KrusellSmith, grid: Array, points: int, margin: float
) -> tuple[Proxies, Policy, Array]:
    """Proxies for capital alone, the stationary rule at every level of capital, and the stationary histogram."""
    average = StationaryEconomy.average(economy)
    capital, _, stationary, saved = average.quick_equilibrium(600, 1e-3)  # with fewer, the tail is too fat
    household = Household(economy, wealth_nodes(economy, points, 2 * (grid[-1] - grid[0])), capital)
    rule = []
    for c, k in zip(average.budget(capital).cash(stationary.k) - saved, saved - economy.k_min, strict=True):
        slope = (c[-1] - c[-30]) / (k[-1] - k[-30])  # what the very rich consume of further wealth
        rule.append(slope * household.nodes + np.interp(household.nodes, k[k > 0], (c - slope * k)[k > 0]))

    mass = spread(stationary, grid)
    proxies = capital_alone(economy, grid, _span(economy, capital, margin), mass, degree=4)
    coefficients = np.zeros((economy.states, len(proxies.states.factors), economy.rows * points))
    coefficients[:, 0] = np.concatenate(rule)
    return proxies, Policy(household, proxies.states, coefficients), mass


def is_nearby(economy: jedc.KrusellSmith, other: jedc.KrusellSmith) -> bool:
    """Whether one's proxies will do for the other: all that shapes the distribution differs by at most 3%."""

    def primitives(of: jedc.KrusellSmith) -> Array:
        levels = [of.gamma, of.alpha, of.borrowing_limit, of.regime_shares @ of.productivity]
        shocks = [of.productivity - of.productivity[0], of.depreciation, of.transition]
        parts = [np.array(levels), *shocks, 1 - of.discount, of.earnings, of.hours, of.goods, of.row_shares]
        return np.concatenate([np.ravel(part) for part in parts])

    return np.allclose(primitives(economy), primitives(other), _NEARBY, 1e-15)


def carried_over(economy: jedc.KrusellSmith, earlier: StatesSolution) -> tuple[Proxies, Policy]:
    """An earlier solution's proxies and policy, with this economy's rows and borrowing limit."""
    states, grid, mass = earlier.proxies
    coarse, fine = (k - k[0] + economy.k_min for k in (states.grid, grid))
    functions = states.functions.copy()
    functions[:, 0] = np.tile(coarse, economy.rows)
    states = replace(states, grid=coarse, functions=functions)
    mass = mass * (economy.row_shares[:, None] / mass.sum(axis=-1).clip(1e-300))[..., None]
    policy = Policy(replace(earlier.household, economy=economy), states, earlier.coefficients)
    return Proxies(states, fine, mass), policy


def _span(economy: jedc.KrusellSmith, capital: float, margin: float) -> Span:
    """As far as the shocks can take capital, and `margin` further in logs, if the poorest can live there."""
    a, linear = np.arange(economy.states), CompleteMarkets.of(economy)
    rates = linear.gross_return - 1 + economy.depreciation
    endless = (economy.alpha * economy.productivity / rates) ** (1 / (1 - economy.alpha)) * economy.labour
    swing = min(np.abs(np.log(endless / economy.steady_capital)).max(), linear.reach)
    widths = np.linspace(0.01, 1, 100) * (margin + swing)
    gross_return, income = economy.budget(capital * np.exp(-widths), a[:, None])
    solvent = (income.min(axis=-1) >= (gross_return - 1) * economy.borrowing_limit).all(axis=0)
    return Span(capital, float(widths[solvent].max(initial=widths[0])))
