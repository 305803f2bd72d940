"""The weekly routine: fit again to the newest counts, and plan on from the last of them."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from epicordon.analyses.fitting.changes import with_changes
from epicordon.analyses.fitting.fit import Listener, fit_to, require_sections, with_dates_settled
from epicordon.analyses.plan import plan as find_plan
from epicordon.analyses.running.assembly import extended
from epicordon.analyses.running.schedules import PlanSource, read_schedule
from epicordon.arrays import Flags
from epicordon.errors import InputError, listed, quoted, suggest
from epicordon.inputs.files import route
from epicordon.interrupts import stopping_gently
from epicordon.model.decisions import Schedule
from epicordon.output.onward import UNCERTAIN, onward_scenario
from epicordon.output.result import Result, open_result
from epicordon.scenario.adjusting import other_days
from epicordon.scenario.fitting.periods import SAME_DAY, steps_until, timed_rows
from epicordon.scenario.keys.document import dotted
from epicordon.scenario.saving.storage import from_stored, to_stored
from epicordon.scenario.scenario import Scenario

Counts: TypeAlias = str | PathLike[str] | pd.DataFrame

_FROM_THE_FIT = ("parameters", "interval", "observed", "last_observed_day", "spent")
_NAME_THE_COUNTS = "If the counts or the result have moved, name the table with --counts."


@stopping_gently()
def replan(
    last: Result | str | PathLike[str],
    counts: Counts | Mapping[str, Counts] | None = None,
    plan: PlanSource | None = None,
    *,
    days: float | None = None,
    set: Mapping[str, Any] | None = None,
    analyse: bool = True,
    progress: Listener | None = None,
    executor: Executor | None = None,
) -> Result:
    """Fit again, move the horizon to the last observed day, and plan from there.

    `last` is the result of `plan`, `fit` or `replan`, or its folder. `counts` is the whole table
    so far, or one for each observed series by name; by default the scenario's files are read
    again. `plan` is what was really done since, in any form that `simulate` takes; by default the
    last plan is taken as followed. The new plan runs for `days`, or as long as the last. `set`
    replaces dotted keys, where a total budget still counts from the very first day.
    """
    last = last if isinstance(last, Result) else open_result(last)
    origin, today = _up_to_date(_origin(last, counts, set))
    planned = last.summary["command"] != "fit"
    if planned and today <= last.scenario.horizon.first_day + SAME_DAY:
        raise InputError(
            f"The counts end on day {today:g}, so there are none since the last plan began. "
            "Add the new rows to the observed file, or give a newer one with --counts."
        )
    notes: list[str] = []
    happened = _what_was_done(last, plan, origin, today, notes)
    fitted = extended(fit_to(origin, happened, False, progress), warnings=notes)
    onward = onward_scenario(fitted, last.scenario.settings.time.days if days is None else days)
    if origin.settings.uncertainty and origin.settings.uncertainty.draws:
        onward = onward.changed(UNCERTAIN)
    start = last if planned else None
    result = find_plan(onward, start=start, analyse=analyse, progress=progress, executor=executor)
    return with_changes(_joined(result, fitted), start)


def _origin(
    last: Result, counts: Counts | Mapping[str, Counts] | None, changes: Mapping[str, Any] | None
) -> Scenario:
    """The scenario that the first plan or fit began with, with its observed files read afresh."""
    scenario = from_stored(last.origin) if "origin" in last.groups else last.scenario
    source = replace(scenario.source, sealed=False).changed(None, changes)
    scenario = Scenario._of(source, scenario.readings)
    require_sections(scenario)
    source = source.changed(None, _new_files(counts, scenario))
    kept = {key: reading for key, reading in scenario.readings.items() if key[0] != "observed"}
    scenario = Scenario._of(source, kept)
    if scenario.fitting.faults:
        way_out = [_NAME_THE_COUNTS] if counts is None else []
        raise InputError(*scenario.fitting.faults, *way_out)
    return with_dates_settled(scenario)


def _new_files(counts: Counts | Mapping[str, Counts] | None, scenario: Scenario) -> dict[str, Any]:
    observed = scenario.settings.observed
    if counts is None:
        return {}
    if not isinstance(counts, Mapping):
        files = [each.file for each in observed.values()]
        if len({file if isinstance(file, str) else None for file in files}) > 1:
            raise InputError(
                f"The series {listed(observed)} come from different files. Say which these counts "
                f"are for, as in --counts {next(iter(observed))}=FILE."
            )
        counts = dict.fromkeys(observed, counts)
    for name in counts.keys() - observed.keys():
        raise InputError(f"There is no observed series {quoted(name)}. {suggest(name, observed)}")
    return {
        dotted(("observed", name, "file")): (
            route(scenario.folder, Path(table)) if isinstance(table, str | PathLike) else table
        )
        for name, table in counts.items()
    }


def _up_to_date(origin: Scenario) -> tuple[Scenario, float]:
    """The scenario with a horizon that reaches the newest row, and that row's day."""
    horizon = origin.horizon
    tables = (timed_rows(each, horizon, []) for each in origin.fitting.observed.values())
    today = max(float(rows.closes.max(initial=horizon.first_day)) for rows in tables)
    steps = steps_until(today, horizon)
    if steps > horizon.steps:
        origin = origin.changed(set=other_days(origin, steps * horizon.step))
    return origin, today


def _what_was_done(
    last: Result, done: PlanSource | None, origin: Scenario, today: float, notes: list[str]
) -> Schedule:
    """The stored past, then `done` or the last plan; and after today, the last plan."""
    days = origin.horizon.days[:-1, None] + SAME_DAY
    since = last.summary.get("last_observed_day", last.scenario.horizon.first_day)
    planned = known = read_schedule(last, origin)
    if "done" in last.groups:
        past = read_schedule(Result(origin, {}, {"controls": last.done}), origin)
        known = _spliced(planned, past, days < since)
    if done is None:
        if any(rows.any() for rows in planned.values()):
            notes.append(
                "What was really done was not given (--plan), so the plan is taken as followed."
            )
        return known
    told = read_schedule(done, origin, notes)
    # A table that reaches further back than the last plan corrects the stored past.
    begun = sum((rows.any(axis=1, keepdims=True) for rows in told.values()), days > since)
    return _spliced(known, told, np.logical_or.accumulate(begun != 0) & (days < today))


def _spliced(base: Schedule, other: Schedule, on_steps: Flags) -> Schedule:
    return {
        name: np.where(on_steps, other.get(name, 0.0), base.get(name, 0.0))
        for name in {**base, **other}
    }


def _joined(result: Result, fitted: Result) -> Result:
    """The plan with its fit, and with all that the next `replan` needs."""
    summary = {"command": "replan", **{key: fitted.summary[key] for key in _FROM_THE_FIT}}
    if fitted.status == "unfinished":
        reason = f"the fit did not converge: {fitted.summary['message']}"
        summary |= {"status": "unfinished", "message": reason}
    groups = {"fit": fitted.fit, "done": fitted.controls, "origin": to_stored(fitted.scenario)}
    return extended(result, summary, groups, fitted.summary["warnings"])
