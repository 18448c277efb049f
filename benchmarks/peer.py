"""Model B in the package sequence-jacobian, on the economy, grid and horizon of our `sequence-space`.

It is written as the package's own Krusell-Smith example is: its built-in household, Brent's method for the steady state
and `solve_jacobian` for the dynamics. The model is built once, outside the timing. The peer is also given a narrow
bracket and a looser tolerance than ours, which save it some evaluations.
"""

# The library reads the names of outputs from each return statement.
# ruff: noqa: RET504

import numpy as np
import sequence_jacobian as sj

import jedc
from jedc.krusell_smith import StationaryEconomy, wealth_grid

ECONOMY = jedc.KrusellSmith()
POINTS, HORIZON = 500, 400

AVERAGE, GRID = StationaryEconomy.average(ECONOMY), wealth_grid(ECONOMY, POINTS)
STAY = ECONOMY.employment_transition[:, :, 0, 0]  # the chance of staying unemployed, by [a, a']
CALIBRATION = {
    **{name: getattr(ECONOMY, name) for name in ("alpha", "beta", "delta", "endowment", "productivity_shock")},
    "a_grid": GRID,
    "eis": 1 / ECONOMY.gamma,
    "s": 0.0,
    "mean_u": AVERAGE.unemployment,
    "u_by_s": np.diff(ECONOMY.unemployment).item() / 2,
    "mean_stay": AVERAGE.flows[0, 0],
    "stay_by_s": np.diff(STAY, axis=1).mean() / 2,
    "stay_by_s_before": np.diff(STAY, axis=0).mean() / 2,
}


def job_flows(stay, lose):
    Pi = np.array([[stay, 1 - stay], [lose, 1 - lose]])
    return Pi


def income(w, u):
    y = w * np.array([ECONOMY.mu, ECONOMY.endowment - ECONOMY.mu * u / (1 - u)])
    return y


@sj.simple
def cycle(s, productivity_shock, mean_u, u_by_s, mean_stay, stay_by_s, stay_by_s_before):
    """s is -1 in bad times and 1 in good."""
    Z = 1 + productivity_shock * s
    u, u_before = mean_u + u_by_s * s, mean_u + u_by_s * s(-1)
    stay = mean_stay + stay_by_s * s + stay_by_s_before * s(-1)
    lose = (u - u_before * stay) / (1 - u_before)
    return Z, u, stay, lose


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


MODEL = sj.create_model([cycle, firm, sj.hetblocks.hh_sim.hh.add_hetinputs([job_flows, income]), market])


def steady_state():
    bracket = tuple(ECONOMY.steady_capital * np.array([1.002, 1.01]))
    return MODEL.solve_steady_state(CALIBRATION, {"K": bracket}, {"excess": 0.0}, solver="brentq", ttol=1e-6)


def impulse_response(steady):
    """Capital after a surprise of one in s. The peer dates capital a period earlier than we do."""
    jacobian = MODEL.solve_jacobian(steady, ["K"], ["excess"], ["s"], outputs=["K"], T=HORIZON)
    closing = jacobian["K"]["s"] @ (np.trace(ECONOMY.aggregate_transition) - 1) ** np.arange(HORIZON)
    return np.append(0, closing[:-1])
