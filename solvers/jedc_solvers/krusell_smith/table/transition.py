"""A transition matrix in a file, held against the economy's."""

from collections.abc import Iterator

import numpy as np

from jedc import InputError, KrusellSmith
from jedc.outside import Arrays, OtherEconomyError
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.table.layout import household_axes, layouts, reversals

_PRINTED = 1e-4  # the papers print it rounded
_DIGITS = 4  # of a parameter that is worked out from such a matrix


def check_transition(arrays: Arrays, economy: KrusellSmith) -> None:
    """Refuse a file whose `prob` or `transition` is another chain, in whatever order."""
    ours = _square(economy)
    for name in [name for name in ("prob", "transition") if arrays.shapes.get(name) == ours.shape]:
        theirs = arrays.numbers(name)
        if any(np.abs(matrix - ours).max() <= _PRINTED for matrix in _orders(economy, theirs)):
            continue
        i, j = np.unravel_index(np.abs(theirs - ours).argmax(), ours.shape)
        clash = f"{arrays.name}: {name}({i + 1}, {j + 1}) is {theirs[i, j]:.6g}, but {ours[i, j]:.6g} in this economy"
        for matrix in _orders(economy, theirs) if economy.process is None and economy.rows == 2 else ():
            if changes := _parameters(matrix):
                raise OtherEconomyError(clash, changes)
        raise OtherEconomyError(f"{clash}, and no other order fits. Save the chain in the file as a struct process")


def _square(economy: KrusellSmith) -> Array:
    return economy.transition.reshape(economy.states * economy.rows, -1)


def _orders(economy: KrusellSmith, matrix: Array) -> Iterator[Array]:
    sizes = household_axes(economy)
    for forwards in layouts((len(matrix),), sizes):
        for layout in reversals(forwards, list(sizes)):
            order = layout.arrange(np.arange(len(matrix)), sizes).ravel()
            yield from (matrix[np.ix_(order, order)], matrix.T[np.ix_(order, order)])


def _parameters(matrix: Array) -> dict[str, float]:
    """Those that give this matrix of bad and good times by the unemployed and the employed, if any do."""
    chances = matrix.reshape(2, 2, 2, 2)
    with np.errstate(all="ignore"):
        idle = chances[..., 0] / chances.sum(axis=3)  # the chance of having no job tomorrow, by [a, e, a']
        stay, lose, lasts = idle[:, 0], idle[:, 1].diagonal(), chances[:, 1].sum(axis=2).diagonal()
        by_state = {"duration": 1 / (1 - lasts), "spell": 1 / (1 - stay.diagonal())}
        by_state["unemployment"] = lose / (lose + 1 - stay.diagonal())
        found = {
            f"{name}_{times}": pair[a] for name, pair in by_state.items() for a, times in enumerate(("bad", "good"))
        }
        found |= {"stay_ratio_bust": stay[1, 0] / stay[0, 0], "stay_ratio_boom": stay[0, 1] / stay[1, 1]}
    found = {name: float(f"{value:.{_DIGITS}g}") for name, value in found.items()}
    try:
        gap = np.abs(_square(KrusellSmith.preset("B", **found)) - matrix).max()
    except InputError:
        return {}
    return found if gap <= _PRINTED and 0.5 > found["unemployment_bad"] >= found["unemployment_good"] else {}
