"""The few figures by which plans are compared, and tables of them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from epicordon.analyses.comparing.finished import alike, schedule_in
from epicordon.arrays import Floats
from epicordon.model.formulation import control_cost
from epicordon.output.along import read_along
from epicordon.output.result import Result
from epicordon.output.summary import UNACCEPTABLE
from epicordon.output.totals import control_effect, counts, in_use, infections, sick
from epicordon.scenario.expressions.roles import Kind
from epicordon.scenario.scenario import Scenario

_SAME = 1e-9  # relative


@dataclass(frozen=True, eq=False)
class Score:
    status: str
    acceptable: bool  # it ran, any search converged, and it meets the limits
    note: str = ""
    figures: Mapping[str, float] = field(default_factory=dict)
    paths: Floats | None = None  # the objective on each scoring path

    @property
    def objective(self) -> float:
        return self.figures.get("objective", math.nan)

    def beats(self, other: Score) -> bool:
        """Whether it is acceptable, and either the other is not or it is clearly lower."""
        margin = _SAME * abs(other.objective)
        return self.acceptable and not (
            other.acceptable and self.objective >= other.objective - margin
        )

    def noting(self, *notes: str) -> Score:
        return replace(self, note=" ".join(filter(None, (self.note, *notes))))


def failure(reason: object) -> Score:
    return Score("failed", False, " ".join(str(reason).split()))


def score(result: Result, prices: Scenario | None = None) -> Score:
    """`prices` costs the controls, if the result's own scenario is not to."""
    scenario, summary = result.scenario, result.summary
    passed = [f"“{name}”" for name, each in summary.get("limits", {}).items() if not each["met"]]
    note = f"It passes the limit {' and '.join(passed)}." if passed else ""
    if result.status == "unfinished":
        note = f"It did not converge: {summary.get('message')}. {note}".strip()
    figures = {"objective": result.objective}
    if summary.get("standard_error") is not None:
        figures["standard_error"] = summary["standard_error"]
    figures |= _health(result)
    if (cost := _cost(result, scenario)) is not None:
        repriced = _cost(result, prices) if prices and alike(prices, scenario) else None
        figures |= {
            "burden": result.objective - cost,
            "cost": cost if repriced is None else repriced,
        }
    figures |= _effort(result)
    paths = result.paths["objective"].to_numpy() if "paths" in result.groups else None
    return Score(
        result.status, not passed and result.status not in UNACCEPTABLE, note, figures, paths
    )


def _health(result: Result) -> dict[str, float]:
    """In the regions that the objective counts."""
    scenario, new = result.scenario, infections(result)
    if new is None:
        return {}
    regions = scenario.objective.regions
    infected = counts(result.states, sick(scenario.model))[:, regions]
    return {"infections": new[:, regions].sum(), "peak": infected.sum(axis=1).max()}


def _cost(result: Result, prices: Scenario) -> float | None:
    priced = [control for control in prices.controls.values() if control.cost is not None]
    # Where the controls differ by path, the cost of their mean is not the mean cost.
    policy = result.summary.get("uncertainty", {"policy": "schedule"}).get("policy")
    if not priced or policy != "schedule":
        return None
    schedule, active = (
        schedule_in(each, result.scenario) for each in (result.controls, result.active)
    )
    cost = 0.0
    for control in priced:
        by_step = read_along(prices, result.states, schedule, partial(control_cost, control))
        cost += np.where(active[control.name], by_step, 0.0).sum()
    return result.scenario.horizon.step * cost


def _effort(result: Result) -> dict[str, float]:
    scenario, step = result.scenario, result.scenario.horizon.step
    over_paths = "uncertainty" in result.summary  # where the people reached are not counted
    figures = {} if over_paths else {"reached": result.summary.get("reached", 0.0)}
    for name, control in scenario.controls.items():
        if control_effect(scenario, name) == "rate":  # measured by the people that it reaches
            continue
        values = result.controls[name].to_numpy()
        values = values if control.per == "link" else values[:, control.regions]
        figures[f"{name}_days"] = step * in_use(values).sum() / max(1, values.shape[1])
    for name, use in result.summary.get("limits", {}).items():
        limit = scenario.limits[name]
        spent = limit.per != "day" or Kind.CONTROL in scenario.names.traits(limit.quantity).reads
        column, figure = ("total", "total") if spent else ("worst", "used")
        if use.get(figure) is not None:
            figures[f"{name}_{column}"] = use[figure]
    return figures


def score_group(
    dimension: str, scores: Sequence[Score], leading: Mapping[str, Sequence[Any]]
) -> xr.Dataset:
    """A row for each score, after the `leading` columns. A figure that a row lacks is NaN."""
    names = dict.fromkeys(name for each in scores for name in each.figures)
    if not any(each.figures.get("reached") for each in scores):
        names.pop("reached", None)
    columns = {
        **leading,
        "status": [each.status for each in scores],
        "acceptable": [each.acceptable for each in scores],
        **{name: [each.figures.get(name, math.nan) for each in scores] for name in names},
        "note": [each.note for each in scores],
    }
    return xr.Dataset({name: (dimension, np.array(column)) for name, column in columns.items()})
