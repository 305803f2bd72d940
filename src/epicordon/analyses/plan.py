"""Find the best plan."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor

from epicordon.analyses.findings import with_findings
from epicordon.analyses.running.assembly import assemble, extended
from epicordon.analyses.running.replay import Replayer
from epicordon.analyses.running.schedules import PlanSource, read_schedule
from epicordon.analyses.searching.methods import search
from epicordon.analyses.searching.search import Request
from epicordon.analyses.uncertain.analysing import analysed
from epicordon.analyses.uncertain.samples import NOTHING_UNCERTAIN, is_random
from epicordon.interrupts import stopping_gently
from epicordon.model.formulation import Formulation
from epicordon.output.result import Result
from epicordon.scenario.scenario import Scenario, require_scenario
from epicordon.solvers.monitor import Iterate


def plan(
    scenario: Scenario,
    *,
    start: PlanSource | None = None,
    analyse: bool = True,
    progress: Callable[[Iterate], None] | None = None,
    executor: Executor | None = None,
) -> Result:
    """Find the controls that minimise the scenario's objective. Check the result's `status`.

    `start` is a plan to begin from, in any form that `simulate` takes. `analyse=False` leaves out
    the further analyses that a report shows. `progress` is called at each iteration. `executor`
    takes the work that can be shared out. Ctrl-C returns the best plan so far, as "unfinished".

    With noise or uncertain values, the objective is a mean over paths that did not shape the plan.
    """
    require_scenario(scenario)
    first = None if start is None else read_schedule(start, scenario)
    return answer(Request(scenario, first, progress, executor), analyse)


@stopping_gently()
def answer(request: Request, analyse: bool) -> Result:
    scenario = request.scenario
    if is_random(scenario):
        from epicordon.analyses.uncertain.planning import plan_over_paths

        result = plan_over_paths(request)
        return analysed(result) if analyse else result
    replayer = Replayer(Formulation(scenario), adjoints=True)
    baseline = replayer.run()
    found = search(request)
    run = replayer.run(found.schedule)
    seconds = dict(found.summary["seconds"])
    seconds["compile"] += replayer.kernel.seconds_compiling
    summary = {"command": "plan", "status": found.status, **found.summary, "seconds": seconds}
    result = extended(assemble(scenario, run, baseline, summary), groups=found.groups)
    if scenario.uncertainty:
        result = extended(result, {"standard_error": 0.0}, warnings=[NOTHING_UNCERTAIN])
    return with_findings(result, replayer, run, analyse)
