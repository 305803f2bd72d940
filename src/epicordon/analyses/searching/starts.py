"""Search from several starts, keep the best, and follow any wall that it has met."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

from epicordon.analyses.limits.floors import at_walls
from epicordon.analyses.searching.search import Attempt, Found, Request, Searcher
from epicordon.analyses.workers.crew import Crew, stop_if_abandoned
from epicordon.arrays import Floats
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.box import Box
from epicordon.solvers.monitor import Iterate, Monitor, Stop
from epicordon.solvers.starts import spread_starts

_FEW = 3  # starts: where they are cheap, and before giving up on the limits or on a control
_ALONG_A_WALL = 5_000  # iterations
_ENDS = (Stop.SECONDS, Stop.INTERRUPTED)  # of the whole search

Method = Callable[[Scenario, Sequence[str]], Searcher]  # takes the compartments to put floors under


def from_starts(request: Request, method: Method) -> Found:
    scenario = request.scenario
    searcher = method(scenario, ())
    monitor, compiling = request.monitor(), searcher.objective.kernel.seconds_compiling
    best = _best(request, method, searcher, monitor)
    floored: list[str] = []
    try:
        while not best.stop.cut_short and (walls := sorted({*best.walls} - {*floored})):
            floored += walls
            other = method(scenario, floored)
            compiling += other.objective.kernel.seconds_compiling
            again = _along_walls(scenario, other, best, monitor)
            if again.beats(best) or (again.succeeded and not best.succeeded):
                searcher, best = other, again
            elif again.stop in _ENDS:
                best = replace(best, stop=again.stop)
            else:
                best = replace(best, walls=again.walls)
    except KeyboardInterrupt:
        best = replace(best, stop=Stop.INTERRUPTED)
    found = at_walls(searcher.found(best, monitor), floored)
    seconds = {**found.summary["seconds"], "compile": compiling}
    return replace(found, summary={**found.summary, "seconds": seconds})


def _best(request: Request, method: Method, searcher: Searcher, monitor: Monitor) -> Attempt:
    """The first start runs here, so that Ctrl-C always has a plan to keep."""
    solver, decisions = request.scenario.solver, searcher.objective.decisions
    first = decisions.nearest(request.start) if request.start else decisions.least
    box = Box(decisions.lower, decisions.upper)
    starts = islice(spread_starts(box, first, solver.seed), solver.starts or _FEW)
    best = _attempt(searcher, next(starts), monitor)
    if solver.starts:
        others = _side_by_side(request, method, starts, monitor)
    else:
        others = (_attempt(searcher, start, monitor, best) for start in starts)
    all_of_them = solver.starts or (searcher.cheap and request.start is None)
    stop = best.stop
    try:
        with closing(others):
            while solver.starts != 1 and (all_of_them or best.passing or best.doubtful):
                if stop is Stop.ITERATIONS and not solver.starts:
                    # Iterations that run out on a later start take nothing from a minimum.
                    return best if best.succeeded else replace(best, stop=stop)
                if stop in _ENDS or (last := next(others, None)) is None:
                    break
                best, stop = last if last.beats(best) else best, last.stop
    except KeyboardInterrupt:
        stop = Stop.INTERRUPTED
    return replace(best, stop=stop) if stop in _ENDS else best


def _attempt(
    searcher: Searcher, start: Floats, monitor: Monitor, best: Attempt | None = None
) -> Attempt:
    rival = best.outcome.value if best and best.succeeded else math.inf
    attempt = searcher.attempt(start, monitor, rival)
    return replace(attempt, walls=searcher.objective.walls(attempt.outcome.x))


def _along_walls(scenario: Scenario, floored: Searcher, best: Attempt, monitor: Monitor) -> Attempt:
    most = monitor.max_iterations
    if scenario.solver.max_iterations is None:
        monitor.max_iterations = len(monitor.history) + _ALONG_A_WALL
    again = _attempt(floored, best.outcome.x, monitor)
    monitor.max_iterations = most
    return again


def _side_by_side(
    request: Request, method: Method, starts: Iterator[Floats], monitor: Monitor
) -> Generator[Attempt]:
    """Each start has `max_iterations` of its own. The deadline is by the clock that all share."""
    most = monitor.max_seconds
    deadline = None if most is None else time.time() + most - monitor.seconds
    task = partial(_apart, replace(monitor, progress=stop_if_abandoned), deadline)
    with Crew(partial(method, request.scenario, ()), request.executor) as crew:
        for attempt, evaluations, gradients in crew.map(task, starts, stoppable=True):
            monitor.evaluations += evaluations
            monitor.gradients += gradients
            if request.progress:
                figures = attempt.outcome.value, attempt.outcome.stationarity
                request.progress(Iterate(*figures, monitor.evaluations, monitor.seconds))
            yield attempt


def _apart(
    budget: Monitor, deadline: float | None, searcher: Searcher, start: Floats
) -> tuple[Attempt, int, int]:
    monitor = replace(budget, max_seconds=None if deadline is None else deadline - time.time())
    return _attempt(searcher, start, monitor), monitor.evaluations, monitor.gradients
