"""`B-income` in the package sequence-jacobian: its own Krusell-Smith example, on 500 points and for 300 periods.

The model is built once, outside the timing. As in the example, the steady state is found by a search for beta.
"""

import numpy as np
import sequence_jacobian as sj
from sequence_jacobian.examples import krusell_smith as example

HOUSEHOLD = example.hh.add_hetinputs([example.income, example.make_grids])
MODEL, STEADY = (sj.create_model([HOUSEHOLD, firm, example.mkt_clearing]) for firm in (example.firm, example.firm_ss))
CALIBRATION = {"eis": 1.0, "delta": 0.025, "alpha": 0.11, "rho": 0.966, "sigma": 0.5, "Y": 1.0, "L": 1.0, "r": 0.01}
GRIDS, HORIZON = {"nS": 7, "nA": 500, "amax": 200}, 300


def solve():
    """The steady state, and the capital that is chosen after a unit innovation in log productivity."""
    bracket = {"beta": (0.98 / 1.01, 0.999 / 1.01)}
    steady = STEADY.solve_steady_state(CALIBRATION | GRIDS, bracket, {"asset_mkt": 0.0}, solver="brentq")
    jacobian = MODEL.solve_jacobian(steady, ["K"], ["asset_mkt"], ["Z"], outputs=["K"], T=HORIZON)
    return steady, jacobian["K"]["Z"] @ (steady["Z"] * 0.9 ** np.arange(HORIZON))
