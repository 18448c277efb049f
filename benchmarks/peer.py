"""Model B in sequence-jacobian, the fastest peer: its steady state, and its first-order response to one shock."""

# The library reads the names of outputs from each return statement.
# ruff: noqa: RET504

import numpy as np
import sequence_jacobian as sj

import jedc
from jedc.krusell_smith import StationaryEconomy

ECONOMY = jedc.KrusellSmith()
AVERAGE = StationaryEconomy.average(ECONOMY)
HORIZON = 300


def grid(points):
    a_grid = sj.grids.asset_grid(0, 1000, points)
    return a_grid


def job_flows(u, u_before, stay):
    lose = (u - u_before * stay) / (1 - u_before)
    Pi = np.array([[stay, 1 - stay], [lose, 1 - lose]])
    return Pi


def income(w, u):
    y = w * np.array([ECONOMY.mu, ECONOMY.endowment - ECONOMY.mu * u / (1 - u)])
    return y


@sj.simple
def cycle(z, mean_u, mean_stay):
    """z is -1 in bad times and 1 in good."""
    Z = 1 + 0.01 * z
    u = mean_u - 0.03 * z
    u_before = mean_u - 0.03 * z(-1)
    stay = mean_stay - 0.2 * z + 0.06 * z(-1)
    return Z, u, u_before, stay


@sj.simple
def firm(K, Z, u, alpha, delta, endowment):
    intensity = K(-1) / (endowment * (1 - u))
    r = alpha * Z * intensity ** (alpha - 1) - delta
    w = (1 - alpha) * Z * intensity**alpha
    return r, w


@sj.simple
def market(A, K):
    excess = A - K
    return excess


def solve():
    """Steady capital, and the response of capital to a shock of persistence 0.75."""
    household = sj.hetblocks.hh_sim.hh.add_hetinputs([grid, job_flows, income])
    model = sj.create_model([cycle, firm, household, market])
    calibration = {name: getattr(ECONOMY, name) for name in ("alpha", "beta", "delta", "endowment")}
    calibration |= {
        "points": 500,
        "eis": 1.0,
        "z": 0.0,
        "mean_u": AVERAGE.unemployment,
        "mean_stay": AVERAGE.flows[0, 0],
    }
    bracket = tuple(ECONOMY.steady_capital * np.array([1.002, 1.1]))
    steady = model.solve_steady_state(calibration, {"K": bracket}, {"excess": 0.0}, solver="brentq")
    jacobian = model.solve_jacobian(steady, ["K"], ["excess"], ["z"], T=HORIZON)
    return steady["K"], jacobian["K"]["z"] @ 0.75 ** np.arange(HORIZON)
