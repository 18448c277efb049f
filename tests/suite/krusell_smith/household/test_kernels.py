"""Each kernel of the core against plain NumPy: a fault here would fool the referee and the solvers alike."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc import krusell_smith as ks
from jedc.toolkit import uniform

SEEDS, SIZES = st.integers(0, 1000), st.integers(1, 6)


def grid(seed, points=30):
    return (0.1 + uniform("grid", seed, points)).cumsum() - 2


@given(SEEDS, st.integers(2, 40), st.sampled_from([0, 1, 3, 200]), st.booleans())
def test_locate(seed, size, count, ordered):
    k = grid(seed, size)
    points = np.append(30 * uniform("points", seed, count) - 5, k[: count // 10])
    points = np.sort(points) if ordered else points
    np.testing.assert_array_equal(ks.locate(k, points), (np.searchsorted(k, points, "right") - 1).clip(0, size - 2))


@pytest.mark.parametrize(
    "k",
    [np.arange(50.0), np.linspace(0, 1, 99) ** 12, np.geomspace(1e-200, 1e200, 40), np.arange(60.0) // 3 - 7],
    ids=["even", "steep", "vast", "ties"],
)
def test_locate_on_awkward_grids(k):
    near = [k, np.nextafter(k, np.inf), np.nextafter(k, -np.inf), (k[1:] + k[:-1]) / 2, [np.inf, -0.0, -np.inf, -1e300]]
    points = np.concatenate(near)
    np.testing.assert_array_equal(ks.locate(k, points), (np.searchsorted(k, points, "right") - 1).clip(0, len(k) - 2))


def test_a_log_grid():
    np.testing.assert_allclose(ks.log_grid(-1, 99, 0.5, 20), np.geomspace(0.5, 100.5, 20) - 1.5, atol=1e-12)


@given(SEEDS, SIZES, st.integers(1, 11))
def test_combine(seed, sums, terms):
    weights, values = (uniform("weights", seed, (sums, terms)) - 0.7).clip(0), uniform("values", seed, (terms, 19))
    np.testing.assert_allclose(ks.combine(weights, values), weights @ values, rtol=1e-14)


@given(SEEDS, SIZES, st.booleans())
def test_the_lottery_whatever_it_remembers(seed, rows, shared):
    k, shape = grid(seed), (1 if shared else rows, 50)
    mass, below = uniform("mass", seed, (rows, 50)) - 0.1, (60 * uniform("memory", seed, shape)).astype(np.uint64)
    for period in range(3):
        wealth = 25 * uniform(f"wealth {period}", seed, shape) - 5
        hats = np.array([np.interp(np.broadcast_to(wealth, mass.shape), k, peak) for peak in np.eye(len(k))])
        np.testing.assert_allclose(ks.lottery(k, wealth, mass, below), np.einsum("jri,ri->rj", hats, mass), atol=1e-13)


@given(SEEDS, SIZES, SIZES, st.sampled_from([0.5, 1.0, 4.0]))
def test_the_euler_expectation(seed, states, rows, gamma):
    k, weights = grid(seed), (uniform("weights", seed, (3, 2, states, rows)) - 0.3).clip(0)
    weights[:, :, 0, 0] += 0.1
    gross_return, income = 1 + uniform("return", seed, (3, states)) / 9, 3 + uniform("pay", seed, (3, states, rows))
    savings = 0.9 * k - uniform("savings", seed, (3, states, rows, len(k)))
    tomorrow = gross_return[..., None, None] * k + income[..., None] - savings.clip(k[0])
    expected = np.einsum("crab,ca,cabi->cri", weights, gross_return, tomorrow**-gamma) ** (-1 / gamma)
    savings[~weights.any(axis=1)] = np.nan  # what cannot happen is not looked at
    found = ks.euler_consumption(weights, k, gross_return, income, savings, k[0], gamma)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def savings_at(cash, needed, k, cubic, cautious):
    """One point, by a polynomial through the points that the docstring names."""
    n, j = len(k), np.searchsorted(needed, cash) - 1
    if j == n - 1:
        used = [np.flatnonzero(needed[:-1] <= (0.3 if cautious else 1) * needed[-1]).max(), n - 1]
    elif not cubic or (cautious and j in (-1, 0, n - 2)):
        used = [max(j, 0), max(j, 0) + 1]
    elif j < 0:
        return k[0] + (cash - needed[0]) * np.polyfit(needed[:3] - needed[0], k[:3], 2)[1]
    else:
        used = np.arange(4) + np.clip(j - 1, 0, n - 4)
    return np.polyfit(needed[used] - cash, k[used], len(used) - 1)[-1]


@pytest.mark.parametrize(("cubic", "cautious"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize(("count", "ordered"), [(1, True), (30, True), (200, True), (60, False)])
def test_the_endogenous_grid(cubic, cautious, count, ordered):
    k, wealth = grid(0, 12), 16 * uniform("wealth", 0, count) - 4
    wealth = np.sort(wealth) if ordered else wealth
    consumption, gross_return = np.sqrt(k + 2 + uniform("rule", 0, (2, 3, 1))), np.array([1.01, 0.9])
    income = uniform("income", 0, (2, 3))
    found = ks.endogenous_grid(k, consumption, gross_return, income, wealth, cubic, cautious)
    for at in np.ndindex(2, 3):
        cash = gross_return[at[0]] * wealth + income[at]
        expected = [savings_at(each, k + consumption[at], k, cubic, cautious) for each in cash]
        np.testing.assert_allclose(found[at], expected, atol=1e-10)


def test_a_step_back_under_a_law_of_motion():
    economy = jedc.KrusellSmith.preset("B-earnings", gamma=2.0)
    k, capital = ks.log_grid(0, 2000, 1, 40), np.array([35.0, 45.0])
    forecast = 0.9 * capital + np.array([[3.9], [4.1]])
    mix = np.stack([45 - forecast, forecast - 35], axis=-1) / 10
    outlook = ks.Outlook.on_nodes(economy, capital, forecast[..., None], mix[:, :, None])
    savings = outlook.first_guess(k) * np.linspace(0.9, 1, 4)[:, None, None]
    found = outlook.step_back(k, savings, 2.0, cubic=False).clip(0)
    for a, node in np.ndindex(2, 2):
        expected = 0
        for b in range(2):
            budget, saved = economy.budget(forecast[a, node], b), np.tensordot(mix[a, node], savings[2 * b :][:2], 1)
            weights = economy.beta * economy.transition[a, :, b] * budget.gross_return
            expected += weights @ (budget.cash(k) - saved) ** -2
        for row, cash in enumerate(economy.budget(capital[node], a).cash(k)):
            np.testing.assert_allclose(found[2 * a + node, row], np.interp(cash, k + expected[row] ** -0.5, k))


def read_only(values):
    values = np.array(values, dtype=float)
    values.flags.writeable = False
    return values


FORMS = {
    "integers": np.array,
    "float32": lambda values: np.array(values, dtype=np.float32),
    "list": lambda values: np.array(values).tolist(),
    "read-only": read_only,
    "strided": lambda values: np.repeat(np.array(values, dtype=float), 2, axis=-1)[..., ::2],
    "Fortran": lambda values: np.asfortranarray(values, dtype=float),
}
ECONOMY = jedc.KrusellSmith()
STATIONARY = ks.StationaryEconomy.average(ECONOMY)
K, MASS, SAVED = [0, 1, 3, 7, 200], [[1, 2, 3, 1, 1], [3, 1, 1, 4, 2]], [[0, 0, 2, 5, 190], [1, 2, 4, 8, 195]]
CALLS = {
    "to_marginal_utility": lambda f: ks.to_marginal_utility(f(MASS), 2),
    "to_consumption": lambda f: ks.to_consumption(f(K[1:]), gamma=2.0),
    "locate": lambda f: ks.locate(f(K), f(SAVED[0])),
    "combine": lambda f: ks.combine(f([[1, 2]]), f(MASS)),
    "lottery": lambda f: ks.lottery(f(K), f(SAVED), f(MASS), np.zeros((2, 5), np.uint64)),
    "lottery_step": lambda f: ks.lottery_step(f(K), f(MASS), f(SAVED), f([[0, 1], [1, 0]])),
    "spread": lambda f: ks.spread(jedc.CrossSection(f(SAVED[0]), f(MASS)), f(K)),
    "from_bins": lambda f: ks.from_bins(f(SAVED[1]), f(MASS), f(K)),
    "to_bins": lambda f: np.vstack(ks.to_bins(jedc.CrossSection(f(K), f(MASS)))),
    "sample_panel": lambda f: ks.sample_panel(jedc.CrossSection(f(K), f(MASS)), f([0, 1, 1, 0, 1])),
    "endogenous_grid": lambda f: ks.endogenous_grid(f(K), f([SAVED]), f([1]), f([[1, 2]]), f(K), 1, 0),
    "euler_consumption": lambda f: ks.euler_consumption(
        f([[[[1, 1]]]]), f(K), f([[1]]), f([[[1, 2]]]), f([[SAVED]]), 0, 2
    ),
    "iterate_savings": lambda f: ks.iterate_savings(lambda saved: saved / 2 + 1, f([9, 8]), f([1, 3]), 1e-12),
    "savings": lambda f: STATIONARY.savings(40, f(K), f(SAVED)),
    "distribution": lambda f: STATIONARY.distribution(f(K), f(SAVED)).mass,
}


@pytest.mark.parametrize("name", CALLS)
def test_any_kind_of_numbers_gives_the_same_answer(name):
    expected = CALLS[name](lambda values: np.array(values, dtype=float))
    for form, convert in FORMS.items():
        np.testing.assert_allclose(CALLS[name](convert), expected, rtol=1e-13, err_msg=form)


def test_marginal_utility_is_written_back_where_it_can_be():
    for form, convert in FORMS.items():
        values = convert([1, 2, 4])
        np.testing.assert_allclose(ks.to_marginal_utility(values, 2.0), [1, 1 / 4, 1 / 16])
        np.testing.assert_allclose(
            values, [1, 2, 4] if form in ("integers", "list", "read-only") else [1, 1 / 4, 1 / 16]
        )


@pytest.mark.parametrize(
    "call",
    [
        lambda: ks.lottery(K, SAVED, MASS, np.zeros((2, 5))),
        lambda: ks.lottery(K, SAVED, MASS, np.zeros((2, 4), np.uint64)),
        lambda: ks.locate(K[:1], K),
        lambda: ks.combine(MASS, MASS),
        lambda: ks.combine("weights", MASS),
        lambda: ks.endogenous_grid(K, MASS, [1], [[1, 2]], K, True, False),
        lambda: ks.to_consumption(K, 0),
        lambda: ks.log_grid(0, 1, 0, 5),
        lambda: STATIONARY.outlook(40).step_back(K, SAVED, 1, True),
        lambda: ks.Outlook(*[MASS] * 6),
    ],
)
def test_what_does_not_fit_never_reaches_a_kernel(call):
    with pytest.raises(jedc.InputError):
        call()
