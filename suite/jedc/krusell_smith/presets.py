"""Model B's named calibrations, each as the parameters in which it differs from the benchmark."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jedc.krusell_smith.chains import rouwenhorst
from jedc.krusell_smith.household_types import Types
from jedc.krusell_smith.process import Process

_1998 = {"endowment": 0.3271, "mu": 0.0}
_PATIENCE = Types(
    beta=[0.9858, 0.9894, 0.9930], transition=[[0.995, 0.005, 0], [0.000625, 0.99875, 0.000625], [0, 0.005, 0.995]]
)
_EARNINGS = Types(
    efficiency=[0.5, 0.875, 1.75],
    transition=[[0.9604, 0.0392, 0.0004], [0.0196, 0.9608, 0.0196], [0.0004, 0.0392, 0.9604]],
)


def _income() -> Process:
    """After the Krusell-Smith example of `sequence-jacobian` (Auclert, Bardóczy, Rognlie and Straub, 2021)."""
    return Process.independent(
        productivity=rouwenhorst(5, persistence=0.9, std=0.01 / np.sqrt(1 - 0.9**2), mean=np.log(0.881646)),
        labour=rouwenhorst(7, persistence=0.966, std=0.5),
    )


def _disaster() -> Process:
    """After BASEtoolbox_KrusellSmith.jl. Two points match three moments of its shock to depreciation."""
    cycle, disaster = rouwenhorst(3, persistence=0.75, std=0.007 / np.sqrt(1 - 0.75**2)), 0.0039883
    aggregate = np.kron([[disaster, 1 - disaster]] * 2, cycle.P)
    fall = 0.04 / 0.9
    return Process(
        transition=np.einsum("ab,rs->arbs", aggregate, [[0.6, 0.4], [fall, 1 - fall]]),
        productivity=np.tile(np.exp(cycle.state_values), 2),
        labour=np.array([0.15, 1]) / 0.915,
        depreciation=np.repeat([0.104091, 0.021182], 3),
        state_names=[f"{times}_{level}" for times in ("disaster", "normal") for level in ("low", "middle", "high")],
        row_names=["low_pay", "high_pay"],
    )


PRESETS: Mapping[str, Mapping[str, Any]] = {
    "B": {},
    "B1998": _1998,
    "B-risk": {"gamma": 5.0},
    "B-slump": {"gamma": 2.0, "productivity_shock": 0.1, "duration_bad": 20.0, "duration_good": 20.0},
    "B-long": {
        "mu": 0.5,
        "productivity_shock": 0.02,
        "unemployment_bad": 0.0839,
        "unemployment_good": 0.0533,
        "duration_bad": 22.0,
        "duration_good": 111.0,
    },
    "B-earnings": {"types": _EARNINGS},
    "B1998-beta": {**_1998, "types": _PATIENCE, "borrowing_limit": 2.4, "home_production": 0.07},
    "B-income": {"beta": 0.98195279, "alpha": 0.11, "process": _income()},
    "B-disaster": {"gamma": 2.0, "alpha": 0.318, "process": _disaster()},
}
