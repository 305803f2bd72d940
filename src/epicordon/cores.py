"""How many cores there are, and sharing a loop over a long vector among them."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, reduce
from typing import Any, TypeVar

import numpy as np

Answer = TypeVar("Answer")

_PART = 2**16  # entries: enough to repay waking a thread


def cores() -> int:
    """How many cores may be used: `EPICORDON_THREADS`, or all that the process has."""
    chosen = os.environ.get("EPICORDON_THREADS", "")
    if chosen.isdecimal():
        return max(1, int(chosen))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parts(job: Callable[[int, int], Answer], size: int) -> list[Answer]:
    """`job(start, stop)` for each part of a vector.

    The parts do not depend on the number of cores, so neither does a sum of the answers.
    """
    if size <= _PART:
        return [job(0, size)]
    starts, answers = iter(range(0, size, _PART)), {}

    def take_parts() -> None:
        for start in starts:
            answers[start] = job(start, min(start + _PART, size))

    others = [_pool(os.getpid()).submit(take_parts) for _ in range(min(cores(), size // _PART) - 1)]
    take_parts()
    for other in others:
        if not other.cancel():
            other.result()
    return [answers[start] for start in sorted(answers)]


def summed_in_parts(job: Callable[[int, int], Any], size: int) -> Any:
    return reduce(np.add, in_parts(job, size))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked one has none of its parent's threads."""
    return ThreadPoolExecutor(cores())
