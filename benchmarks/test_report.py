"""Writing the report of a sweep of 100 runs, with Matplotlib already imported."""

import jedc
from jedc_tables import write_report


def test_report_of_100_runs(benchmark, tmp_path):
    economy = jedc.KrusellSmith()
    scored = jedc.score(economy, jedc.solve(economy, "ks-lottery"))
    run = {
        "economy": "B",
        "solver": "ks-lottery",
        "status": "ok",
        "seconds": {"solve": 1.0},
        "statistics": dict(scored),
        "series": {name: values.tolist() for name, values in scored.series.items()},
    }
    # One solution's statistics stand in for all: the cost does not depend on their values.
    runs = [
        run | {"calibration": {"beta": 0.97 + step / 1000}, "scoring": {"seed": seed}}
        for step in range(20)
        for seed in range(5)
    ]
    files = benchmark.pedantic(write_report, ({"format": 1, "runs": runs}, tmp_path), rounds=3, warmup_rounds=1)
    assert tmp_path / "figures/against-beta.pdf" in files
