"""What every way of searching for a plan takes and gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

import xarray as xr

from epicordon.arrays import Floats
from epicordon.model.decisions import Schedule
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.monitor import Iterate, Monitor, Outcome, Stop

if TYPE_CHECKING:
    from epicordon.analyses.limits.floors import Walled

_ALIKE = 1e-7  # of the value: two minima this close are the same
_SMALL = 5_000  # steps times regions


@dataclass(frozen=True)
class Request:
    scenario: Scenario
    start: Schedule | None = None  # a plan to begin from
    progress: Callable[[Iterate], None] | None = None
    executor: Executor | None = None

    def monitor(self) -> Monitor:
        """The scenario's budget. Its clock starts now, so compile first."""
        solver = self.scenario.solver
        return Monitor(solver.tolerance, solver.max_iterations, solver.max_seconds, self.progress)


class Searcher(Protocol):
    """One method, compiled for one scenario. An attempt owes nothing to those before it."""

    objective: Walled
    cheap: bool  # whether a few starts are worth their time

    def attempt(self, start: Floats, monitor: Monitor, rival: float) -> Attempt:
        """It may give up once it cannot beat the value `rival`."""

    def found(self, best: Attempt, monitor: Monitor) -> Found:
        """The best attempt, with any last work on it."""


def is_small(scenario: Scenario) -> bool:
    return scenario.horizon.steps * len(scenario.regions) <= _SMALL


@dataclass(frozen=True, eq=False)
class Attempt:
    """Where a search from one start ended, judged by the true problem."""

    outcome: Outcome  # of the solve that gave the plan
    stop: Stop  # of the whole attempt
    close_calls: int = 0  # comparisons that rounding could tip
    doubtful: bool = False  # whether it calls for another start
    walls: Sequence[str] = ()  # the compartments that a plan nearby would drive negative

    @property
    def succeeded(self) -> bool:
        return self.stop is Stop.STATIONARY

    @property
    def passing(self) -> float:
        return math.inf if self.outcome.value == math.inf else self.outcome.passing

    @property
    def ended(self) -> Outcome:
        return replace(self.outcome, stop=self.stop)

    def beats(self, other: Attempt) -> bool:
        faults, others = ((each.passing, each.close_calls) for each in (self, other))
        if faults != others:
            return faults < others
        value, rival = self.outcome.value, other.outcome.value
        if self.succeeded != other.succeeded and abs(value - rival) <= _ALIKE * abs(rival):
            return self.succeeded
        return value < rival


@dataclass(frozen=True, eq=False)
class Found:
    """A plan, and how the search for it ended. `summary` and `groups` join the result."""

    schedule: Schedule
    stop: Stop
    status: str
    summary: Mapping[str, Any]
    groups: Mapping[str, xr.Dataset] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        schedule: Schedule,
        outcome: Outcome,
        monitor: Monitor,
        seconds_compiling: float,
        success: str = "optimal",
    ) -> Found:
        """Call it as soon as the solver ends, since it reads the clock."""
        summary = {
            "message": outcome.stop.value,
            "stationarity": outcome.stationarity,
            "evaluations": monitor.evaluations,
            "gradients": monitor.gradients,
            "seconds": {"compile": seconds_compiling, "solve": monitor.seconds},
        }
        columns = {
            name: ("iteration", [getattr(line, name) for line in outcome.history])
            for name in ("objective", "stationarity", "evaluations", "seconds")
        }
        failure = "infeasible" if outcome.stop is Stop.INFEASIBLE else "unfinished"
        status = success if outcome.converged else failure
        return cls(schedule, outcome.stop, status, summary, {"history": xr.Dataset(columns)})

    def saying(self, message: str) -> Found:
        return replace(self, summary={**self.summary, "message": message})
