"""Small made-up results."""

import math

import pytest

from jedc_tables import write_report

HOSTILE = [
    "<script>document.title='taken'</script>",
    r"_50% & \input{secret} $x^2$ #1 ~ [a]*",
    "../../Müller-Ångström 中文 😀 \u202e\x00",
    '=HYPERLINK("a","b")',
    "W" * 300,
]


def _run(solver="fast", *, label=None, beta=0.99, seed=0, options=None, statistics=None, **fields):
    error = 1e-3 * beta * (1 + seed)
    return {
        "economy": "B",
        "calibration": {"beta": beta, "gamma": 1.0},
        "solver": solver,
        "options": {"points": 100, **(options or {})},
        "label": label or solver,
        "changed": {"calibration": {} if beta == 0.99 else {"beta": beta}, "options": options or {}},
        "scoring": {"seed": seed},
        "inputs": {"aggregate_shocks": f"draw {seed}"},
        "status": "ok",
        "message": None,
        "seconds": {"compile": 2.0, "solve": 0.5, "score": 3.0, "cpu": 0.5},
        "statistics": {
            "capital.mean": 39.327 + seed,
            "law_error.mean": error,
            "law_error.max": 3 * error,
            "euler_error.mean": 1.2e-9,
            "law.bad.slope": 0.96526,
            "law.bad.r2": 0.9999342,
            "alm_no.law_error.max": 0.0025,
            "alm_no.risk.c_C": 0.41,
            "alm_no.cycle.y_c.lag2": -0.25,
            "alm_no.cycle.y_c.lead1": 0.75,
            "wealth.all.any.p5": 13.5,
        }
        if statistics is None
        else statistics,
        "series": {},
        "notes": [],
        **fields,
    }


def _study(name, statistics, **fields):
    record = _run(label=name, statistics=statistics, **fields)
    return {"study": name} | {key: value for key, value in record.items() if key not in ("solver", "scoring", "inputs")}


def _results(*runs, studies=(), **provenance):
    return {"format": 1, "provenance": {"command": "jedc", **provenance}, "runs": list(runs), "studies": list(studies)}


@pytest.fixture
def run():
    return _run


@pytest.fixture
def study():
    return _study


@pytest.fixture
def results():
    return _results


@pytest.fixture(scope="session")
def hostile_labels():
    return HOSTILE


@pytest.fixture(scope="session")
def hostile_report(tmp_path_factory):
    """A report with twelve solvers, and awkward text wherever a user can put text."""
    path = [39 + math.sin(t / 5) for t in range(40)]
    series = {"capital.simulated": path, "capital.forecast": [1.001 * capital for capital in path]}
    labels = HOSTILE + [f"ks-panel (moments=2, law=pooled, update=bisection, agents={i}00000)" for i in range(1, 8)]
    runs = [_run(label, series=series, notes=[f"{label} binds"]) for label in labels]
    runs += [_run(label, beta=0.9, status="failed", message=label * 30, statistics={}) for label in HOSTILE]
    runs += [_run(economy=HOSTILE[2], options={HOSTILE[1]: value}) for value in HOSTILE[:2]]
    folder = tmp_path_factory.mktemp("hostile") / "out"
    write_report(_results(*runs, title=" ".join(HOSTILE[:3]), command=HOSTILE[1]), folder)
    return folder
