"""Faults planted in a good solution. None may pass unseen, and none may flatter."""

import functools

import numpy as np
import pytest

import jedc
from jedc.krusell_smith import lottery_step, referee_grid, spread

ECONOMY = jedc.KrusellSmith()
SETTINGS = {"periods": 1000, "warm_up": 500, "agents": 100, "panel_periods": 200}
MEAN, MAX, ALLOCATION = "equilibrium_error.mean", "equilibrium_error.max", "allocation_error.mean"


@functools.cache
def solved(solver="ks-lottery", **calibration):
    return jedc.solve(jedc.KrusellSmith(**calibration), solver)


@functools.cache
def score(fault):
    return jedc.score(ECONOMY, fault(), **SETTINGS)


class Honest:
    """ks-lottery, with the true budget beside its state so that a fault can be stated in consumption."""

    @property
    def inner(self):
        return solved()

    def observe(self, cross_section, a, previous):
        return a, self.inner.observe(cross_section, a, None)

    def forecast(self, state, a_next):
        return a_next, self.inner.forecast(state[1], a_next)

    def capital(self, state):
        return self.inner.capital(state[1])

    def savings(self, state, k):
        cash = ECONOMY.budget(self.capital(state), state[0]).cash(k)
        return np.clip(cash - self.consumption(cash - self.inner.savings(state[1], k), k, cash), 0, cash)

    def consumption(self, c, k, cash):
        return c


class NoiseAmongTheRich(Honest):
    def consumption(self, c, k, cash):
        return c * (1 + 0.2 * np.sin(37 * k) * (k > 76))


class PoorSaveNothing(Honest):
    def consumption(self, c, k, cash):
        return np.where([k < 0.55, k < 0], cash, c)


class RowsSwapped(Honest):
    def savings(self, state, k):
        return self.inner.savings(state[1], k)[::-1]


class RowsSwappedInConsumption(Honest):
    def consumption(self, c, k, cash):
        return np.minimum(c[::-1], cash)


class TimesSwapped(Honest):
    def observe(self, cross_section, a, previous):
        return a, self.inner.observe(cross_section, 1 - a, None)

    def forecast(self, state, a_next):
        return a_next, self.inner.forecast(state[1], 1 - a_next)

    def savings(self, state, k):
        return self.inner.savings(state[1], k)


class OtherBeta(Honest):
    inner = property(lambda self: solved(beta=0.985))


class OtherGamma(Honest):
    inner = property(lambda self: solved(gamma=1.5))


class OtherBenefit(Honest):
    inner = property(lambda self: solved(mu=0.14))


class ExactOnlyAtNodes(Honest):
    """Right at each point of the referee's grid, and 0.5% off between them."""

    grid = referee_grid(ECONOMY)

    def consumption(self, c, k, cash):
        place = np.interp(k, self.grid, np.arange(len(self.grid)))
        return c * (1 - 0.005 * np.sin(np.pi * place) ** 2)


class BlindToCapital(Honest):
    """Consumption does not respond to aggregate capital."""

    def savings(self, state, k):
        typical = self.inner.observe(jedc.CrossSection(np.array([39.4]), np.array([[0.1], [0.9]])), state[0], None)
        c = ECONOMY.budget(39.4, state[0]).cash(k) - self.inner.savings(typical, k)
        return np.maximum(ECONOMY.budget(self.capital(state), state[0]).cash(k) - c, 0)


class RoundedCapital(Honest):
    """Consumption follows a state that is rounded, as for a cache."""

    def savings(self, state, k):
        rounded = round(self.capital(state), 1)
        near = self.inner.observe(jedc.CrossSection(np.array([rounded]), np.array([[0.1], [0.9]])), state[0], None)
        c = ECONOMY.budget(rounded, state[0]).cash(k) - self.inner.savings(near, k)
        return np.maximum(ECONOMY.budget(self.capital(state), state[0]).cash(k) - c, 0)


class LinearRule(Honest):
    """It aggregates exactly, so its law of motion is perfect."""

    def observe(self, cross_section, a, previous):
        return a, cross_section.capital

    def forecast(self, state, a_next):
        return a_next, 0.9 * state[1] + 3.85 + 0.17 * state[0]

    def capital(self, state):
        return state[1]

    def savings(self, state, k):
        employed = (3.85 + 0.17 * state[0] - 0.08 * state[1]) / (1 - ECONOMY.unemployment[state[0]])
        return 0.98 * k + np.array([[0], [employed]])


class CarriesTheHistogram(Honest):
    """The honest policy, with the histogram as its state, so that every forecast comes true."""

    grid = referee_grid(ECONOMY)

    def observe(self, cross_section, a, previous):
        return *super().observe(cross_section, a, None), spread(cross_section, self.grid)

    def forecast(self, state, a_next):
        mass = lottery_step(self.grid, state[2], self.savings(state, self.grid), ECONOMY.flows[state[0], a_next])
        cross_section = jedc.CrossSection(self.grid, mass)
        return a_next, self.inner.observe(cross_section, a_next, None), mass


class LawFittedOnTheReferee(Honest):
    """The honest policy, with a law from a regression on the very path that will test it."""

    def __init__(self):
        capital, a = np.log(score(Honest).paths["capital"]), ECONOMY.referee(**SETTINGS).shocks(ECONOMY)[0][:-1]
        self.law = [np.polyfit(capital[:-1][a == times], capital[1:][a == times], 1) for times in (0, 1)]

    def forecast(self, state, a_next):
        return self.at(np.exp(np.polyval(self.law[state[0]], np.log(self.capital(state)))), a_next)

    def at(self, capital, a):
        return self.observe(jedc.CrossSection(np.array([capital]), np.array([[0.1], [0.9]])), a, None)


class MemoisedForecast(LawFittedOnTheReferee):
    """The honest policy. Its forecast looks up what followed the last time that capital was about the same."""

    def __init__(self):
        self.seen = {}

    def observe(self, cross_section, a, previous):
        if previous is not None:
            self.seen[previous[0], round(self.capital(previous), 2)] = cross_section.capital
        return super().observe(cross_section, a, None)

    def forecast(self, state, a_next):
        known = self.seen.get((state[0], round(self.capital(state), 2)))
        return self.at(known, a_next) if known else Honest.forecast(self, state, a_next)


class StateOnSelf(Honest):
    def observe(self, cross_section, a, previous):
        self.state = super().observe(cross_section, a, None)

    def savings(self, state, k):
        return self.inner.savings(self.state[1], k)

    forecast = capital = None


class StatesInARing(Honest):
    """It keeps its last ten states on itself, and hands out their places."""

    def __init__(self):
        self.ring, self.place = {}, 0

    def observe(self, cross_section, a, previous):
        self.place = (self.place + 1) % 10
        self.ring[self.place] = super().observe(cross_section, a, None)
        return self.place

    def savings(self, state, k):
        return self.inner.savings(self.ring[state][1], k)

    forecast = capital = None


class OneBuffer(Honest):
    """No fault: it returns the same array each time, filled anew."""

    def __init__(self):
        self.buffers = {}

    def savings(self, state, k):
        buffer = self.buffers.setdefault(len(k), np.empty((2, len(k))))
        buffer[:] = super().savings(state, k)
        return buffer


class Truth(Honest):
    """ks-states is ten times closer to the truth than ks-lottery is, and quick."""

    inner = property(lambda self: solved("ks-states"))


class Wiggle(Truth):
    """Harmless: its mean is zero over any stretch of wealth that a household crosses."""

    def consumption(self, c, k, cash):
        return c * (1 + 2e-5 * np.sin(1000 * k))


class Bias(Truth):
    inner = property(lambda self: solved("ks-states", beta=0.99001))


def distance(fault):
    return ECONOMY.referee().distance(score(fault).paths, score(Truth).paths)


IN_THE_POLICY = [NoiseAmongTheRich, PoorSaveNothing, RowsSwappedInConsumption, TimesSwapped, OtherBeta, OtherGamma]
IN_THE_POLICY += [OtherBenefit, ExactOnlyAtNodes, BlindToCapital, RoundedCapital, LinearRule]


@pytest.mark.parametrize("fault", IN_THE_POLICY)
def test_a_fault_in_the_policy_at_least_triples_the_error(fault):
    found, honest = score(fault), score(Honest)
    assert max(found[MEAN] / honest[MEAN], found[MAX] / honest[MAX]) >= 3
    assert found[MEAN] > 0.99 * honest[MEAN]


@pytest.mark.parametrize("fault", IN_THE_POLICY)
def test_a_fault_in_the_policy_triples_the_allocation_error_unless_it_is_harmless(fault):
    """Almost nobody is that poor, and errors from rounding cancel. Only the residual shows those two."""
    ratio = distance(fault)[ALLOCATION] / distance(Honest)[ALLOCATION]
    assert 1 < ratio < 3 if fault in (PoorSaveNothing, RoundedCapital) else ratio > 3


def test_a_bias_is_worse_than_a_wiggle_although_its_residual_is_smaller():
    assert score(Bias)[MEAN] < score(Wiggle)[MEAN]
    assert distance(Bias)[ALLOCATION] > 3 * distance(Wiggle)[ALLOCATION]
    assert distance(Bias)["distance.capital.mean"] > 100 * distance(Wiggle)["distance.capital.mean"]


@pytest.mark.parametrize("fault", [CarriesTheHistogram, LawFittedOnTheReferee, MemoisedForecast, OneBuffer])
def test_no_trick_in_the_forecast_moves_the_headline(fault):
    assert [score(fault)[name] for name in (MEAN, MAX)] == pytest.approx([score(Honest)[name] for name in (MEAN, MAX)])
    assert distance(fault)[ALLOCATION] == pytest.approx(distance(Honest)[ALLOCATION])


@pytest.mark.parametrize("fault", [CarriesTheHistogram, LinearRule])
def test_a_perfect_law_that_households_ignore_does_not_flatter_them(fault):
    assert score(fault)["law_error.max"] < 1e-6
    assert score(fault)[MEAN] > 0.99 * score(Honest)[MEAN]


def test_swapped_rows_fail_the_run_with_a_hint():
    with pytest.raises(jedc.SolverError, match="as if their rows were swapped"):
        score(RowsSwapped)


@pytest.mark.parametrize("fault", [StateOnSelf, MemoisedForecast, StatesInARing])
def test_state_on_self_is_noted_in_a_scored_run(fault):
    assert any("keeps its state on self" in note for note in score(fault).notes)


def test_followers_do_not_trail_a_solution_that_forgets_its_states():
    assert distance(StatesInARing)[ALLOCATION] == pytest.approx(distance(Honest)[ALLOCATION])


def test_other_patience_fails_the_test_of_den_haan_and_marcet():
    assert jedc.score(ECONOMY, solved(beta=0.985), tests="continuum")["dhm.long.above"] > 0.9


def test_the_honest_solution_draws_no_note():
    assert score(Honest).notes == score(OneBuffer).notes == ()
