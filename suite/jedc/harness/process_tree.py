"""A worker with all that it started, such as a solver's Fortran program: their memory, their time and their end.

Run as a program, this file guards one worker. It waits for its input to close, which happens however the command
ends, and then kills the tree. It imports nothing of `jedc`, so that it starts at once and stays small.
"""

import contextlib
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

import psutil


class ProcessTree:
    """A process that leads its own group, and its descendants."""

    def __init__(self, pid: int) -> None:
        self._root = psutil.Process(pid)
        self._descendants: set[Any] = set()
        self._searched: list[int] = []  # all the machine's processes at the time

    def descendants(self) -> set[Any]:
        """Look for them afresh. One that was seen stays a member when its parent dies."""
        found = {member for member in self._descendants if member.is_running()}
        # Linux is slow to search, and slow to use a number again, so the same numbers are the same processes.
        if (numbers := psutil.pids()) != self._searched or not psutil.LINUX:
            with contextlib.suppress(psutil.Error):
                found |= set(self._root.children(recursive=True))
                self._searched = numbers
        self._descendants = found
        return found

    def memory(self, limit: float) -> int:
        """The bytes that the members last seen hold in memory."""
        resident = self._total(lambda member: member.memory_info().rss)
        if resident > limit and self._descendants and psutil.LINUX:  # the pages that forks share must count once
            return self._total(lambda member: member.memory_full_info().pss)
        return resident

    def descendants_seconds(self) -> float:
        """The processor time of this process's descendants, living or ended."""
        self.descendants()
        own = self._root.cpu_times()
        living = self._total(lambda member: 0 if member is self._root else sum(member.cpu_times()[:4]))
        return own.children_user + own.children_system + living

    def kill(self) -> None:
        """Kill every member."""
        self._total(lambda member: member.suspend() or 0)  # or it could start another one unseen
        self.descendants()
        if hasattr(os, "killpg"):
            with contextlib.suppress(OSError):
                os.killpg(self._root.pid, signal.SIGKILL)
        self._total(lambda member: member.kill() or 0)

    def _total(self, measure: Callable[[Any], Any]) -> Any:
        total = 0
        for member in [self._root, *self._descendants]:
            with contextlib.suppress(psutil.Error):
                total += measure(member)
        return total


if __name__ == "__main__":
    with contextlib.suppress(psutil.Error):
        guarded = ProcessTree(int(sys.argv[1]))
        sys.stdin.buffer.read()
        guarded.kill()
