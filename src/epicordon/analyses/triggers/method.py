"""Search for the best plan where the objective jumps.

A gradient is blind to when a switch fires. So each switch is made a ramp, which is narrowed in
stages. The plan of each stage is polished with true switches, and the best of those is kept.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from epicordon.analyses.limits.gauge import gauges
from epicordon.analyses.searching.search import Attempt, Found
from epicordon.analyses.triggers.stages import FINEST, Stages
from epicordon.arrays import Floats
from epicordon.model.formulation import Formulation
from epicordon.model.jumps import jumps
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.monitor import Iterate, Monitor, Stop

_WIDTHS = (0.3, 0.1, 0.03, 0.01, 0.003)
_CUSHIONS = (1e-2, 1e-3, 1e-4)
_LAST_CUSHIONS = (1e-4, FINEST)
_MOST_ITERATIONS = 10**9  # each stage has its own


@dataclass(frozen=True)
class _Effort:
    """How hard to search a problem of up to `size` steps times regions, or fewer with limits."""

    size: float
    polished: tuple[float, ...]  # the widths whose plans are polished
    iterations: int  # in a stage
    last_iterations: int


_EFFORTS = (
    _Effort(5_000, _WIDTHS[1:], 30, 300),
    _Effort(50_000, _WIDTHS[2:], 25, 150),
    _Effort(math.inf, _WIDTHS[4:], 15, 50),
)


def has_jumps(scenario: Scenario) -> bool:
    """Whether a plan can tip a comparison in a trigger, a flow, a cost or a limit."""
    formulation = Formulation(scenario)
    gauges(formulation)
    return bool(jumps(formulation))


class Jumper:
    def __init__(self, scenario: Scenario, floored: Sequence[str] = ()) -> None:
        stages = self._stages = Stages(scenario, floored)
        size = scenario.horizon.steps * len(scenario.regions) * stages.longer
        self._effort = next(each for each in _EFFORTS if size <= each.size)
        self.objective = stages.objective
        self.cheap = self._effort is _EFFORTS[0] and stages.longer == 1

    def attempt(self, start: Floats, monitor: Monitor, rival: float) -> Attempt:
        if monitor.max_iterations is None:
            monitor.max_iterations = _MOST_ITERATIONS
        self._stages.begin(start)
        return _best(self._sharpened(start, monitor), monitor)

    def found(self, best: Attempt, monitor: Monitor) -> Found:
        stages, history = self._stages, best.outcome.history
        if not best.stop.cut_short:
            last = self._polished(
                best.outcome.x, _LAST_CUSHIONS, self._effort.last_iterations, monitor
            )
            best = _best(chain([replace(best, stop=best.outcome.stop)], last), monitor)
            history += best.outcome.history[1:]
        outcome = replace(best.ended, history=history)
        schedule, compiling = stages.decisions.schedule(outcome.x), stages.kernel.seconds_compiling
        found = Found.of(schedule, outcome, monitor, compiling, "best-found")
        if not best.succeeded:
            return found
        return stages.limits.priced(found.saying("no better plan was found"), best.outcome)

    def _sharpened(self, x: Floats, monitor: Monitor) -> Iterator[Attempt]:
        """The start, and the plans that ever narrower ramps lead to, each polished."""
        stages, iterations = self._stages, self._effort.iterations
        yield (first := stages.sharp(x, FINEST, iterations, monitor))
        yield from self._polished(first.outcome.x, _CUSHIONS, iterations, monitor)
        for width in _WIDTHS:
            x = stages.blurred(x, width, iterations, monitor)
            if width in self._effort.polished or monitor.spent():
                yield from self._polished(x, _CUSHIONS, iterations, monitor)

    def _polished(
        self, x: Floats, cushions: Iterable[float], iterations: int, monitor: Monitor
    ) -> Iterator[Attempt]:
        for cushion in cushions:
            yield (attempt := self._stages.sharp(x, cushion, iterations, monitor))
            x = attempt.outcome.x


def _best(stages: Iterator[Attempt], monitor: Monitor) -> Attempt:
    """The best plan of as many stages as the budget allows."""
    best, history = None, []
    for each in stages:
        best = each if best is None or each.beats(best) else best
        figures = best.outcome.value, best.outcome.stationarity
        history.append(Iterate(*figures, monitor.evaluations, monitor.seconds))
        if monitor.spent():
            break
    assert best is not None
    if math.isinf(best.outcome.value):
        ending = Stop.BAD_START
    else:
        ending = Stop.INFEASIBLE if best.passing else Stop.STATIONARY
    outcome = replace(best.outcome, history=tuple(history))
    return replace(best, outcome=outcome, stop=monitor.spent() or ending)
