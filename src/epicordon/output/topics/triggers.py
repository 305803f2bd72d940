"""When each triggered control was on."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from epicordon.arrays import Flags
from epicordon.output.blocks import Chart, Day, Line, Paragraph, ReportBlock, Section, Tabular
from epicordon.output.labelling import day_name, region_names, where_in
from epicordon.output.totals import schedules, triggered
from epicordon.words import counted

if TYPE_CHECKING:
    from epicordon.output.result import Result


def sections(result: Result) -> list[Section]:
    found = {plan.name: triggered(result, plan) for plan in schedules(result)}
    fired = {name: on for name, on in found.items() if on is not None and on.any()}
    if not fired:
        return []
    days = result.scenario.horizon.days[:-1]
    lines = [Line(name, days, on, "steps") for name, on in fired.items()]
    blocks: list[ReportBlock] = [
        Paragraph(" ".join(_first(result, name, on) for name, on in fired.items())),
        Chart("Regions where a trigger is on", "regions", lines, keyed=True),
        _table(result, fired),
    ]
    return [Section("When the triggers fired", blocks)]


def _first(result: Result, name: str, on: Flags) -> str:
    horizon, step = result.scenario.horizon, on.any(axis=1).argmax()
    first = day_name(horizon, horizon.days[step]) + where_in(result.scenario.regions, on[step])
    ever = int(on.any(axis=0).sum())
    later = f", and in {counted(ever, 'region')} by the end" if ever > on[step].sum() else ""
    return f"“{name}” is first triggered on {first}{later}."


def _table(result: Result, fired: dict[str, Flags]) -> Tabular:
    horizon, names = result.scenario.horizon, region_names(result.scenario.regions)
    rows = np.flatnonzero(np.any([on.any(axis=0) for on in fired.values()], axis=0)).tolist()
    columns: dict[str, list[str | float | None]] = {"Region": [names[row] for row in rows]}
    for name, everywhere in fired.items():
        on = everywhere[:, rows]
        first = np.where(on.any(axis=0), horizon.days[on.argmax(axis=0)], np.nan)
        columns[f"“{name}” first on"] = [Day(day) for day in first]
        columns[f"“{name}”, days on"] = (horizon.step * on.sum(axis=0)).tolist()
        columns[f"“{name}”, alerts"] = (
            (np.diff(on.astype(int), axis=0, prepend=0) > 0).sum(axis=0).tolist()
        )
    return Tabular(columns, regions=rows)
