"""The best plan for each path, knowing its future. Nobody can follow it: it is a bound."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from epicordon.analyses.uncertain.batch import Batch, Setup, quantity_of
from epicordon.analyses.uncertain.patience import Patience
from epicordon.analyses.uncertain.policies import Course
from epicordon.analyses.uncertain.restraints import sure_set
from epicordon.analyses.uncertain.samples import Purpose, Sample
from epicordon.analyses.uncertain.scoring import PathScores, checked_tally
from epicordon.analyses.uncertain.tally import Tally, combined
from epicordon.analyses.workers.crew import Crew, stop_if_abandoned
from epicordon.arrays import Floats, end_to_end
from epicordon.model import names
from epicordon.model.decisions import Decisions
from epicordon.model.feedback import by_entry
from epicordon.model.jumps import WIDTH
from epicordon.solvers.lagrangian import minimise_constrained
from epicordon.solvers.monitor import Monitor, Outcome, Stop
from epicordon.solvers.quasi_newton import minimise

_HASTE = 10  # how much sooner than for a plan each of the many searches may stop
# From the least to the most that a reader needs to know.
_STOPS = (
    Stop.STATIONARY,
    Stop.STALLED,
    Stop.BAD_START,
    Stop.INFEASIBLE,
    Stop.ITERATIONS,
    Stop.SECONDS,
)


@dataclass(frozen=True, eq=False)
class _Brief:
    """How every path is to be planned."""

    setup: Setup
    start: Floats
    curvature: Floats
    trigger_widths: tuple[float, ...]
    patience: Patience  # to copy
    deadline: float  # by the wall clock, which workers share


class _Ending(NamedTuple):
    """What a worker sends back of one search, without its plans."""

    stop: Stop
    stationarity: float
    evaluations: int


def foresee(course: Course, schedule: Outcome) -> tuple[PathScores, Outcome]:
    """Each scoring path's search begins with the best schedule."""
    scenario, monitor = course.scenario, course.monitor
    seconds = np.inf if monitor.max_seconds is None else monitor.max_seconds - monitor.seconds
    share = scenario.solver.tolerance or _HASTE * monitor.least_share
    patience = replace(
        monitor,
        progress=stop_if_abandoned,
        least_gain=_HASTE * monitor.least_gain,
        least_share=share,
    )
    setup, sample = Setup(scenario, "foresee"), Sample.of(scenario, Purpose.SCORING)
    brief = _Brief(
        setup, schedule.x, course.curvature, course.trigger_widths, patience, time.time() + seconds
    )
    tally, stop, stationarity = Tally(), Stop.STATIONARY, 0.0
    task = partial(_Seer.plan, sample=sample)
    with Crew(partial(_Seer, brief), course.executor) as crew:
        for more, endings in crew.map(task, sample.tasks, stoppable=True):
            tally.absorb(more)
            stop = max(stop, *(each.stop for each in endings), key=_STOPS.index)
            stationarity = max(stationarity, *(each.stationarity for each in endings))
            monitor.evaluations += sum(each.evaluations for each in endings)
            monitor.record(float(tally.each("objective").mean()), stationarity)
    return PathScores(scenario, tally), monitor.outcome(
        schedule.x, schedule.value, stop, stationarity
    )


class _Seer:
    """A solver's function and constraints: the mean over some paths, each with its own plan."""

    def __init__(self, brief: _Brief) -> None:
        self._brief = brief
        batch = self._batch = Batch(brief.setup)
        self._decisions = Decisions(batch.scenario)
        self._feasible, self._held = sure_set(batch.scenario, batch.width)
        self._curvature = np.tile(brief.curvature, batch.width) / batch.width
        self.lower = self._joined([gauge.lower for gauge in self._held])
        self.upper = self._joined([gauge.upper for gauge in self._held])
        self.typical = np.ones(self.lower.size)

    def plan(self, blocks: range, sample: Sample) -> tuple[Tally, list[_Ending]]:
        tallies, endings = [], []
        for lot in self._batch.lots(sample, blocks):
            outcome = self._solve()
            self.value(outcome.x)
            tallies.append(checked_tally(self._batch, lot, "with the plan"))
            endings.append(_Ending(outcome.stop, outcome.stationarity, outcome.evaluations))
        return combined(tallies), endings

    def value(self, x: Floats) -> float:
        batch, plans = self._batch, x.reshape(self._batch.width, -1)
        for name, part in self._decisions.parts.items():
            by_site = plans[:, part.span].reshape(batch.width, *part.shape)
            batch.give({names.decision(name): by_entry(part, by_site)})
        batch.kernel.forward()
        return float(batch.objectives().mean())

    def gradient(self) -> Floats:
        batch = self._batch
        batch.seed(names.COST)[...] = 1 / batch.width
        batch.kernel.backward()
        plans = np.empty((batch.width, self._decisions.size))
        for name, part in self._decisions.parts.items():
            slopes = batch.by_path(batch.kernel.gradient(names.decision(name)))[..., part.columns]
            shared = part.shape[1] < slopes.shape[2]
            plans[:, part.span] = slopes.sum(axis=2) if shared else slopes.reshape(batch.width, -1)
        return plans.ravel()

    def curvature(self) -> Floats:
        return self._curvature

    def uses(self) -> Floats:
        return self._joined([self._batch.readings(gauge.limit.name) for gauge in self._held])

    def weigh(self, weights: Floats) -> None:
        first, width = 0, self._batch.width
        for gauge in self._held:
            own = weights[first : first + width * gauge.lower.size].reshape(width, *gauge.shape)
            self._batch.seed(quantity_of(gauge.limit.name))[...] = gauge.pull_back(own)
            first += own.size

    def _solve(self) -> Outcome:
        """With triggers, each path keeps its best plan from the stages of their sharpening."""
        brief, batch = self._brief, self._batch
        monitor = replace(brief.patience, max_seconds=brief.deadline - time.time())
        x = best = np.tile(brief.start, batch.width)
        self.value(x)
        lowest = batch.objectives()
        readings = (batch.readings(gauge.limit.name) for gauge in self._held)
        self.typical = self._joined([np.full(r.shape, np.abs(r).max() or 1.0) for r in readings])
        for width in brief.trigger_widths:
            batch.give({WIDTH: np.array(width)})
            monitor.afresh()
            outcome = self._descend(x, monitor)
            batch.give({WIDTH: np.array(0.0)})
            self.value(x := outcome.x)
            better = (batch.objectives() < lowest) | bool(self._held)
            best = np.where(better.repeat(self._decisions.size), x, best)
            lowest = np.minimum(lowest, batch.objectives())
        return replace(outcome, x=best)

    def _descend(self, start: Floats, monitor: Monitor) -> Outcome:
        if self._held:
            outcome = minimise_constrained(self, self._feasible, self, start, monitor)
        else:
            outcome = minimise(self, self._feasible, start, monitor)
        if outcome.stop is Stop.INTERRUPTED:
            raise KeyboardInterrupt
        return outcome

    def _joined(self, by_limit: list[Floats]) -> Floats:
        """Figures of [time, place] or [path, time, place], end to end."""
        whole = (np.broadcast_to(each, (self._batch.width, *each.shape[-2:])) for each in by_limit)
        return end_to_end(whole)
