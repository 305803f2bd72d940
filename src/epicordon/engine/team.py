"""Threads that share each step of one run, each taking a range of regions."""

import ctypes
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from epicordon.cores import cores
from epicordon.engine.lanes.access import call, fetch, fetch_add, word
from epicordon.engine.routines import EntryPoint

WORK_OF_A_REGION = 16  # in links
# Threads meet several times a step, which pays only when each has this much work.
_WORK_FOR_A_THREAD = 30_000
_SPINS_BEFORE_YIELDING = 200_000
# After each loss in a row to one thread, the next try waits for this many times as many runs.
_PATIENCE = 4


def threads_for(work: int) -> int:
    return max(1, min(cores(), work // _WORK_FOR_A_THREAD))


@EntryPoint
def meet(gate: int) -> None:
    """Wait until every thread has arrived at a team's gate; 0 stands for working alone."""
    if gate != 0:
        threads = word(gate, 1)
        goal = (fetch_add(gate, 1) // threads + 1) * threads
        spins = 0
        while fetch(gate) < goal and not word(gate, 3):
            spins += 1
            if spins > _SPINS_BEFORE_YIELDING:
                call(word(gate, 2))


@cache
def _stand_aside() -> int:
    """The address of the system's function that lets another thread have the core."""
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return int(ctypes.cast(function, ctypes.c_void_p).value or 0)


class Team:
    """Runs a job in parts, or whole while that is faster, as it is on a busy machine.

    Both ways give the same numbers, to the last bit.
    """

    def __init__(self, threads: int) -> None:
        # Arrivals so far, threads, the function that yields the core, and whether to stop waiting.
        self.gate = np.array([0, threads, _stand_aside(), 0], dtype=np.int64)
        self._threads = threads
        self._helpers = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        self._seconds_alone = 0.0
        self._runs_alone = 1
        self._losses = 0

    def run(self, job: Callable[[int | None], None]) -> None:
        """Call `job(part)` for every part at once, or else `job(None)`."""
        if self._helpers is None:
            job(None)
            return
        began, worked = time.perf_counter(), time.thread_time()
        if self._runs_alone > 0:
            job(None)
            self._seconds_alone = time.thread_time() - worked
            self._runs_alone -= 1
            return
        try:
            others = [self._helpers.submit(job, part) for part in range(1, self._threads)]
            job(0)
            for other in others:
                other.result()
        except BaseException:  # Ctrl-C: the others must not wait for a part that never starts
            self.gate[3] = 1
            self._helpers.shutdown()
            self._helpers = None
            raise
        lost = time.perf_counter() - began > 1.2 * self._seconds_alone
        self._losses = self._losses + 1 if lost else 0
        self._runs_alone = _PATIENCE ** (self._losses - 1) if lost else 0
