"""Small made-up results."""

import math

import pytest

from jedc_tables import write_report
from jedc_tables.reading import catalogue
from jedc_tables.reading.file import records_of
from jedc_tables.results import Results
from jedc_tables.section import all_sections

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
        "family": "krusell-smith",
        "about": {"method": f"The {solver[:20]} method", "authors": "Young (2010)", "cite": [], "built_in": True},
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
            "equilibrium_error.mean": error / 100,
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


@pytest.fixture
def made():
    """The tables and figures that one function of a section makes of saved results."""

    def make(name, saved):
        (section,) = (section for section in all_sections() if name in section.makers)
        return list(section.make(name, Results(records_of(saved), {})))

    return make


def _every_statistic(family, size):
    """A value as wide in print as a real one, for each statistic that the family declares."""
    values = {"error": size, "share": 0.1234, "level": 0.012345}
    return {statistic.name: values[statistic.kind] for statistic in catalogue.statistics(family) if not statistic.rare}


@pytest.fixture(scope="session")
def crowded_report(tmp_path_factory):
    """A report with as many solvers as are built in, three entries of a user's, and every statistic."""
    about = {"method": "Krusell-Smith with a distribution function", "authors": "Maliar, Maliar and Valli (2010)"}
    names = "aad backward-induction ks-cdf ks-lottery ks-panel ks-states ks-value penalty reference sequence-space xpa"
    runs = []
    for i, name in enumerate([*names.split(), "mmv_workspace.mat", "my_neural_network", "series.csv"]):
        statistics = _every_statistic("krusell-smith", 1.234 * 10.0 ** -(3 + 5 * i % 9))
        fields = {"about": about | {"built_in": i < 11}, "seconds": {"solve": 0.011 * 1.7**i}, "notes": ["It binds."]}
        runs.append(_run(name, statistics=statistics, **fields, declared_time=i > 10, self_reported=i == 13))
    names = "cluster-grid galerkin linear pea projection second-order smolyak ssa"
    for economy, countries in [("A5", 2), ("A7", 2), ("A8", 2), *(("A1", n) for n in (2, 4, 6, 8, 10))]:
        calibration = {"countries": countries, "edition": 2011 if economy == "A1" else 2007}
        fields = {"economy": economy, "family": "multi-country", "calibration": calibration}
        fields["changed"] = {"calibration": calibration if economy == "A1" else {}}
        for i, name in enumerate(names.split()):
            runs.append(_run(name, statistics=_every_statistic("multi-country", 1.234 * 10.0 ** -(4 + i)), **fields))
    folder = tmp_path_factory.mktemp("crowded")
    write_report(_results(*runs), folder)
    return folder


@pytest.fixture(scope="session")
def hostile_labels():
    return HOSTILE


@pytest.fixture(scope="session")
def hostile_report(tmp_path_factory):
    """A report with twelve solvers, and awkward text wherever a user can put text."""
    path = [39 + math.sin(t / 5) for t in range(40)]
    series = {"capital.simulated": path, "capital.forecast": [1.001 * capital for capital in path]}
    labels = HOSTILE + [f"ks-panel (moments=2, law=pooled, update=bisection, agents={i}00000)" for i in range(1, 8)]
    runs = [
        _run(label, series=series, notes=[f"{label} binds"], read=[label], about={"method": label, "cite": [label]})
        for label in labels
    ]
    runs[0]["statistics"] |= dict.fromkeys(HOSTILE, 1.0)
    runs += [_run(label, beta=0.9, status="failed", message=label * 30, statistics={}) for label in HOSTILE]
    runs += [_run(economy=HOSTILE[2], options={HOSTILE[1]: value}) for value in HOSTILE[:2]]
    folder = tmp_path_factory.mktemp("hostile") / "out"
    write_report(_results(*runs, title=" ".join(HOSTILE[:3]), command=HOSTILE[1]), folder)
    return folder
