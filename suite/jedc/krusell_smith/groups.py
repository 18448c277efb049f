"""The groups of households that statistics are given for, and the few states and groups that figures show."""

import numpy as np

from jedc.krusell_smith.economy import BAD, GOOD, KrusellSmith
from jedc.toolkit import Array

_LOW_AND_HIGH, _LOW_TO_HIGH = (0.1, 0.9), (0.1, 0.5, 0.9)  # quantiles: far from the usual, but no freak


def group_names(economy: KrusellSmith) -> tuple[str, ...]:
    """The unemployed and the employed of all types, or each row of a process. A row's group is row % len(groups)."""
    return economy.row_names if economy.process else ("unemployed", "employed")


def by_group(economy: KrusellSmith, values: Array) -> Array:
    """Values by [row, point], summed within each group."""
    return values.reshape(-1, len(group_names(economy)), values.shape[-1]).sum(axis=0)


def who(economy: KrusellSmith, row: int) -> str:
    """The households of a row, for a message."""
    if economy.process:
        return f"the households of {economy.row_names[row]}"
    return f"the {group_names(economy)[row % 2]}" + f" of type {row // 2 + 1}" * (economy.rows > 2)


def net_output(economy: KrusellSmith) -> Array:
    """How good each state is: output less depreciation, at steady capital."""
    capital = economy.steady_capital
    return economy.output(capital, np.arange(economy.states)) - economy.depreciation * capital


def mean_income(economy: KrusellSmith) -> Array:
    """How well each row is paid, at steady capital."""
    return economy.regime_shares @ economy.budget(economy.steady_capital, np.arange(economy.states)).income


def low_and_high(economy: KrusellSmith) -> list[int]:
    """Bad and good times. Of a process: a low and a high state among those that tend to last, or the only such one."""
    if economy.process is None:
        return [BAD, GOOD]
    stay = economy.aggregate_transition.diagonal()
    return _at_quantiles(net_output(economy), economy.regime_shares * (stay >= stay.max() / 2), _LOW_AND_HIGH)


def shown_groups(economy: KrusellSmith) -> dict[str, int]:
    """By name, the groups for figures: of a process, up to three rows from low to high income."""
    names, shares = group_names(economy), economy.regime_shares @ economy.row_shares
    chosen = _at_quantiles(mean_income(economy), shares, _LOW_TO_HIGH) if economy.process else range(2)
    return {names[group]: group for group in chosen}


def _at_quantiles(values: Array, weights: Array, quantiles: tuple[float, ...]) -> list[int]:
    order = np.array([index for index in np.argsort(values, kind="stable") if weights[index] > 0])
    if len(order) > len(quantiles):
        order = order[np.searchsorted(weights[order].cumsum() / weights.sum(), quantiles)]
    return list(dict.fromkeys(order.tolist()))
