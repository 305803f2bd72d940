"""How long a solve may go on, what it has done so far, and how it ended."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from epicordon.arrays import Floats
from epicordon.compiling import seconds_loading
from epicordon.interrupts import ctrl_c_pressed, worth_keeping

_DEFAULT_ITERATIONS = 50_000


def _now() -> float:
    """A clock that stands still while routines are compiled or loaded."""
    return time.perf_counter() - seconds_loading()


class Stop(Enum):
    """Why a solve ended. The value says it in words."""

    STATIONARY = "no nearby plan is better, to the tolerance"
    STALLED = "no better step was found, though the slope says that there is one"
    ITERATIONS = "it reached max_iterations"
    SECONDS = "it reached max_seconds"
    INTERRUPTED = "it was interrupted"
    BAD_START = "the starting point could not be run"
    INFEASIBLE = "no plan was found that meets the limits"

    @property
    def cut_short(self) -> bool:
        """Whether the budget or the user ended it, so that no further solve should start."""
        return self in (Stop.ITERATIONS, Stop.SECONDS, Stop.INTERRUPTED)


@dataclass(frozen=True)
class Iterate:
    """One line of the history. Counts and seconds run from the monitor's start."""

    objective: float
    stationarity: float
    evaluations: int
    seconds: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best point of a solve."""

    x: Floats
    value: float
    stop: Stop
    stationarity: float  # the estimated gain still to be had, as a share of the objective
    evaluations: int  # points valued, by every solve that shared the monitor
    history: tuple[Iterate, ...]
    multipliers: Floats = field(default_factory=lambda: np.zeros(0))  # of rows and constraints
    gradient: Floats = field(default_factory=lambda: np.zeros(0))  # with constraints' multipliers
    passing: float = 0.0  # the sum of squares of how far constraints are passed; 0 if they are met

    @property
    def converged(self) -> bool:
        return self.stop is Stop.STATIONARY


@dataclass(eq=False)
class Monitor:
    """One budget and one history, shared by every solve of a job. Its clock starts at once."""

    tolerance: float | None = None  # on stationarity; None leaves it to the method
    max_iterations: int | None = None
    max_seconds: float | None = None
    progress: Callable[[Iterate], None] | None = None
    evaluations: int = field(default=0, init=False)
    gradients: int = field(default=0, init=False)
    history: list[Iterate] = field(default_factory=list, init=False)
    interrupted: bool = field(default=False, init=False)
    _started: float = field(default_factory=_now, init=False)

    @property
    def seconds(self) -> float:
        return _now() - self._started

    def record(self, objective: float, stationarity: float) -> None:
        """Note one iteration."""
        worth_keeping()
        self.history.append(Iterate(objective, stationarity, self.evaluations, self.seconds))
        if self.progress:
            self.progress(self.history[-1])

    def spent(self) -> Stop | None:
        """The reason to stop now, if there is one."""
        if self.interrupted or ctrl_c_pressed():
            return Stop.INTERRUPTED
        if self.max_seconds is not None and self.seconds >= self.max_seconds:
            return Stop.SECONDS
        most = _DEFAULT_ITERATIONS if self.max_iterations is None else self.max_iterations
        return Stop.ITERATIONS if len(self.history) > most else None

    def outcome(self, x: Floats, value: float, stop: Stop, stationarity: float) -> Outcome:
        return Outcome(x, value, stop, stationarity, self.evaluations, tuple(self.history))
