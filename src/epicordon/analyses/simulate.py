"""Run a scenario with no control, or with a given plan."""

from __future__ import annotations

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np

from epicordon.analyses.findings import with_findings
from epicordon.analyses.running.assembly import assemble
from epicordon.analyses.running.replay import Replayer, Run
from epicordon.analyses.running.schedules import PlanSource, read_schedule
from epicordon.analyses.uncertain.analysing import analysed
from epicordon.analyses.uncertain.rule_table import read_rule, rule_group
from epicordon.analyses.uncertain.samples import is_random
from epicordon.arrays import Flags
from epicordon.errors import quoted
from epicordon.model.decisions import Decisions, Schedule
from epicordon.model.feedback import Coefficients
from epicordon.model.formulation import Formulation
from epicordon.output.result import Result
from epicordon.scenario.scenario import Scenario, require_scenario
from epicordon.words import counted

_ROUNDING = 1e-9


def simulate(
    scenario: Scenario,
    plan: PlanSource | None = None,
    *,
    whole_people: bool = False,
    analyse: bool = True,
    executor: Executor | None = None,
) -> Result:
    """Run the scenario with every control off, or with a plan.

    `plan` is a result, a result's folder, or a file or DataFrame laid out like controls.csv or
    feedback.csv. `whole_people` runs it as a binomial chain. With that, noise or uncertain values,
    the result holds means over the scoring paths, which `executor` may run. `analyse=False` leaves
    out the further analyses that a report shows.
    """
    require_scenario(scenario)
    notes: list[str] = []
    rule = None if plan is None else read_rule(plan, scenario, notes)
    schedule = {} if plan is None or rule is not None else read_schedule(plan, scenario, notes)
    if rule is not None or whole_people or is_random(scenario):
        result = _over_paths(scenario, schedule, rule, notes, whole_people, executor)
        return analysed(result) if analyse else result
    replayer = Replayer(Formulation(scenario))
    began = time.perf_counter()
    baseline = replayer.run()
    run = replayer.run(schedule) if schedule else baseline
    seconds = {"compile": replayer.kernel.seconds_compiling, "solve": time.perf_counter() - began}
    summary = _summary(seconds, [*notes, *_departures(scenario, schedule, run)])
    if scenario.uncertainty:
        summary["standard_error"] = 0.0
    return with_findings(assemble(scenario, run, baseline, summary), replayer, run, analyse)


def _over_paths(
    scenario: Scenario,
    schedule: Schedule,
    rule: Coefficients | None,
    notes: list[str],
    whole_people: bool,
    executor: Executor | None,
) -> Result:
    from epicordon.analyses.uncertain.results import scored_result
    from epicordon.analyses.uncertain.scoring import score_paths, score_rule

    began, groups = time.perf_counter(), {}
    scored = baseline = score_paths(scenario, executor=executor, whole_people=whole_people)
    if rule:
        scored = score_rule(scenario, rule, executor, whole_people=whole_people)
        groups["feedback"] = rule_group(scenario, rule)
    elif schedule:
        scored = score_paths(scenario, schedule, executor=executor, whole_people=whole_people)
    compiling = sum(each.seconds_compiling for each in {scored, baseline})
    seconds = {"compile": 0.0, "solve": time.perf_counter() - began - compiling}
    warnings = [*notes, *_departures(scenario, schedule, scored.run)]
    if whole_people:
        warnings += _rounded_away(scenario)
    return scored_result(scored, baseline, _summary(seconds, warnings), groups)


def _summary(seconds: dict[str, float], warnings: list[str]) -> dict[str, Any]:
    return {"command": "simulate", "status": "simulated", "seconds": seconds, "warnings": warnings}


def _rounded_away(scenario: Scenario) -> Iterator[str]:
    for name, value in scenario.initial.items():
        if lost := int(((value.rows > 0) & (value.rows < 0.5)).sum()):
            yield (
                f"In {counted(lost, 'region')}, {quoted(name)} starts at under half a person, "
                "which was rounded to nobody."
            )


def _departures(scenario: Scenario, schedule: Schedule, run: Run) -> Iterator[str]:
    """Where a plan differs from what the scenario allows."""

    def since(steps: Flags) -> str:
        return f"first on day {scenario.horizon.days[steps.any(axis=1).argmax()]:g}"

    decisions = Decisions(scenario)
    for name, values in schedule.items():
        part, active = decisions.parts[name], run.active[name]
        lower, upper = (decisions.bound(part, v) for v in (part.control.lower, part.control.upper))
        slack = _ROUNDING * np.maximum(np.abs(lower), np.abs(upper))
        if (outside := active & ((values < lower - slack) | (values > upper + slack))).any():
            yield (
                f"The plan takes {quoted(name)} outside its bounds, {since(outside)}. "
                "It was run as written."
            )
        if (ignored := ~active & (values != 0)).any():
            yield (
                f"The plan uses {quoted(name)} while it is not triggered, {since(ignored)}. "
                "That had no effect."
            )
