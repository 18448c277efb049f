"""A joint chain of states and rows, split into the aggregate chain, the flows between rows and the rows' shares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.chains import EXACT, classes, conditional, fit_flows, long_run
from jedc.toolkit import Array

#: Printed matrices miss their sums and shares by up to 1e-4. A gap beyond this is another economy, and is refused.
_ROUNDING = 1e-3 + EXACT


class JointChain(NamedTuple):
    """P(a' | a) by [a, a'], P(row' | row, a, a') by [a, a', row, row'], the long-run shares, and what was repaired."""

    aggregate_transition: Array
    flows: Array
    regime_shares: Array
    row_shares: Array
    notes: tuple[str, ...]


def split_chain(
    transition: Array, shares: Array | None, states: Sequence[str], rows: Sequence[str], repair: bool
) -> JointChain:
    """The parts of P(a', row' | a, row), such that row_shares[a] @ flows[a, a'] = row_shares[a'] exactly.

    Without that, the shares and so aggregate labour would depend on the whole history, and be a further state.
    """
    totals = _totals(transition, states, rows)
    joint = transition / totals[:, :, None, None]
    by_row = joint.sum(axis=3)
    disagreement = _check_aggregate(by_row, states, rows)
    aggregate = by_row.mean(axis=1)
    lasting, unique = classes(aggregate)
    if not (lasting.all() and unique):
        fault = (
            "some states never lead to others" if lasting.all() else f"{states[int(lasting.argmin())]} never returns"
        )
        raise InputError(f"under process.transition {fault}: every aggregate state must recur")
    regime_shares, row_shares = long_run(aggregate), _row_shares(joint, shares, rows, repair)

    flows = conditional(joint.transpose(0, 2, 1, 3), row_shares[None, :, None])
    gaps = np.abs(np.einsum("ar,abrs->abs", row_shares, flows) - row_shares).max(axis=2) * (aggregate > 0)
    # The last printed digit is a larger part of a rare move's chances, and of a rare state's shares.
    rarity = np.minimum(np.minimum.outer(regime_shares, regime_shares), np.maximum(aggregate, EXACT))
    refused = gaps * (gaps > np.maximum(_ROUNDING, _last_digit(transition) / rarity))
    if refused.any() and not repair:
        a, b = _worst(refused)
        arriving = row_shares[a] @ flows[a, b]
        row = np.abs(arriving - row_shares[b]).argmax()
        raise InputError(
            f"under process.transition the rows' shares depend on history: from {states[a]} to {states[b]}, the share "
            f"of {rows[row]} becomes {arriving[row]:.6g}, but on average it is {row_shares[b, row]:.6g} there, a gap "
            f"of {gaps[a, b]:.1e}. So labour would be a further state. Mend the matrix, or have the flows scaled to "
            "keep the average shares, which changes the economy, by giving the process repair=True"
        )
    before, after = np.nonzero(gaps > EXACT)
    if len(before):
        flows[before, after] = fit_flows(flows[before, after], row_shares[before], row_shares[after])

    faults = {
        "its lines missed a sum of one": np.abs(totals - 1).max(),
        "its rows disagreed on the chance of the next state": disagreement,
        "its flows missed the rows' shares": gaps.max(),
    }
    found = ", and ".join(f"{fault} by up to {size:.1e}" for fault, size in faults.items() if size > EXACT)
    change = np.abs(np.einsum("ab,abrs->arbs", aggregate, flows) - transition).max()
    why = "as asked" if refused.any() else "as rounded"
    note = f"The transition matrix was repaired {why}: {found}. No chance changed by more than {change:.1e}."
    return JointChain(aggregate, flows, regime_shares, row_shares, (note,) if found else ())


def _totals(transition: Array, states: Sequence[str], rows: Sequence[str]) -> Array:
    if transition.min() < 0:
        raise InputError(f"process.transition is no chain: it holds the negative chance {transition.min():g}")
    totals = transition.sum(axis=(2, 3))
    if np.abs(totals - 1).max() <= _ROUNDING:
        return totals
    if np.abs(transition.sum(axis=(0, 1)) - 1).max() <= _ROUNDING:
        raise InputError(
            "process.transition is transposed: its columns sum to one, but today must come first, and tomorrow last"
        )
    a, row = _worst(np.abs(totals - 1))
    raise InputError(
        f"process.transition is no chain: the chances after ({states[a]}, {rows[row]}) sum to {totals[a, row]:.6g}, "
        "not to one"
    )


def _check_aggregate(by_row: Array, states: Sequence[str], rows: Sequence[str]) -> float:
    """The most by which two rows disagree on P(a' | a)."""
    spread = np.ptp(by_row, axis=1)
    if spread.max() > _ROUNDING:
        a, b = _worst(spread)
        chances = by_row[a, :, b]
        raise InputError(
            f"under process.transition the chance of going from {states[a]} to {states[b]} is {chances.min():.6g} in "
            f"{rows[int(chances.argmin())]} but {chances.max():.6g} in {rows[int(chances.argmax())]}, and must be the "
            "same for all households. Check the order: the state comes first, so that the rows of one state stand "
            "together"
        )
    return float(spread.max())


def _row_shares(joint: Array, given: Array | None, rows: Sequence[str], repair: bool) -> Array:
    square = joint.reshape(joint[0, 0].size, -1)
    lasting, unique = classes(square)
    for row in np.flatnonzero(~lasting.reshape(-1, len(rows)).any(axis=0)).tolist():
        raise InputError(f"under process.transition, {rows[row]} dies out: its long-run share is zero")
    implied = conditional(long_run(square).reshape(-1, len(rows)), np.zeros(1)) if unique else None
    if given is None:
        if implied is None:
            raise InputError(
                "process.transition has no unique long-run shares, because some rows never become others: give "
                "process.shares, the share of each row in the population"
            )
        return implied
    totals = given.sum(axis=1)
    if np.abs(totals - 1).max() > _ROUNDING:
        raise InputError(f"process.shares must sum to one in each state, not to {totals[abs(totals - 1).argmax()]:.6g}")
    for row in np.flatnonzero(~given.any(axis=0)).tolist():
        raise InputError(f"process.shares leave nobody in {rows[row]} in any state")
    if implied is not None and not repair and (gap := np.abs(given - implied).max()) > _ROUNDING:
        raise InputError(
            f"process.shares are up to {gap:.1e} from the long-run shares of process.transition. Leave them out, or "
            "have the flows scaled to keep them, which changes the economy, by giving the process repair=True"
        )
    return given / totals[:, None]


def _worst(gaps: Array) -> tuple[int, int]:
    return divmod(int(gaps.argmax()), gaps.shape[1])


def _last_digit(chances: Array) -> float:
    """The unit to which the chances were rounded, if any. Fewer than four decimals are taken to be exact."""
    return next((10.0**-d for d in range(4, 12) if np.abs(chances.round(d) - chances).max() < 1e-15), 0.0)
