import errno
import io
import json
import os
import re
import sys

import pytest

from jedc.cli.text import printable
from jedc.harness.folder import LOCK, MANIFEST, Folder, atomically


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name not in (LOCK, MANIFEST))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def publish(tmp_path_factory, tmp_path):
    def run(files):
        staging = tmp_path_factory.mktemp("staging")
        for name, text in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_bytes(text)
        return Folder(tmp_path).publish(staging)

    return run


def test_stale_files_go_and_the_users_stay(publish, tmp_path):
    publish({"tables/old.tex": b"1", "tables/kept.tex": b"1", "tables/touched.tex": b"1"})
    for name in ("mine", "touched", "clash"):
        (tmp_path / "tables" / f"{name}.tex").write_bytes(b"user")
    assert len(publish({"tables/kept.tex": b"2", "tables/touched.tex": b"2", "tables/clash.tex": b"2"})) == 2
    assert contents(tmp_path / "tables") == {
        **dict.fromkeys(["mine.tex", "clash.tex", "touched.edited.tex"], b"user"),
        **dict.fromkeys(["kept.tex", "clash.jedc.tex", "touched.tex"], b"2"),
    }


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomically(tmp_path / "file") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"file": b"old"}


def test_a_report_that_is_not_the_suites_is_never_replaced(command, folder):
    (folder / "results").mkdir()
    (folder / "results" / "report.tex").write_bytes(b"my paper")
    done = command("--plugin toy.py --economy T")
    assert (done.status, done.solved) == (2, [])
    assert contents(folder / "results") == {"report.tex": b"my paper"}


def test_a_failed_run_destroys_nothing(toy, folder):
    toy("--solver moody")
    before = contents(folder / "results")
    (folder / "toy.py").write_text((folder / "toy.py").read_text().replace("getattr(self, self.does)()", "1 / 0"))
    assert [toy("--solver moody").status for _ in range(2)] == [1, 1]
    assert set(before.values()) <= set(contents(folder / "results").values())


def test_resume_reuses_only_sound_runs_with_the_same_settings_and_draws(toy, folder):
    (folder / "weights.txt").write_text("1 2")
    line = "--economy T --scoring weights=weights.txt --resume"
    first = toy(line)
    assert toy(line).runs == first.runs
    assert toy(f"{line} --option newton.steps=4").solved == ["newton (steps=4)"]
    (saved,) = (folder / "results" / "runs").glob("T-moody-*.npz")
    saved.write_bytes(saved.read_bytes()[:-30])
    assert toy(line).solved == ["moody"]
    (folder / "weights.txt").write_text("1 3")
    assert toy(line).solved == ["newton", "moody"]
    assert toy(line.removesuffix("--resume")).solved == ["newton", "moody"]


def test_the_report_is_rebuilt_from_saved_results_alone(command, folder):
    done = command("--solver linear --scoring dhm_samples=0 --table comparison")
    assert "linear" in done.out
    made = {name: data for name, data in contents(folder / "results").items() if not name.startswith("runs/")}
    assert {"results.json", "statistics.csv", "report.html", "report.tex", "ledger.csv"} < made.keys()

    assert command("--report results/results.json --table comparison --out paper").solved == []
    assert contents(folder / "paper") == made
    assert command("--report results --table comparison --digits 7 --solver linear").status == 0
    assert contents(folder / "results")["results.json"] == made["results.json"]
    assert contents(folder / "results")["report.html"] != made["report.html"]
    assert command("--report results --solver lineal --out paper").status == 2
    assert contents(folder / "paper") == made


def test_the_results_outlive_a_report_that_cannot_be_made(command, folder):
    (folder / "templates").mkdir()
    (folder / "templates" / "report.html").write_text("{{ 1 / 0 }}")
    done = command("--plugin toy.py --solver newton --templates templates")
    assert done.status == 2
    assert json.loads((folder / "results" / "results.json").read_text())["runs"][0]["status"] == "ok"


def test_a_full_disk_names_the_path(toy, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    done = toy("--solver newton")
    assert done.status == 1
    assert re.search(r"results.runs.T-newton-\w+\.npz: No space left on device\n$", done.err)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_path_that_is_no_text_does_not_crash_the_command(command, folder):
    name = os.fsdecode(b"caf\xe9")
    assert command("--economy B --scoring periods=200 --write-draws", name).status == 0
    assert command("--plugin toy.py --solver newton --out", name).status == 0
    assert (folder / name / "report.html").is_file()


def test_the_ranking_fits_a_narrow_terminal(command, monkeypatch):
    monkeypatch.setattr("rich.console.Console.is_terminal", property(lambda console: not console.stderr))
    monkeypatch.setenv("COLUMNS", "30")
    out = command("--solver linear --scoring dhm_samples=0 --no-report").out
    (row,) = (line for line in out.splitlines() if line.startswith("linear"))
    assert (len(row) <= 30, "Solve" in out, "more column" in out) == (True, True, True)


def test_signs_and_powers_survive_a_plain_terminal(monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert printable("−0.5 × 10⁻⁴ – Köln") == "-0.5 x 10^-4 - K?ln"
