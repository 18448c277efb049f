"""Files of every released format open, whole."""

import json
import shlex
from pathlib import Path

import jedc_tables
from jedc.cli import main
from jedc.harness.plan import read_plan

HERE = Path(__file__).parent


def test_results_of_format_1_keep_every_number(tmp_path):
    saved = json.loads((HERE / "results-1.json").read_text(encoding="utf-8"))
    frame = jedc_tables.load_results(HERE / "results-1.json")
    numbers = [pair for record in saved["runs"] + saved["studies"] for pair in record["statistics"].items()]
    assert len(numbers) > 100
    assert set(numbers) <= set(zip(frame.statistic, frame.value, strict=True))
    jedc_tables.write_report(jedc_tables.read_results(HERE / "results-1.json"), tmp_path, tables=["comparison"])
    assert "Lottery" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_study_file_of_format_1_asks_for_the_same_runs():
    requests = [(r.name, r.economy, r.seed, dict(r.calibration)) for r in read_plan(HERE / "study-1.toml").requests]
    expected = [("ks-lottery", "B", seed, {"beta": beta}) for seed in (0, 1) for beta in (0.98, 0.99)]
    expected += [(name, "A5", seed, {}) for name in ("linear", "pea-allocation") for seed in (0, 1)]
    released = {"ks-lottery", "linear", "pea", "projection", "pea-allocation"}  # `without` admits any newer solver
    assert sorted((request for request in requests if request[0] in released), key=str) == sorted(expected, key=str)


def test_a_baseline_of_the_first_release_still_passes_its_check(tmp_path):
    baseline = HERE / "baseline-0.1.0.json"
    _, *flags = shlex.split(json.loads(baseline.read_text(encoding="utf-8"))["provenance"]["command"])
    assert main([*flags, "--out", str(tmp_path), "--check", str(baseline), "--workers", "1"]) == 0
    assert main([*flags, "--out", str(tmp_path), "--check", str(baseline), "--set", "borrowing_limit=1"]) == 2
