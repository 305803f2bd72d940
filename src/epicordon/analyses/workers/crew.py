"""Share work among the local cores, or among an executor's workers."""

from __future__ import annotations

import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

from epicordon.cores import cores
from epicordon.interrupts import stop_if_pressed

Tool = TypeVar("Tool")
Item = TypeVar("Item")
Answer = TypeVar("Answer")

_AHEAD_ON_A_CLUSTER = 256  # tasks in flight, which bounds the answers that wait in memory
_SECONDS_BETWEEN_LOOKS = 0.1
_JOBS_KEPT = 4  # by a worker that is never told when a job ends


class Crew(Generic[Tool]):
    """Workers that each call `prepare` once, and keep what it gives for every task.

        with Crew(partial(Solver, scenario), executor) as crew:
            outcomes = list(crew.map(Solver.solve, starts))

    With no executor the workers are threads, one for each core. An executor's workers may be other
    processes, so `prepare`, tasks, items and answers must pickle. A crew formed inside a task
    works in that task's thread.
    """

    def __init__(self, prepare: Callable[[], Tool], executor: Executor | None = None) -> None:
        self._job = _Job(prepare)
        self._key = uuid.uuid4().hex
        self._executor = executor
        self._ahead = 2 * cores() if executor is None else _AHEAD_ON_A_CLUSTER
        self._closing = ExitStack()

    def __enter__(self) -> Self:
        _jobs[self._key] = self._job
        self._closing.callback(forget, self._key)
        if _is_dask(self._executor):
            from epicordon.analyses.workers.cluster import delivered

            parcel = pickle.dumps(self._job.prepare)
            self._executor = self._closing.enter_context(
                delivered(self._executor, self._key, parcel)
            )
        elif self._executor is None and cores() > 1 and not getattr(_thread, "job", None):
            self._executor = ThreadPoolExecutor(cores())
            self._closing.callback(self._executor.shutdown, wait=False, cancel_futures=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def map(
        self, task: Callable[[Tool, Item], Answer], items: Iterable[Item], stoppable: bool = False
    ) -> Iterator[Answer]:
        """Each `task(tool, item)`, in the items' order, so that sums come out the same anywhere.

        If `stoppable`, a noted Ctrl-C is raised here, since other processes do not hear of it.
        """
        executor = self._executor
        if executor is None:
            yield from (self._job.run(task, item) for item in items)
            return
        waiting: deque[tuple[Item, Future[Any]]] = deque()

        def oldest() -> Any:
            item, future = waiting.popleft()
            answer = _awaited(future, stoppable)
            if isinstance(answer, _Unprepared):
                parcel = pickle.dumps(self._job.prepare)
                answer = _awaited(executor.submit(_work, self._key, task, item, parcel), stoppable)
            return answer

        try:
            for item in items:
                waiting.append((item, executor.submit(_work, self._key, task, item)))
                if len(waiting) >= self._ahead:
                    yield oldest()
            while waiting:
                yield oldest()
        finally:
            for _, future in waiting:
                future.cancel()


def stop_if_abandoned(_: object) -> None:
    """A long task's `progress` callback: it passes on Ctrl-C once the task's crew has ended."""
    key = getattr(_thread, "job", None)
    if key is not None and key not in _jobs:
        raise KeyboardInterrupt


def _awaited(future: Future[Any], stoppable: bool) -> Any:
    while stoppable and not future.done():
        stop_if_pressed()
        with suppress(TimeoutError):
            future.exception(_SECONDS_BETWEEN_LOOKS)
    return future.result()


def _is_dask(executor: object) -> bool:
    return type(executor).__module__.startswith("distributed.")


@dataclass(eq=False)
class _Job:
    """A job as one process knows it, with the tools that no task is using."""

    prepare: Callable[[], Any]
    idle: deque[Any] = field(default_factory=deque)
    preparing: threading.Lock = field(default_factory=threading.Lock)

    def run(self, task: Callable[[Any, Item], Answer], item: Item) -> Answer:
        with self.preparing:  # the first to arrive compiles, and the rest reuse that
            tool = self.idle.pop() if self.idle else self.prepare()
        try:
            return task(tool, item)
        finally:
            self.idle.append(tool)


class _Unprepared:
    """The answer of a worker that has not been sent the job."""


_jobs: dict[str, _Job] = {}
_received: deque[str] = deque()
_thread = threading.local()


def take_on(key: str, parcel: bytes) -> None:
    """On a worker, unpack a job that the crew's own process sent."""
    if key not in _jobs:
        _jobs[key] = _Job(pickle.loads(parcel))


def forget(key: str) -> None:
    _jobs.pop(key, None)


def _work(key: str, task: Callable[[Any, Any], Any], item: Any, parcel: bytes | None = None) -> Any:
    if parcel is not None and key not in _jobs:
        take_on(key, parcel)
        _received.append(key)
        if len(_received) > _JOBS_KEPT:
            forget(_received.popleft())
    if (job := _jobs.get(key)) is None:
        return _Unprepared()
    _thread.job = key
    try:
        return job.run(task, item)
    finally:
        _thread.job = None
