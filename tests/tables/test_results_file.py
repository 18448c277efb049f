import json
import subprocess
import sys

import pandas as pd
import pytest

from jedc_tables import ReportError, load_results, read_results, write_report


def test_the_data_frame_is_statistics_csv(tmp_path, results, run, study):
    failed = run("slow", status="timeout", statistics={}, seconds={})
    saved = results(run(), run(beta=0.98, seed=1), failed, studies=[study("s", {"x": 1 / 3})])
    (tmp_path / "results.json").write_text(json.dumps(saved))
    frame = load_results(tmp_path)
    capital = frame[frame.statistic == "capital.mean"]
    assert capital[["calibration.beta", "seed", "value"]].to_numpy().tolist() == [[0.99, 0, 39.327], [0.98, 1, 40.327]]
    assert frame[frame.solver == "slow"].status.tolist() == ["timeout"]
    write_report(saved, tmp_path, tables="comparison")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "statistics.csv"), frame)


RUN = '{"format": 1, "runs": [{"economy": "B", "solver": "s", "status": "ok"%s}]}'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: not a JSON file"),
        ('{"format": 1,\n "runs": [', "line 2: not a JSON file, or one cut short"),
        ("[]", "not a results file"),
        ('{"format": 2}', "has format 2, and this version reads format 1; upgrade"),
        ('{"format": 1, "runs": [3]}', r"runs\[0\] must be an object"),
        ('{"format": 1, "runs": [{"economy": "B", "status": "ok"}]}', 'has no "solver"'),
        (RUN % ', "status": "fine"', "status must be one of"),
        (RUN % ', "statistics": {"x": NaN}', r"statistics\['x'\] must be a finite number"),
        (RUN % ', "statistics": [1]', "statistics must be an object"),
        (RUN % ', "series": {"x": ["1"]}', "must be a list of finite numbers"),
    ],
)
def test_a_bad_file_is_refused_in_one_line(tmp_path, text, message):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(ReportError, match=message) as caught:
        read_results(tmp_path / "r.json")
    assert "r.json" in str(caught.value) and "\n" not in str(caught.value)


def test_a_missing_or_binary_file_is_refused(tmp_path):
    with pytest.raises(ReportError, match=r"cannot read .*results\.json"):
        read_results(tmp_path)
    (tmp_path / "results.json").write_bytes(bytes(range(128, 256)))
    with pytest.raises(ReportError, match="not a JSON file"):
        read_results(tmp_path)


def test_the_package_needs_only_the_results():
    code = "import sys, jedc_tables; jedc_tables.check_choices(tables='comparison'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"jedc", "jedc_solvers", "matplotlib", "pandas"} & set(loaded)
