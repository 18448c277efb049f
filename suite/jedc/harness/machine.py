"""The computer and the libraries that a run uses."""

import functools
import importlib.metadata
import os
import platform
import re
from pathlib import Path
from typing import Any

import psutil

from jedc.version import __version__


def usable_cores() -> int:
    """Physical cores, within the limits on this process. Two jobs on the threads of one core slow each other."""
    limits = [psutil.cpu_count(logical=False) or os.cpu_count() or 1]
    if hasattr(os, "sched_getaffinity"):
        topology = "/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list"
        limits.append(len({_read(topology.format(cpu)) or cpu for cpu in os.sched_getaffinity(0)}))
    if quota := re.match(r"(\d+) (\d+)", _read("/sys/fs/cgroup/cpu.max")):  # a container's share
        limits.append(int(quota[1]) // int(quota[2]))
    return max(min(limits), 1)


@functools.cache
def provenance() -> dict[str, Any]:
    """The versions and the machine, as the results record them."""
    versions = {"python": platform.python_version(), "jedc-suite": __version__}
    for package in ("numpy", "scipy", "numba"):
        try:
            versions[package] = importlib.metadata.version(package)
        except importlib.metadata.PackageNotFoundError:
            versions[package] = "not installed"
    model = re.search(r"model name\s*: (.*)", _read("/proc/cpuinfo"))
    machine = {
        "processor": model[1] if model else platform.processor() or platform.machine(),
        "cores": usable_cores(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9),
        "system": f"{platform.system()} {platform.machine()}",
    }
    return {"versions": versions, "machine": machine}


def _read(path: str) -> str:
    try:
        return Path(path).read_text()
    except OSError:
        return ""
