"""Set the best plan against simple rules, other plans, variants and other settings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

from epicordon.analyses.comparing.alerts import Alerts, dials_for, search_levels
from epicordon.analyses.comparing.finished import plan_in
from epicordon.analyses.comparing.options import Option, with_options
from epicordon.analyses.comparing.rules import replayed, rule_options
from epicordon.analyses.comparing.scans import Scan
from epicordon.analyses.comparing.scores import failure, score
from epicordon.analyses.comparing.trials import Ending, Planners, Trial, unbeaten
from epicordon.analyses.coordination import acting_alone, beside
from epicordon.analyses.findings import with_analyses
from epicordon.analyses.running.assembly import extended
from epicordon.analyses.running.replay import Replayer
from epicordon.analyses.running.schedules import PlanSource
from epicordon.analyses.searching.search import Found
from epicordon.analyses.simulate import simulate
from epicordon.errors import InputError, listed
from epicordon.interrupts import stopping_gently
from epicordon.model.formulation import Formulation
from epicordon.output.result import Result
from epicordon.output.scores import AS_WRITTEN
from epicordon.scenario.scenario import Scenario, require_scenario

Plans = PlanSource | Mapping[str, PlanSource] | None

_MISHAPS = ("failed", "skipped", "unfinished")


@stopping_gently()
def compare(
    scenario: Scenario,
    *,
    versus: str | Iterable[str] = (),
    plans: Plans = None,
    scan: Mapping[str, Iterable[Any]] | None = None,
    alerts: Alerts = (),
    analyse: bool = True,
    progress: Callable[[Ending], None] | None = None,
    executor: Executor | None = None,
) -> Result:
    """The best plan, with `result.comparison`: a row for it and for each other option.

    The simple rules are always there, and so is the local sweep where it applies. `versus` adds the
    best plan of some variants, and `plans` adds plans of your own by name, in any form that
    `simulate` takes. `scan={key: values}` plans for each value, into `result.scan`. `alerts`
    names controls whose trigger and release levels to search, or maps each to its (lowest, highest)
    level; the trials are in `result.alerts`, and the result is then for the best levels.

    `analyse=False` leaves out the further analyses that a report shows. `progress` is called as
    each run ends, with what `plan` gives it and the `run` and its `status`. The runs are shared
    among the local cores, or `executor`'s workers.
    """
    require_scenario(scenario)
    if not scenario.controls:
        raise InputError("There is nothing to compare: the scenario has no enabled control.")
    names = list(dict.fromkeys([versus] if isinstance(versus, str) else versus))
    for name in names:
        scenario.changed(name)
    scanned = None if scan is None else Scan.of(scenario, scan)
    dials, given = dials_for(scenario, alerts), _given(scenario, plans, executor)

    summary: dict[str, object] = {"command": "compare"}
    groups, others = {}, []
    with Planners(scenario, executor, progress) as planners:
        result = planners.best_plan(scenario)
        if dials and not planners.interrupted:
            best = search_levels(dials, planners, plan_in(result))
            groups["alerts"], summary["alerts"] = best.table, best.changes
            if not best.as_written:
                others.append(Option(AS_WRITTEN, "variant", score(result)))
            result = planners.best_plan(scenario.changed(set=best.changes), best.schedule)
            given = _given(result.scenario, plans, executor)
        alone = None if planners.interrupted else acting_alone(result.scenario)
        rivals = [
            *rule_options(result.scenario, executor),
            *_alone(result, alone, planners),
            *given,
        ]
        result = unbeaten(result, rivals, partial(planners.best_plan, result.scenario))
        attempts = planners.attempt([Trial(name, variant=name) for name in names])
        others += [Option(n, "variant", a.score) for n, a in zip(names, attempts, strict=True)]
        if scanned:
            groups["scan"] = scanned.run(planners, plan_in(result))
    summary["interrupted"] = planners.interrupted
    result = extended(with_options(result, [*rivals, *others]), summary, groups)
    result = extended(result, warnings=_mishaps(result))
    return _analysed(result, alone) if analyse and not planners.interrupted else result


def _given(scenario: Scenario, plans: Plans, executor: Executor | None) -> list[Option]:
    if not isinstance(plans, Mapping):
        name = str(plans) if isinstance(plans, str | PathLike) else "given plan"
        plans = {} if plans is None else {name: plans}
    options = []
    for name, plan in plans.items():
        result = simulate(scenario, plan, analyse=False, executor=executor)
        notes = [each for each in result.summary["warnings"] if each not in scenario.warnings]
        found = replace(score(result), note=" ".join(notes))
        options.append(Option(str(name), "given", found, plan_in(result)))
    return options


def _alone(result: Result, found: Found | None, planners: Planners) -> list[Option]:
    """The local sweep's row, where it applies."""
    if found is None or result.status == "settled":
        return []
    summary = {"status": found.status, **found.summary}
    replayer = Replayer(Formulation(result.scenario))
    try:
        own = score(replayed(replayer, replayer.run(), found.schedule, summary))
    except InputError as error:
        own = failure(error)
    planners.note_end("local sweep", own, summary)
    return [Option("local sweep", "local sweep", own, found.schedule)]


def _analysed(result: Result, alone: Found | None) -> Result:
    replayer = Replayer(Formulation(result.scenario))
    run = replayer.run(plan_in(result))
    if alone and result.status in ("optimal", "best-found"):
        result = beside(result, replayer, run, alone)
    return with_analyses(result, replayer, run)


def _mishaps(result: Result) -> list[str]:
    """Warnings for the runs that gave no figures to rely on, and the remarks on given plans."""
    labels = {"comparison": "{option}", "scan": "{key} = {value}", "alerts": "{searched}: {level}"}
    runs_by_note = defaultdict(list)
    for name in (each for each in labels if each in result.groups):
        table = result.groups[name]
        for row in table.to_dataframe().reset_index().to_dict("records"):
            faulty = row["status"] in _MISHAPS and row.get("kind") != "plan"
            if faulty or (row.get("kind") == "given" and row["note"]):
                label = labels[name].format(**table.attrs, **row)
                runs_by_note[row["note"]].append(label.removesuffix(".0"))
    return [f"{listed(runs)}: {note}" for note, runs in runs_by_note.items()]
