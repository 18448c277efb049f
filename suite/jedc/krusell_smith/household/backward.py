"""The backward step: from tomorrow's savings to today's, by Carroll's (2006) endogenous grid points.

`euler_consumption` gives the consumption that goes with saving each point of a grid, and `endogenous_grid` turns that
into savings at any wealth. Each takes many cases at once, such as the points of a grid for aggregate capital.
"""

from collections.abc import Callable

import numpy as np

from jedc.krusell_smith.household.checked import checked_kernel, floats
from jedc.krusell_smith.household.forward import combine
from jedc.krusell_smith.household.grids import ONE, in_order, locate
from jedc.krusell_smith.household.preferences import least_consumption, raise_to
from jedc.toolkit import Array, anderson, kernel_part

# Consumption is cash less savings, so its logarithm is noise below these shares of own and of mean cash on hand.
_LEAST_SHARE, _LEAST_OF_MEAN = 1e-9, 1e-15
_CHORD = 0.3  # a cautious slope above the grid is that of the chord from this share of the top
_EDGE, _LEVEL, _SLOPE, _SQUARE, _CUBE, _FIRST, _SECOND = range(7)  # the rows of `pieces`; the last two are scratch


@checked_kernel(
    weights="cases rows states next_rows",
    k="points",
    gross_return="cases states",
    income="cases states next_rows",
    savings="cases states next_rows points",
)
def euler_consumption(
    weights: Array, k: Array, gross_return: Array, income: Array, savings: Array, k_min: float, gamma: float
) -> Array:
    """The consumption by [case, row, point] of households who are content to save `k`:

        c^-gamma = sum over a' and row' of weights R' c'^-gamma,    c' = R' k + income' - max(savings', k_min).

    `weights[case]` is `economy.discounted_transition[a]`, or some of its rows. The other three arrays are tomorrow's,
    by [case, a', row', point] as far as they go. An outcome that has no chance is not looked at.
    """
    cases, rows, states, next_rows = weights.shape
    points, least = len(k), least_consumption(gamma)
    today, gains = np.empty((cases, rows, points)), np.empty((rows, states * next_rows))
    tomorrow = np.empty((states * next_rows, points))
    for case in range(cases):
        outcomes = 0
        for a in range(states):
            for next_row in range(next_rows):
                interest, earned, chance = gross_return[case, a], income[case, a, next_row], 0.0
                for row in range(rows):
                    gains[row, outcomes] = weights[case, row, a, next_row] * interest
                    chance += abs(weights[case, row, a, next_row])
                for i in range(points if chance else 0):
                    left = interest * k[i] + earned - max(savings[case, a, next_row, i], k_min)
                    tomorrow[outcomes, i] = max(left, least)
                outcomes += chance != 0
        raise_to(tomorrow.ravel()[: outcomes * points], -gamma)
        expected = combine(gains, tomorrow[:outcomes])
        raise_to(expected.ravel(), -1 / gamma)
        for row in range(rows):
            for i in range(points):
                today[case, row, i] = expected[row, i]
    return today


@checked_kernel(k="grid", consumption="cases rows grid", gross_return="cases", income="cases rows", wealth="points")
def endogenous_grid(
    k: Array, consumption: Array, gross_return: Array, income: Array, wealth: Array, cubic: bool, cautious: bool
) -> Array:
    """Savings by [case, row, point] at any `wealth`, where cash on hand is `gross_return wealth + income`.

    Whoever saves k[i] consumes `consumption[case, row, i]`, and so has the sum of the two in cash. Between these
    points savings are linear, or the `cubic` through the four nearest. Beyond them they go on in a straight line, also
    below the limit k[0]. That function is smooth, so it interpolates well; cut it off with `np.maximum` afterwards.

    A `cautious` cubic is straight in the first and the last interval, and above the grid it follows a long chord. A
    slope from the last two points alone amplifies errors whenever the richest are saving.
    """
    cases, rows = income.shape
    savings, pieces = np.empty((cases, rows, len(wealth))), np.zeros((7, len(k) + 2))
    edges, count, stride, rising = pieces[_EDGE], np.uint64(len(wealth)), np.uint64(8), in_order(wealth)
    nowhere = np.empty(0, np.uint64)
    for each in range(cases * rows):
        case, row = divmod(each, rows)
        _fit_pieces(k, consumption[case, row], cubic and len(k) > 3, cautious, pieces)
        found, j, last, first_edge = savings[case, row], np.uint64(0), np.uint64(len(k)), edges[1]
        for i in range(count):
            found[i] = gross_return[case] * wealth[i] + income[case, row]
        walking = rising and gross_return[case] > 0 and 8 * count > last
        if not walking or count < 4 * last:
            below = nowhere if walking else locate(edges, found)
            for i in range(count):
                j = j if walking else below[i]
                while walking and j < last and found[i] > edges[j + ONE]:
                    j += ONE
                x = found[i] - max(edges[j], first_edge)
                found[i] = pieces[_LEVEL, j] + x * (pieces[_SLOPE, j] + x * (pieces[_SQUARE, j] + x * pieces[_CUBE, j]))
        else:  # on a histogram, long runs of points share a piece, and so vectorise
            start = np.uint64(0)
            while start < count:
                stop = start + ONE
                while j < last and found[start] > edges[j + ONE]:
                    j += ONE
                while stop + stride < count and found[stop + stride] <= edges[j + ONE]:
                    stop += stride
                while stop < count and found[stop] <= edges[j + ONE]:
                    stop += ONE
                low, c0, c1 = max(edges[j], first_edge), pieces[_LEVEL, j], pieces[_SLOPE, j]
                c2, c3 = pieces[_SQUARE, j], pieces[_CUBE, j]
                for i in range(start, stop):
                    x = found[i] - low
                    found[i] = c0 + x * (c1 + x * (c2 + x * c3))
                start = stop
    return savings


def iterate_savings(improve: Callable[[Array], Array], cash: Array, guess: Array, tolerance: float) -> Array:
    """The savings that `improve` leaves as they are, to within a relative `tolerance` in consumption.

    The search is in log consumption. In levels, saving everything also solves the Euler equation, and an
    extrapolation can land there.
    """
    cash, guess = floats(cash, "cash"), floats(guess, "guess")
    floor = _LEAST_SHARE * np.abs(cash) + _LEAST_OF_MEAN * np.abs(cash).mean()

    def log_consumption(savings: Array) -> Array:
        return np.log(np.maximum(cash - savings, floor))

    found = anderson(
        lambda x: log_consumption(improve(cash - np.exp(np.minimum(x, 100)))),
        log_consumption(guess),
        what="the household problem",
        tolerance=tolerance,
        max_iterations=3000,
        max_growth=3,
    )
    return improve(cash - np.exp(found.x))


@kernel_part
def _fit_pieces(k: Array, consumption: Array, cubic: bool, cautious: bool, pieces: Array) -> None:
    """Savings as powers of the cash above each piece's edge. Piece j + 1 starts at k[j], and piece 0 lies below."""
    n, cash, level, first, second = len(k), pieces[_EDGE, 1:], pieces[_LEVEL, 1:], pieces[_FIRST], pieces[_SECOND]
    slope, square, cube = pieces[_SLOPE, 1:], pieces[_SQUARE, 1:], pieces[_CUBE, 1:]
    for j in range(n):
        cash[j], level[j] = k[j] + consumption[j], k[j]
    # Consumption rises with wealth. A guess need not know that, and where cash then falls from one point to the next,
    # the cubics are wild enough to keep the fault alive in every later iteration.
    highest = 0.0
    for j in range(0 if consumption[0] >= 0 and in_order(consumption) else n):
        highest = highest if consumption[j] < highest else consumption[j]
        cash[j] = k[j] + highest
    for j in range(n - 1):  # Newton's divided differences
        slope[j] = first[j] = (k[j + 1] - k[j]) / (cash[j + 1] - cash[j])
    below = first[0]
    if cubic:
        for j in range(n - 2):
            second[j] = (first[j + 1] - first[j]) / (cash[j + 2] - cash[j])
        for j in range(n - 3):
            cube[j + 1] = (second[j + 1] - second[j]) / (cash[j + 3] - cash[j])
        for j in range(n - 3):
            before, width = cash[j + 1] - cash[j], cash[j + 2] - cash[j + 1]
            slope[j + 1] = first[j + 1] - width * (second[j] + before * cube[j + 1])
            square[j + 1] = second[j] + (before - width) * cube[j + 1]
    if cubic and not cautious:  # the two end intervals take their neighbours' cubics
        below -= (cash[1] - cash[0]) * second[0]
        for end, inner in ((0, 1), (n - 2, n - 3)):
            x, cube[end] = cash[end] - cash[inner], cube[inner]
            slope[end] = slope[inner] + x * (2 * square[inner] + 3 * x * cube[inner])
            square[end] = square[inner] + 3 * x * cube[inner]
    far = n - 2
    while cautious and far > 0 and cash[far] > _CHORD * cash[n - 1]:
        far -= 1
    slope[n - 1], cash[n] = (k[n - 1] - k[far]) / (cash[n - 1] - cash[far]), np.inf
    pieces[_EDGE, 0], pieces[_LEVEL, 0], pieces[_SLOPE, 0] = -np.inf, k[0], below
