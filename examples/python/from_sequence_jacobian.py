"""From a model of the package sequence-jacobian to a verdict: what does linearising cost in its example?"""

import numpy as np
from sequence_jacobian.examples import krusell_smith

import jedc

calibrating, small, model, *_ = krusell_smith.dag()
ss = calibrating.solve_steady_state(
    {**small.toplevel, "nS": 7, "nA": 500}, {"beta": (0.97, 0.989)}, ["asset_mkt"], solver="brentq"
)

# The response of capital to a unit innovation in log productivity, and of savings along the prices that it brings.
rho, step = 0.9, 1e-4
linear = model.solve_impulse_linear(ss, ["K"], ["asset_mkt"], {"Z": ss["Z"] * rho ** np.arange(300)})
up, down = (
    model["hh"].impulse_nonlinear(ss, linear[["r", "w"]] * size, internals={"hh": ["a"]}) for size in (step, -step)
)
savings = (up.internals["hh"]["a"] - down.internals["hh"]["a"]) / (2 * step)

own = ss.internals["hh"]
np.savez(
    "response.npz",
    K_steady=ss["K"],
    K_response=linear["K"],
    persistence=rho,
    k=own["a_grid"],
    kprime_steady=own["a"],
    kprime_response=savings,
)
verdict = jedc.judge(jedc.KrusellSmith.preset("B-income"), "response.npz")
print(verdict)
