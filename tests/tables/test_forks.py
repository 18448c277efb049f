import os
import subprocess
import sys
import threading

import psutil
import pytest

from jedc_tables.rendering.forks import in_forks

needs_forks = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="forks need Linux and two cores"
)
HEAD = "import os, time\nfrom jedc_tables.rendering.forks import in_forks\nparent = os.getpid()\n"


def python(source):
    """A fresh process, since the tests' own may have other threads."""
    return psutil.Popen([sys.executable, "-c", HEAD + source], stdout=subprocess.PIPE, text=True)


@needs_forks
@pytest.mark.parametrize(("fork_does", "in_a_fork"), [("pass", True), ("os._exit(1)", False)])
def test_the_results_are_in_order_even_if_a_fork_dies(fork_does, in_a_fork):
    source = f"def f(x):\n    if os.getpid() != parent: {fork_does}\n    return x, os.getpid() != parent\n"
    with python(source + "with in_forks(f, range(9)) as found: print(list(found))") as process:
        assert process.communicate()[0].strip() == str([(x, in_a_fork) for x in range(9)])


@needs_forks
def test_no_fork_outlives_a_killed_parent():
    with python(
        "def f(x):\n    os.write(1, b'!')\n    time.sleep(99)\nwith in_forks(f, range(9)): time.sleep(99)"
    ) as process:
        assert process.stdout.read(2) == "!!"
        process.kill()
        assert process.communicate(timeout=20)[0] == ""  # the pipe closes when the last fork has gone


def test_beside_another_thread_nothing_is_forked():
    (waiting := threading.Timer(99, print)).start()
    try:
        with in_forks(lambda _: os.getpid(), range(20)) as found:
            assert set(found) == {os.getpid()}
    finally:
        waiting.cancel()
