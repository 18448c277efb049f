"""Files of every released format open, whole."""

import json
import shlex
from pathlib import Path

import pytest

import jedc_tables
from jedc.cli import main
from jedc.harness.plan import read_plan

HERE = Path(__file__).parent


@pytest.mark.parametrize(("name", "label"), [("results-1.json", "Lottery"), ("results-0.2.0.json", "polynomial-0.2.0")])
def test_results_of_each_release_keep_every_number(tmp_path, name, label):
    saved = json.loads((HERE / name).read_text(encoding="utf-8"))
    frame = jedc_tables.load_results(HERE / name)
    numbers = [pair for record in saved["runs"] + saved["studies"] for pair in record["statistics"].items()]
    assert len(numbers) > 30
    assert set(numbers) <= set(zip(frame.statistic, frame.value, strict=True))
    jedc_tables.write_report(jedc_tables.read_results(HERE / name), tmp_path)
    assert label in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_older_results_are_ranked_by_what_they_have():
    model_b, model_a = jedc_tables.comparison(jedc_tables.read_results(HERE / "baseline-0.2.0.json"))
    assert [row.label for row in model_b.rows + model_a.rows] == ["ks-states", "ks-lottery", "projection", "linear"]
    assert model_b.note.startswith("Ranked by the mean equilibrium error")


def test_a_study_file_of_format_1_asks_for_the_same_runs():
    requests = [(r.name, r.economy, r.seed, dict(r.calibration)) for r in read_plan(HERE / "study-1.toml").requests]
    expected = [("ks-lottery", "B", seed, {"beta": beta}) for seed in (0, 1) for beta in (0.98, 0.99)]
    expected += [(name, "A5", seed, {}) for name in ("linear", "pea-allocation") for seed in (0, 1)]
    released = {"ks-lottery", "linear", "pea", "projection", "pea-allocation"}  # `without` admits any newer solver
    assert sorted((request for request in requests if request[0] in released), key=str) == sorted(expected, key=str)


@pytest.mark.parametrize(
    "name", ["baseline-0.1.0.json", "baseline-0.2.0.json", "results-0.2.0.json", "results-of-files-0.2.0.json"]
)
def test_the_command_of_each_saved_result_still_passes_its_check(tmp_path, monkeypatch, name):
    """Between them the commands read the plan file, the two solution files and the written draws of version 0.2.0."""
    monkeypatch.chdir(HERE)
    _, *flags = shlex.split(json.loads(Path(name).read_text(encoding="utf-8"))["provenance"]["command"])
    flags += ["--out", str(tmp_path), "--check", name, "--workers", "1"]
    assert main(flags) == 0
    assert main([*flags, "--seed", "1"]) == 2
