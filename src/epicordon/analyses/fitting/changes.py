"""How a new plan differs from the last, and what was learnt in between."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from epicordon.analyses.running.assembly import extended
from epicordon.analyses.simulate import simulate
from epicordon.errors import InputError
from epicordon.output.result import Result
from epicordon.output.totals import counts, per_resident, schedules
from epicordon.scenario.fitting.periods import SAME_DAY


def with_changes(result: Result, last: Result | None) -> Result:
    """Adds `summary["changes"]`, and the group `last_plan`, on the days that both plans cover."""
    if last is None:
        return result
    scenario, old_days = result.scenario, last.scenario.horizon.days
    today = scenario.horizon.first_day
    step = int(np.abs(old_days - today).argmin())
    changes: dict[str, Any] = {"since": old_days[0], "parameters": _parameters(result, last, step)}
    if abs(old_days[step] - today) < SAME_DAY and (infected := scenario.model.infected):
        changes["infected"] = {
            "before": counts(last.states, infected)[step].sum(),
            "after": counts(result.states, infected)[0].sum(),
        }
    try:
        kept = simulate(scenario, last, analyse=False)
    except InputError:  # the last plan cannot even be run from here
        return extended(result, {"changes": changes})
    limits = kept.summary.get("limits") or {}
    changes["last_plan"] = {
        "objective": kept.objective,
        "limits_passed": [name for name, limit in limits.items() if not limit["met"]],
    }
    return extended(result, {"changes": changes}, {"last_plan": _last_plan(kept, old_days[-1])})


def _parameters(result: Result, last: Result, step: int) -> dict[str, dict[str, float]]:
    """Each fitted parameter as the two plans took it for today: its mean over everyone."""
    before = last.scenario.parameters
    return {
        name: {
            "before": float(per_resident(result, before[name].on(step))),
            "after": float(per_resident(result, result.scenario.parameters[name].rows[0])),
        }
        for name in result.scenario.fitting.fitted
        if name in before
    }


def _last_plan(kept: Result, until: float) -> xr.Dataset:
    """By day and region; a control by link as its mean over the links into each region."""
    scenario = kept.scenario
    days = scenario.horizon.days[:-1]
    shared = days < until - SAME_DAY
    plans = {plan.name: plan.by_region[shared] for plan in schedules(kept)}
    unused = np.zeros((shared.sum(), len(scenario.regions)))
    return xr.Dataset(
        {name: (("day", "region"), plans.get(name, unused)) for name in scenario.controls},
        {"day": days[shared], "region": list(scenario.regions.ids)},
    )
