import contextlib
import json
import signal
import socket
import subprocess
import sys

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the misbehaving solver uses calls of Linux")

FAULTS = {
    "diverge": ("failed", "no convergence in 3 steps"),
    "divide": ("failed", "ZeroDivisionError: division by zero (toy.py, line"),
    "nan": ("failed", "is not finite"),
    "leave": ("failed", "SystemExit"),
    "hang": ("timeout", "stopped after 5 s"),
    "hoard": ("failed", "out of memory"),
    "delegate_hoarding": ("failed", "out of memory"),
    "die": ("failed", "killed by SIGKILL"),
    "chatter": ("ok", ""),
}


def moody(*behaviours):
    return "--plugin toy.py --no-report --solver moody" + "".join(f" --option moody.does={b}" for b in behaviours)


def assert_each_fault_cost_only_its_run(done):
    assert done.status == 1
    for run, (status, message) in zip(done.runs, FAULTS.values(), strict=True):
        assert (run["status"], message in (run["message"] or "")) == (status, True), run["message"]
    assert "Traceback" not in done.out + done.err


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def waiting(folder):
    """The parent and the process of each solver that waits at the gate."""
    return [tuple(map(int, file.stem.split("-"))) for file in folder.glob("*.pids")]


def children_are_gone(folder):
    (*pids,) = (int(file.stem) for file in folder.glob("*.child"))
    return pids and all(map(is_gone, pids))


@contextlib.contextmanager
def running(*arguments, **settings):
    with subprocess.Popen([sys.executable, "-m", *arguments], **settings) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_bad_solver_costs_only_its_own_run(isolated, folder):
    done = isolated(moody(*FAULTS) + " --timeout 5 --memory 0.45 --workers 2")
    assert_each_fault_cost_only_its_run(done)
    logs = [file.read_text() for file in (folder / "results" / "runs").glob("*.log")]
    assert "threads: 1" in logs
    assert any("return 1 / 0" in log for log in logs)


def test_a_solvers_own_programs_count_in_its_time_and_end_with_its_run(isolated, folder, until):
    line = moody("delegate_work", "well", "abandon", "wait") + " --workers 1 --no-report"
    with running("jedc", *line.split(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        until(lambda: waiting(folder))
        assert sorted(is_gone(int(file.stem)) for file in folder.glob("*.child")) == [False, True]
        second = isolated(moody("well"))
        assert (second.status, "another jedc command is writing in results" in second.err) == (2, True)
        (folder / "open").touch()
        assert process.wait() == 0
    until(lambda: children_are_gone(folder))
    working, idle, *_ = json.loads((folder / "results" / "results.json").read_text())["runs"]
    assert idle["seconds"]["cpu"] < 0.25 < working["seconds"]["cpu"]


@pytest.mark.parametrize("stop", ["SIGINT", "SIGHUP", "SIGKILL"])
def test_resume_finishes_after_a_stop(command, folder, until, stop):
    command(moody("nan"))
    earlier = (folder / "results" / "results.json").read_bytes()
    line = moody("well", "wait") + " --workers 1"
    hears = {"preexec_fn": lambda: [signal.signal(each, signal.SIG_DFL) for each in (signal.SIGINT, signal.SIGHUP)]}
    with running("jedc", *line.split(), stderr=subprocess.PIPE, text=True, **hears) as process:
        ((_, worker),) = until(lambda: list(folder.glob("results/runs/*.npz")) and waiting(folder))
        process.send_signal(getattr(signal, stop))
        err = process.communicate()[1]
    until(lambda: is_gone(worker) and children_are_gone(folder))
    if stop != "SIGKILL":
        assert process.returncode == 130
        assert err.endswith("1 of 2 runs are saved; add --resume to finish.\n")
    assert (folder / "results" / "results.json").read_bytes() == earlier

    (folder / "open").touch()
    done = command(line + " --resume")
    assert (done.status, done.solved, len(done.runs)) == (0, ["moody (does=wait)"], 2)


@pytest.fixture
def cluster(folder, until):
    """A scheduler and two workers on loopback. Yields its address and the workers."""
    distributed = pytest.importorskip("distributed", reason="needs the extra jedc-suite[dask]")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder / "cluster"}
    quiet["cwd"].mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:
        file = folder / "scheduler.json"
        stack.enter_context(running("dask", "scheduler", "--port", "0", "--scheduler-file", file, *local, **quiet))
        until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        start = ["dask", "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", ".", *local]
        workers = [stack.enter_context(running(*start, **quiet)) for _ in range(2)]
        with distributed.Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_a_cluster_gives_the_local_numbers_though_a_command_or_a_worker_dies(cluster, command, isolated, folder, until):
    address, workers = cluster
    with running("jedc", *moody("wait").split(), "--scheduler", address) as process:
        ((_, abandoned),) = until(lambda: waiting(folder))
        process.kill()
    until(lambda: is_gone(abandoned) and children_are_gone(folder))
    next(folder.glob("*.pids")).unlink()

    line = moody("wait") + " --solver newton --seed 0 --seed 1 --seed 2"

    with running(
        "jedc", *line.split(), "--scheduler", address, "--out", "remote", stdout=subprocess.DEVNULL
    ) as process:
        (parent, worker), _ = until(lambda: len(waiting(folder)) == 2 and waiting(folder))
        next(process for process in workers if process.pid == parent).kill()
        until(lambda: is_gone(worker))
        (folder / "open").touch()
        assert process.wait() == 0
    remote = json.loads((folder / "remote" / "results.json").read_text())["runs"]
    assert [run["statistics"] for run in remote] == [run["statistics"] for run in command(line).runs]

    assert_each_fault_cost_only_its_run(isolated(moody(*FAULTS) + f" --timeout 5 --memory 0.45 --scheduler {address}"))


def test_a_worker_without_the_plugins_files_runs_the_copy_it_was_sent(isolated, folder, monkeypatch):
    from jedc.harness import pools

    (folder / "helper.py").write_text("ROOT = 3.0\n")
    source = (folder / "toy.py").read_text().replace("return root", "import helper; return helper.ROOT")
    (folder / "toy.py").write_text(source)
    run_locally = pools.run_locally

    def run_elsewhere(*arguments):
        (folder / "toy.py").unlink()
        (folder / "helper.py").write_text("ROOT = 2.0\n")
        return run_locally(*arguments)

    monkeypatch.setattr(pools, "run_locally", run_elsewhere)
    assert isolated("--plugin toy.py --solver newton --no-report").runs[0]["statistics"]["root_error"] == 0.5


def test_a_scheduler_that_does_not_answer_is_bad_input(toy, monkeypatch):
    pytest.importorskip("distributed", reason="needs the extra jedc-suite[dask]")
    monkeypatch.setattr("jedc.harness.pools._CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = toy(f"--solver newton --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.status, "cannot reach a Dask scheduler" in done.err) == (2, True)
