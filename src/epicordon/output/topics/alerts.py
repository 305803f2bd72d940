"""The best levels at which to trigger and release the controls."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from epicordon.output.blocks import Bars, Code, Paragraph, ReportBlock, Section
from epicordon.output.scores import (
    AS_WRITTEN,
    flagged,
    notes,
    score_table,
    where_acceptable,
    write_scores,
)
from epicordon.words import joined, number, percent

if TYPE_CHECKING:
    from epicordon.output.folder import Writer
    from epicordon.output.result import Result

_NEARLY = 0.01  # of the best objective
_METHOD = (
    "The plan was found again at each level, with one level moved at a time, so these are the best "
    "levels tried and not a proven optimum. A plan may leave a triggered control at its min. So "
    "unless an alert has a cost of its own, an earlier one is never worse, and what matters is the "
    "price of waiting. The rest of this report is for the best levels."
)


def answers(result: Result) -> list[str]:
    if "alerts" not in result.groups:
        return []
    if not result.alerts["acceptable"].any():
        return ["No alert level that was tried gives an acceptable plan."]
    levels = joined([_setting(key, value) for key, value in result.summary["alerts"].items()])
    gain = ", as written"
    if AS_WRITTEN in result.comparison["option"]:
        written = result.comparison.sel(option=AS_WRITTEN)
        share = written["gain_share"].item()
        better = written["acceptable"] and share > 1e-6
        gain = f": the objective is {percent(share)} lower than as written" if better else ""
    subject = "level found is" if len(result.summary["alerts"]) == 1 else "levels found are"
    return [f"The best alert {subject} {levels}{gain}."]


def sentences(result: Result) -> list[str]:
    return [*_always_on(result), *_leeway(result)] if "alerts" in result.groups else []


def _always_on(result: Result) -> list[str]:
    controls = result.scenario.controls.values()
    names = []
    for control in (each for each in controls if each.trigger):
        active = result.active[control.name].values
        if (active if control.per == "link" else active[:, control.regions]).all():
            names.append(f"“{control.name}”")
    if not names:
        return []
    return [f"With the best alert, {joined(names)} may act on every day: waiting does not pay."]


def _leeway(result: Result) -> list[str]:
    """How much higher the first level could be, at next to no loss."""
    key, line = next(iter(_lines(result).items()))
    objectives, levels = where_acceptable(line, "objective"), line["level"].values
    best = int(line["best"].values.argmax())
    near = objectives[best:] <= objectives[best] + _NEARLY * abs(objectives[best])
    last = best + int(np.append(near, False).argmin()) - 1
    if last <= best:
        return []
    return [
        f"With {key} at up to {number(levels[last])}, the objective is within "
        f"{percent(_NEARLY)} of the best."
    ]


def sections(result: Result) -> list[Section]:
    if "alerts" not in result.groups:
        return []
    blocks: list[ReportBlock] = []
    for key, line in _lines(result).items():
        labels = [number(level) for level in line["level"].values]
        if "objective" in line:
            blocks.append(_bars(key, line, flagged(line, labels)))
        blocks += [score_table(line, "Level", labels), *notes(line, labels)]
    settings = "\n".join(_setting(*pair) for pair in result.summary["alerts"].items())
    return [Section("The best alert levels", [Code(settings), *blocks, Paragraph(_METHOD, "note")])]


def writers(result: Result) -> list[Writer]:
    return [partial(write_scores, result.alerts, "alerts")] if "alerts" in result.groups else []


def _bars(key: str, line: xr.Dataset, labels: list[str]) -> Bars:
    title, best = f"The objective at each level of {key}", labels[line["best"].values.argmax()]
    return Bars(title, "objective (lower is better)", labels, line["objective"].values, stress=best)


def _lines(result: Result) -> dict[str, xr.Dataset]:
    """For each key that was searched, its trials."""
    keys = result.alerts["searched"].values
    return {str(key): result.alerts.isel(trial=keys == key) for key in dict.fromkeys(keys)}


def _setting(key: str, value: float | str) -> str:
    return f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:.10g}"
