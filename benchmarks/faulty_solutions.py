"""Seeded solutions of Model B with known faults, from a plain program such as a user might write.

It takes the chain and the budget from the economy, and shares nothing else with the suite.
"""

from dataclasses import dataclass, replace

import numba
import numpy as np
from scipy.interpolate import CubicSpline

import jedc

#: Each kind of fault, with the cause that should be named for it.
CAUSES = {
    "few_K": "aggregate_grid",
    "narrow_K": "aggregate_grid",
    "few_k": "own_grid",
    "even_k": "own_grid",
    "low_top": "own_grid",
    "parameter": "parameter",
    "preset": "parameter",
    "first_law": "law",
    "early_law": "law",
    "rounded": "discrete_choices",
    "spike": "outlier",
    "loose": "household_step",
    "todays_return": "household_step",
    "mixed_chain": "household_step",
    "other_budget": "household_step",
    "no_curvature": "household_step",
}


@dataclass(frozen=True)
class Program:
    """The choices of one program. The defaults after `seed` are those of a sound one."""

    economy: jedc.KrusellSmith
    k: np.ndarray
    km: np.ndarray
    cubic: bool
    endogenous: bool  # endogenous grid points, or else time iteration on the Euler equation
    seed: int
    sweeps: int = 0  # of a household loop that stops early
    todays_return: bool = False
    chain: np.ndarray | None = None
    income_factor: np.ndarray | float = 1.0
    gamma_factor: float = 1.0  # in marginal utility tomorrow, but not today
    law_updates: int = 120
    law_weight: float = 0.3
    step: float = 0.0  # to which savings are rounded
    spike: tuple | None = None  # an index of kprime, and the share of consumption by which it is too low


def economy_of(random):
    """A preset, a calibration of one's own, or a general process."""
    name = random.choice(["B", "B", "B", "B1998", "B-long", "own", "own", "process", "process"])
    if name == "own":
        beta, gamma, mu = random.choice([0.98, 0.985, 0.99]), random.choice([1, 2, 3]), random.choice([0.1, 0.25, 0.4])
        return jedc.KrusellSmith(beta=beta, gamma=gamma, mu=mu)
    if name == "process":
        productivity = jedc.rouwenhorst(3, persistence=random.choice([0.75, 0.9]), std=0.015)
        labour = jedc.rouwenhorst(3, persistence=random.choice([0.6, 0.9]), std=random.choice([0.2, 0.4]))
        process = jedc.Process.independent(productivity=productivity, labour=labour)
        return jedc.KrusellSmith(process=process, beta=0.98, gamma=random.choice([1, 2]))
    return jedc.KrusellSmith.preset(name if name in jedc.KrusellSmith.presets else "B")


def sound_program(seed):
    """A program without a slip, on grids that a careful user might choose."""
    random = np.random.default_rng([seed, 0])
    economy, cubic = economy_of(random), random.random() < 0.5
    points, top = random.integers(60, 130) if cubic else random.integers(120, 220), random.uniform(8, 20)
    x, level = np.linspace(0, 1, points), economy.steady_capital
    k = top * level * x ** random.uniform(3, 5) if random.random() < 0.6 else 0.01 * np.expm1(x * np.log1p(100 * top))
    k = k * top * level / k[-1]
    spread = random.uniform(0.14, 0.2)
    km = 1.03 * level * np.linspace(1 - spread, 1 + spread, random.integers(4, 7) if cubic else random.integers(10, 16))
    return Program(economy, k, km, cubic, random.random() < 0.6, seed)


def with_fault(program, kind, random):
    """The same program with one more fault, of a random size."""
    economy, k, km = program.economy, program.k, program.km
    level, (states, rows) = economy.steady_capital, economy.transition.shape[:2]

    def between(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high)))

    match kind:
        case "few_K":
            spread = between(0.2, 0.45)
            points = random.integers(2, 4) if program.cubic else random.integers(3, 7)
            return replace(program, km=1.03 * level * np.linspace(1 - spread, 1 + spread, points))
        case "narrow_K":
            centre, spread = random.choice([0.9, 0.95, 1.02, 1.12]), between(0.01, 0.04)
            return replace(program, km=centre * level * np.linspace(1 - spread, 1 + spread, len(km)))
        case "few_k":
            points = random.integers(8, 20) if program.cubic else random.integers(12, 50)
            return replace(program, k=np.interp(np.linspace(0, len(k) - 1, points), np.arange(len(k)), k))
        case "even_k":
            return replace(program, k=np.linspace(0, k[-1], len(k)))
        case "low_top":
            return replace(program, k=k * level * between(1.1, 2) / k[-1])
        case "parameter":
            choices = {
                "beta": economy.beta + random.choice([-0.002, -0.001, -0.0004, 0.0005, 0.001]),
                "gamma": economy.gamma + random.choice([0.25, 0.5, 1, 2]),
                "alpha": random.choice([0.35, 0.355, 0.365]),
                "delta": random.choice([0.023, 0.024, 0.026, 0.0275]),
            }
            if not economy.process:
                choices["mu"] = random.choice([mu for mu in (0, 0.05, 0.3, 0.45) if mu != economy.mu])
                choices["endowment"] = economy.endowment * random.choice([0.9, 0.95, 1.05])
                choices["productivity_shock"] = economy.productivity_shock * random.choice([0.5, 2])
                choices["spell_bad"] = random.choice([2.0, 3.0, 4.0])
            name = random.choice(list(choices))
            return replace(program, economy=replace(economy, **{name: round(float(choices[name]), 6)}))
        case "preset":
            if economy.process:
                return with_fault(program, "parameter", random)
            others = [jedc.KrusellSmith.preset(name) for name in ("B", "B-risk", "B-long")]
            others = [other for other in others if other != economy and 0.8 < other.steady_capital / level < 1.25]
            if not others:
                return with_fault(program, "parameter", random)
            other = others[random.integers(len(others))]
            return replace(program, economy=other, km=km * other.steady_capital / level)
        case "first_law":
            return replace(program, law_updates=0)
        case "early_law":
            return replace(program, law_updates=int(random.integers(1, 6)), law_weight=between(0.03, 0.3))
        case "rounded":
            return replace(program, step=level * between(3e-4, 6e-3))
        case "spike":
            i = np.searchsorted(k, level * between(0.4, 1.6)).clip(max=len(k) - 3)
            at = [
                slice(None) if random.random() < 0.6 else choice for choice in (len(km) // 2, random.integers(states))
            ]
            return replace(
                program, spike=((i, *at, random.integers(rows)), random.choice([-1, 1]) * between(0.05, 0.5))
            )
        case "loose":
            return replace(program, sweeps=int(between(1, 3.5) / (1 - economy.beta)))
        case "todays_return":
            return replace(program, todays_return=True)
        case "mixed_chain":
            chain = economy.transition
            if states == rows and random.random() < 0.5:  # rows vary slowest in the matrix, but states in the policy
                return replace(program, chain=chain.transpose(1, 0, 3, 2))
            if random.random() < 0.5:  # as if today's aggregate state lasted for ever
                kept = chain * np.eye(states)[:, None, :, None]
                return replace(program, chain=kept / kept.sum(axis=(2, 3), keepdims=True))
            turned = chain.transpose(2, 3, 0, 1)
            return replace(program, chain=turned / turned.sum(axis=(2, 3), keepdims=True))
        case "other_budget":  # a tax or a transfer that the economy does not have
            factor = np.ones((states, rows))
            factor[:, -1] += random.choice([-1, 1]) * between(0.005, 0.05) * np.linspace(1.5, 0.5, states)
            return replace(program, income_factor=factor)
        case "no_curvature":
            return replace(program, gamma_factor=1 + random.choice([-1, 1]) * between(3e-4, 3e-3))


def faulty_program(seed, number):
    """The kinds of fault, and the sound program of this seed with them. One in five has two faults."""
    random, kinds = np.random.default_rng([seed, 1 + number]), list(CAUSES)
    chosen = [kinds[(4 * seed + number * 5 + seed // 4) % len(kinds)]]
    if random.random() < 0.2:
        chosen.append(str(random.choice([kind for kind in kinds if CAUSES[kind] != CAUSES[chosen[0]]])))
    return chosen, planted(seed, number, chosen)


def planted(seed, number, kinds):
    """The program with these faults. Each has the same size alone as with another."""
    program = sound_program(seed)
    for kind in kinds:
        program = with_fault(program, kind, np.random.default_rng([seed, 1 + number, list(CAUSES).index(kind)]))
    return program


def solve(program):
    """The arrays that the program would save, or None if its law of motion does not converge."""
    economy, k, km = program.economy, program.k, program.km
    states, level = len(economy.transition), 1.02 * economy.steady_capital
    shocks = _shocks(economy, np.random.default_rng([program.seed, 99]))
    # The law is ln(K' / level) = law[a, 0] + law[a, 1] ln(K / level), and the first guess is K' = K.
    law, savings = np.tile([0.0, 1.0], (states, 1)), None
    wealth = 25 * level * (0.1 * (x := np.linspace(0, 1, 800)) ** 1.5 + 0.9 * x**20)
    mass = np.zeros((economy.rows, len(wealth)))
    mass[:, np.searchsorted(wealth, level)] = economy.row_shares[shocks[0]]
    flows = economy.transition / economy.transition.sum(axis=3, keepdims=True).clip(1e-300)
    early = program.law_updates < Program.law_updates
    with np.errstate(all="ignore"):
        for update in range(program.law_updates):
            savings = _household(program, law, level, savings, 2000 if early or not update else 40)
            policy = _along(k, wealth, program.cubic, savings)
            fine = np.linspace(0.5 * level, 1.6 * level, 111)
            policy = np.einsum("jm,marn->ajrn", _weights(km, fine, program.cubic), policy, optimize=True)
            capital = np.log(_simulate(np.ascontiguousarray(policy), fine, wealth, mass, flows, shocks) / level)
            if not np.isfinite(capital).all() or capital[100:].std() < 1e-6:
                return None
            today, x, y = shocks[100:-1], capital[100:-1], capital[101:]
            change = np.array([np.polyfit(x[today == a], y[today == a], 1)[::-1] for a in range(states)]) - law
            if (size := np.abs(change * [1, 0.03]).max()) < 2e-6:
                break
            law += program.law_weight * change
        else:
            if not early and size > 2e-5:
                return None
        kprime = _household(program, law, level, savings, 4000).transpose(3, 0, 1, 2).clip(0)
    gross_return, income = economy.budget(km[:, None], np.arange(states))
    cash = k[:, None, None, None] * gross_return[..., None] + income
    if program.spike:
        at, share = program.spike
        kprime[at] -= share * (cash - kprime)[at]
    if program.step:
        kprime = program.step * np.minimum(np.round(kprime / program.step), np.floor(cash / program.step))
    law[:, 0] += (1 - law[:, 1]) * np.log(level)
    arrays = {"k": k, "km": km, "kprime": kprime.clip(0, cash), "B": law.ravel()}
    return arrays | {"interpolation": "cubic" if program.cubic else "linear"} if np.isfinite(kprime).all() else None


def _shocks(economy, random):
    """A series that ends as it begins, so that one simulation can go on from the last."""
    chances, shocks = economy.transition[:, 0].sum(axis=2).cumsum(axis=1), [0]
    while len(shocks) < 1500 or shocks[-1]:
        shocks.append(int(np.searchsorted(chances[shocks[-1], :-1], random.random())))
    return np.array(shocks)


def _weights(grid, points, cubic):
    """Of the values on the grid at each point, with straight lines beyond its ends."""
    inside, each = points.clip(grid[0], grid[-1]), np.eye(len(grid))
    if cubic:
        spline = CubicSpline(grid, each)
        return spline(inside) + (points - inside)[..., None] * spline(inside, 1)
    j = (np.searchsorted(grid, points) - 1).clip(0, len(grid) - 2)
    share = ((points - grid[j]) / (grid[j + 1] - grid[j]))[..., None]
    return (1 - share) * each[j] + share * each[j + 1]


def _household(program, law, level, savings, sweeps):
    """Savings by [K, a, row, k]."""
    economy, k, km = program.economy, program.k, program.km
    states = np.arange(len(law))
    following = level * np.exp(law[:, 0] + law[:, 1] * np.log(km[:, None] / level))
    gross_return, income = economy.budget(km[:, None], states)
    next_return, next_income = economy.budget(following[..., None], states)
    income, next_income = income * program.income_factor, next_income * program.income_factor
    chain = economy.transition if program.chain is None else program.chain
    paid = np.broadcast_to(gross_return[..., None], next_return.shape) if program.todays_return else next_return
    weights = np.einsum("r,arbs,jab->jarbs", economy.discount, chain, paid)
    cash = gross_return[..., None, None] * k + income[..., None]
    if savings is None or program.sweeps:
        savings, sweeps = 0.9 * k + 0 * cash, program.sweeps or sweeps
    parts = savings, k, cash, _weights(km, following, program.cubic), next_return, next_income, weights
    curvature = float(economy.gamma), float(economy.gamma * program.gamma_factor)
    return _iterate(*map(np.ascontiguousarray, parts), *curvature, program.cubic, program.endogenous, sweeps)


@numba.njit(cache=True, error_model="numpy")
def _interpolate(x, y, points, cubic, found):
    """By straight lines, or the cubic through four neighbours."""
    j, n = 0, len(x)
    for i in range(len(points)):
        point = points[i]
        while j < n - 2 and point > x[j + 1]:
            j += 1
        while j > 0 and point < x[j]:
            j -= 1
        slope = (y[j + 1] - y[j]) / (x[j + 1] - x[j])
        found[i] = y[j] + slope * (point - x[j])
        if cubic and 0 < j < n - 2 and y[j - 1] > 0:
            left = (slope - (y[j] - y[j - 1]) / (x[j] - x[j - 1])) / (x[j + 1] - x[j - 1])
            right = ((y[j + 2] - y[j + 1]) / (x[j + 2] - x[j + 1]) - slope) / (x[j + 2] - x[j])
            bend = left + (right - left) * (point - x[j - 1]) / (x[j + 2] - x[j - 1])
            found[i] += bend * (point - x[j]) * (point - x[j + 1])


def _along(k, points, cubic, values):
    found = np.empty((*values.shape[:-1], len(points)))
    for at in np.ndindex(values.shape[:-1]):
        _interpolate(k, values[at], points, cubic, found[at])
    return found


@numba.njit(cache=True, error_model="numpy", inline="always")
def _power(x, exponent):
    return 1 / x if exponent == -1 else 1 / (x * x) if exponent == -2 else x**exponent


@numba.njit(cache=True, error_model="numpy")
def _iterate(savings, k, cash, mix, next_return, next_income, weights, gamma, next_gamma, cubic, endogenous, sweeps):
    nodes, states, rows, n = savings.shape
    tomorrow, expected, work = np.empty((states, rows, n)), np.empty((rows, n)), np.empty(n)
    for sweep in range(sweeps):
        new, euler = np.empty_like(savings), not endogenous and sweep > 10
        for j, a in np.ndindex(nodes, states):
            tomorrow[:] = 0
            for m in range(nodes):
                if mix[j, a, m] != 0:
                    for b, s in np.ndindex(states, rows):
                        for i in range(n):
                            tomorrow[b, s, i] += mix[j, a, m] * savings[m, b, s, i]
            expected[:] = 0
            for b, s in np.ndindex(states, rows):
                for r in range(rows):
                    if euler or r == 0:
                        choice = savings[j, a, r] if euler else k
                        if euler:
                            _interpolate(k, tomorrow[b, s], choice, cubic, work)
                        else:
                            work[:] = tomorrow[b, s]
                        for i in range(n):
                            c = next_return[j, a, b] * choice[i] + next_income[j, a, b, s] - max(work[i], 0.0)
                            work[i] = _power(max(c, 1e-10), -next_gamma)
                    for i in range(n):
                        expected[r, i] += weights[j, a, r, b, s] * work[i]
            for r in range(rows):
                for i in range(n):
                    work[i] = _power(expected[r, i], -1 / gamma)
                if euler:  # a step towards the root of c = implied c, damped most where consumption is steep
                    for i in range(n):
                        old = savings[j, a, r, i]
                        damping = 1 / (1.1 + work[i] / (old + next_income[j, a].min() + 1e-10))
                        new[j, a, r, i] = old + damping * (cash[j, a, r, i] - old - work[i])
                else:
                    _interpolate(work + k, k, cash[j, a, r], cubic, new[j, a, r])
        change = 0.0
        for j, a, r in np.ndindex(nodes, states, rows):
            for i in range(n):
                new[j, a, r, i] = min(max(new[j, a, r, i], 0.0), cash[j, a, r, i])
                change = max(change, abs(new[j, a, r, i] - savings[j, a, r, i]))
        savings = new
        if euler != endogenous and change < 2e-10 * k[-1]:
            break
    return savings


@numba.njit(cache=True, error_model="numpy")
def _simulate(policy, km, k, mass, flows, shocks):
    """Aggregate capital along a lottery histogram, which is left as it ends."""
    capital, saved = np.empty(len(shocks)), np.empty_like(mass)
    for t in range(len(shocks)):
        capital[t] = (mass * k).sum()
        if t == len(shocks) - 1 or not np.isfinite(capital[t]):
            break
        place = (capital[t] - km[0]) / (km[1] - km[0])
        m = min(max(int(place), 0), len(km) - 2)
        saved[:] = 0
        for r in range(len(mass)):
            j, low, high = 0, policy[shocks[t], m, r], policy[shocks[t], m + 1, r]
            for i in range(len(k)):
                if mass[r, i] > 1e-30:
                    choice = min(max(low[i] + (place - m) * (high[i] - low[i]), 0.0), k[-1])
                    while choice > k[j + 1]:
                        j += 1
                    while choice < k[j]:
                        j -= 1
                    up = mass[r, i] * (choice - k[j]) / (k[j + 1] - k[j])
                    saved[r, j] += mass[r, i] - up
                    saved[r, j + 1] += up
        mass[:] = 0
        for r, s in np.ndindex(len(mass), len(mass)):
            chance = flows[shocks[t], r, shocks[t + 1], s]
            for i in range(len(k)):
                mass[s, i] += chance * saved[r, i]
    return capital
