"""What Windows and macOS need, tried against stand-ins for them."""

import os
import queue
import subprocess
import sys
from types import SimpleNamespace

import psutil

from jedc import api
from jedc.harness import isolation
from jedc.harness.process_tree import ProcessTree


def test_on_windows_a_worker_gets_a_process_group_of_its_own(monkeypatch):
    monkeypatch.setattr(psutil, "WINDOWS", True)
    monkeypatch.setattr(subprocess, "Popen", lambda command, **settings: settings)
    settings = isolation._python([], {}, None, None)
    assert (settings["creationflags"], "start_new_session" in settings) == (0x200, False)


def test_the_command_never_waits_without_a_limit(toy, monkeypatch):
    limits = []

    class Watched(queue.SimpleQueue):
        def get(self, timeout=None):
            limits.append(timeout)
            return super().get(timeout=timeout)

    monkeypatch.setattr("jedc.harness.pools.queue", SimpleNamespace(SimpleQueue=Watched, Empty=queue.Empty))
    assert toy("--solver newton").status == 0
    assert 0 < max(limits) < 1


def test_the_interpreter_behind_a_launcher_is_measured_and_killed_without_process_groups(monkeypatch):
    monkeypatch.delattr(os, "killpg", raising=False)
    interpreter = "import time; hoard = b'1' * 10**8; print(flush=True); time.sleep(600)"
    launcher = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {interpreter!r}])"
    with subprocess.Popen([sys.executable, "-c", launcher], stdout=subprocess.PIPE) as process:
        tree = ProcessTree(process.pid)
        try:
            process.stdout.readline()
            assert tree.descendants()
            assert tree.memory(limit=10**9) > 10**8
        finally:
            tree.kill()
        assert process.stdout.read() == b""  # the pipe closes only once both have died


def test_apples_blas_is_held_to_one_thread_and_then_released(monkeypatch):
    modes = [0]
    accelerate = SimpleNamespace(BLASGetThreading=lambda: modes[-1], BLASSetThreading=modes.append)
    monkeypatch.setattr(api, "_accelerate", lambda: accelerate)
    with api.one_thread():
        assert modes == [0, 1]
    assert modes == [0, 1, 0]
