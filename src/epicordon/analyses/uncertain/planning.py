"""Plan under uncertainty: from the plan for the written values to a schedule, and onwards."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from epicordon.analyses.searching.methods import search
from epicordon.analyses.searching.search import Found, Request
from epicordon.analyses.uncertain.foresight import foresee
from epicordon.analyses.uncertain.policies import (
    Course,
    best_feedback,
    best_schedule,
    constant_rule,
)
from epicordon.analyses.uncertain.results import scored_result
from epicordon.analyses.uncertain.rule_table import rule_group
from epicordon.analyses.uncertain.samples import Purpose, Sample, uncertainty_of
from epicordon.analyses.uncertain.scoring import PathScores, score_paths, score_rule
from epicordon.errors import InputError
from epicordon.model.feedback import Coefficients
from epicordon.output.result import Result
from epicordon.solvers.monitor import Outcome, Stop

_NO_BETTER = "no better plan was found nearby"


def plan_over_paths(request: Request) -> Result:
    scenario, executor = request.scenario, request.executor
    if scenario.solver.method == "sweep":
        raise InputError(
            'solver.method: "sweep" follows one future, and this scenario has noise or uncertain '
            'values. Use "auto"; uncertainty.policy = "foresight" plans each path on its own.'
        )
    policy = uncertainty_of(scenario).settings.policy if scenario.controls else "schedule"
    baseline = score_paths(scenario, executor=executor)
    first = search(request)
    course = Course(request, first)
    outcome, rule, scored = _searched(course, first, policy)
    if policy == "foresight" and scored is None:  # it was cut short, with only its first plan
        policy = "schedule"
    if outcome.stop is Stop.STALLED:  # on a sample, the slope jumps wherever one path's does
        outcome = replace(outcome, stop=Stop.STATIONARY)
    schedule = course.decisions.schedule(outcome.x) if rule is None else {}
    found = Found.of(schedule, outcome, course.monitor, course.seconds_compiling, "best-found")
    groups = dict(found.groups)
    if rule is not None:
        scored = score_rule(scenario, rule, executor, adjoints=True)
        groups["feedback"] = rule_group(scenario, rule)
    scored = scored or score_paths(scenario, schedule, executor=executor, adjoints=True)
    earlier = first.summary["seconds"]
    seconds = {part: earlier[part] + own for part, own in found.summary["seconds"].items()}
    summary: dict[str, Any] = {
        **found.summary,
        "command": "plan",
        "status": found.status,
        "message": _NO_BETTER if outcome.converged else outcome.stop.value,
        "seconds": seconds,
        "uncertainty": {
            "policy": policy,
            "training_paths": Sample.of(scenario, Purpose.TRAINING).count,
        },
    }
    return scored_result(scored, baseline, summary, groups)


def _searched(
    course: Course, first: Found, policy: str
) -> tuple[Outcome, Coefficients | None, PathScores | None]:
    """How the search ended, with its rule, or with its score if it made one along the way."""
    stop = first.stop if first.stop.cut_short else Stop.STATIONARY
    outcome = course.monitor.outcome(course.start, float("inf"), stop, float("inf"))
    try:
        if not outcome.stop.cut_short:
            outcome = best_schedule(course)
        if policy == "feedback" and not outcome.stop.cut_short:
            rule, outcome = best_feedback(course, outcome.x)
            return outcome, rule, None
        if policy == "foresight" and not outcome.stop.cut_short:
            scored, outcome = foresee(course, outcome)
            return outcome, None, scored
    except KeyboardInterrupt:
        outcome = replace(outcome, stop=Stop.INTERRUPTED)
    return outcome, constant_rule(course, outcome.x) if policy == "feedback" else None, None
