"""Ctrl-C that loses no work.

Python raises it at whatever line is running, which can drop a finished plan or leave a library's
lock held. So a first press is only noted, and work stops where it safely can. A second is raised.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class _Work:
    worth_keeping: bool = False
    pressed: bool = False


_under_way: dict[int, _Work] = {}  # by process, since a forked one has no part in its parent's


@contextmanager
def holding_ctrl_c(note: Callable[[], object] = lambda: None) -> Iterator[bool]:
    """A first Ctrl-C only calls `note`. Gives False if someone else sees to it already."""

    def held(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        note()

    ours = threading.current_thread() is threading.main_thread() and _work() is None
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, held)
    try:
        yield ours
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def stopping_gently() -> Iterator[None]:
    """Once the work is `worth_keeping`, a first Ctrl-C only makes `ctrl_c_pressed` true."""
    work = _Work()

    def note() -> None:
        if not (work.worth_keeping and _work() is work):
            raise KeyboardInterrupt
        work.pressed = True

    with holding_ctrl_c(note) as ours:
        try:
            if ours:
                _under_way[os.getpid()] = work
            yield
        finally:
            if ours:
                _under_way.clear()


def worth_keeping() -> None:
    """Say that stopping from now on should give a result."""
    if work := _work():
        work.worth_keeping = True


def ctrl_c_pressed() -> bool:
    """Any thread may ask."""
    work = _work()
    return work is not None and work.pressed


def stop_if_pressed() -> None:
    if ctrl_c_pressed():
        raise KeyboardInterrupt


def _work() -> _Work | None:
    return _under_way.get(os.getpid())
