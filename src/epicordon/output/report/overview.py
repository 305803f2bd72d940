"""The table of regions: what each does, and what it gains."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from epicordon.output.blocks import Day, Share, Tabular
from epicordon.output.labelling import region_names
from epicordon.output.totals import (
    ControlSchedule,
    control_effect,
    counts,
    in_use,
    region_totals,
    schedules,
    sick,
)

if TYPE_CHECKING:
    from epicordon.output.result import Result

_Columns = dict[str, Sequence[str | float | None]]


def region_table(result: Result) -> Tabular:
    """A row for each region, first those that act, and then by what they gain or suffer."""
    scenario, totals, plans = result.scenario, region_totals(result), schedules(result)
    columns: _Columns = {
        "Region": region_names(scenario.regions),
        "People": totals["population"].tolist(),
    }
    for plan in plans:
        columns |= _use(result, plan)
    if plans and "reached" in totals:
        columns["People reached"] = totals["reached"].tolist()
    rank = totals.get("infections", np.zeros(len(scenario.regions)))
    if "infections" in totals:
        columns["Infections"] = totals["infections"].tolist()
    if plans and "infections_no_control" in totals:
        unchecked = totals["infections_no_control"]
        rank = unchecked - totals["infections"]
        columns["Infections prevented"] = rank.tolist()
        shares = rank / np.where(unchecked > 0, unchecked, np.nan)
        columns["Share prevented"] = [Share(share) for share in shares]
    elif scenario.model.infected:
        infected = counts(result.states, sick(scenario.model))
        columns["Infected on the worst day"] = infected.max(axis=0).tolist()
        columns["Worst day"] = [
            Day(day) for day in result.states["day"].values[infected.argmax(axis=0)]
        ]
    else:
        for name in scenario.model.compartments:
            columns[f"{name} at the end"] = totals[f"{name}_final"].tolist()
    acting = sum((in_use(plan.by_region).any(axis=0) for plan in plans), np.zeros(len(rank))) > 0
    order = np.lexsort((-rank, ~acting)).tolist()
    ordered = {heading: [column[row] for row in order] for heading, column in columns.items()}
    return Tabular(ordered, regions=order)


def _use(result: Result, plan: ControlSchedule) -> _Columns:
    used, days = in_use(plan.by_region), result.scenario.horizon.days
    first, last = days[used.argmax(axis=0)], days[len(used) - 1 - used[::-1].argmax(axis=0)]
    ever = used.any(axis=0)
    mean = (plan.by_region * used).sum(axis=0) / np.maximum(used.sum(axis=0), 1)
    effect = control_effect(result.scenario, plan.name)
    heading = {"closure": "arrivals stopped", "rate": "daily rate", "other": "mean level"}[effect]
    shown_as = float if effect == "other" else Share
    return {
        f"{plan.name}: from": [Day(day) for day in np.where(ever, first, np.nan)],
        f"{plan.name}: until": [Day(day) for day in np.where(ever, last, np.nan)],
        f"{plan.name}: {heading}": [shown_as(level) for level in np.where(ever, mean, np.nan)],
    }
