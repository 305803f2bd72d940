"""Each quantity over time, with its thresholds, its limits and the days on which triggers fired."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from epicordon.arrays import Floats
from epicordon.output.blocks import Band, Chart, Line, for_region
from epicordon.output.labelling import link_names
from epicordon.output.quantities import NO_CONTROL, PLAN, Quantity, to_last_day
from epicordon.output.totals import ControlSchedule, schedules, triggered
from epicordon.symbolic.evaluate import evaluate_expression
from epicordon.symbolic.syntax import COMPARISONS, Expression, Term
from epicordon.words import joined

if TYPE_CHECKING:
    from epicordon.output.result import Result
    from epicordon.scenario.scenario import Scenario

_MOST_LINK_LINES = 6


def curves(result: Result, shown: list[Quantity]) -> list[Chart]:
    """A chart for each quantity. Its series hold every region, and the whole."""
    plans = {schedule.name: schedule for schedule in schedules(result)}
    return [
        _control_chart(result, quantity, plans[quantity.name])
        if quantity.kind == "control"
        else _count_chart(result, quantity, list(plans.values()))
        for quantity in shown
    ]


def _count_chart(result: Result, quantity: Quantity, plans: list[ControlSchedule]) -> Chart:
    days = result.states["day"].values
    if quantity.name not in result.scenario.model.compartments:
        # Its last row only repeats the last step, and must not look like a levelling off.
        days = to_last_day(days[:-1])
    name = PLAN if plans else NO_CONTROL
    series: list[Line | Band] = [Line(name, days, quantity.values)]
    series += _bands(result, quantity.name, name, "")
    if quantity.no_control is not None:
        series.append(Line(NO_CONTROL, days, quantity.no_control, "baseline"))
        series += _bands(result, quantity.name, NO_CONTROL, "_no_control")
    series += _limits(result.scenario, quantity.name)
    series += _thresholds(result.scenario, quantity.name, [plan.name for plan in plans])
    for plan in plans:
        if _is_triggered_by(result.scenario, plan.name, quantity.name):
            series += _starts(result, plan, quantity)
    return Chart(quantity.title, quantity.unit, series)


def _control_chart(result: Result, quantity: Quantity, plan: ControlSchedule) -> Chart:
    days = result.states["day"].values
    if plan.sources is not None and len(plan.sources) <= _MOST_LINK_LINES:
        names = link_names(result.scenario.regions, plan.sources, plan.regions)
        values = to_last_day(plan.values)
        lines = [Line(name, days, values[:, link], "steps") for link, name in enumerate(names)]
        return Chart(quantity.title, "share of travel stopped", lines, keyed=True)
    series = [Line(PLAN, days, quantity.values, "steps", quantity.whole)]
    series += _starts(result, plan, quantity)
    return Chart(quantity.title, quantity.unit, series + list(_limits(result.scenario, plan.name)))


def _bands(result: Result, compartment: str, name: str, suffix: str) -> Iterator[Band]:
    by_region = result.groups.get(f"bands{suffix}", xr.Dataset())
    total = result.groups.get(f"bands_total{suffix}", xr.Dataset())
    if compartment in by_region and compartment in total:
        ranges = by_region[compartment].transpose("quantile", "day", "region")
        whole = total[compartment].transpose("quantile", "day").values
        low, high = ranges.values[0], ranges.values[-1]
        yield Band(name, ranges["day"].values, low, high, (whole[0], whole[-1]))


def _limits(scenario: Scenario, name: str) -> Iterator[Line]:
    """Daily limits on just this quantity."""
    days = scenario.horizon.days
    for limit in scenario.limits.values():
        if limit.per != "day" or _name_of(limit.quantity.tree) != name:
            continue
        for bound in (limit.upper, limit.lower):
            if bound is None:
                continue
            if not limit.pooled:
                where = np.where(limit.regions, bound.by_step, np.nan)
                yield _level(f"Limit “{limit.name}”", days, where)
            elif limit.regions.all() and name in scenario.model.compartments:
                level = bound.by_step[:, 0]
                alone = level if len(scenario.regions) == 1 else np.full(len(days), np.nan)
                by_region = np.broadcast_to(alone[:, None], (len(days), len(scenario.regions)))
                yield Line(f"Limit “{limit.name}”", days, by_region, "limit", level)


def _thresholds(scenario: Scenario, name: str, controls: list[str]) -> Iterator[Line]:
    """The levels with which triggers compare this compartment."""
    for role in ("trigger", "release"):
        # Controls that share a level share a line.
        lines: dict[bytes, tuple[Floats, list[str]]] = {}
        for control in (scenario.controls[each] for each in controls):
            condition = getattr(control, role)
            for level in _levels(scenario, condition, name) if condition else ():
                where = np.where(control.regions, level, np.nan)
                lines.setdefault(where.tobytes(), (where, []))[1].append(f"“{control.name}”")
        for where, names in lines.values():
            yield _level(f"{role.title()} level of {joined(names)}", scenario.horizon.days, where)


def _levels(scenario: Scenario, condition: Expression, name: str) -> Iterator[Floats]:
    """What the condition compares `name` with, where that is known beforehand: [day, region]."""
    days = scenario.horizon.days
    for term in condition.tree.walk():
        if term.kind not in COMPARISONS:
            continue
        for one, other in (term.arguments, term.arguments[::-1]):
            level = Expression(condition.text, condition.place, other)
            known = {"t": days[:, None], **scenario.regions.columns}
            known |= {
                parameter: value.by_step
                for parameter, value in scenario.parameters.items()
                if parameter in level.names
            }
            if _name_of(one) == name and set(level.names) <= known.keys():
                values = evaluate_expression(level, known, scenario.networks, len(scenario.regions))
                yield np.broadcast_to(values, (len(days), len(scenario.regions)))


def _level(name: str, days: Floats, levels: Floats) -> Line:
    """A level that holds in each region says nothing about their sum."""
    whole = levels[:, 0] if levels.shape[1] == 1 else np.full(len(days), np.nan)
    return Line(name, days, levels, "limit", whole)


def _is_triggered_by(scenario: Scenario, control: str, compartment: str) -> bool:
    trigger = scenario.controls[control].trigger
    return trigger is not None and compartment in trigger.names


def _starts(result: Result, plan: ControlSchedule, quantity: Quantity) -> Iterator[Line]:
    """Dots on a curve, on the days when a trigger switched the control on."""
    if (on := triggered(result, plan)) is None:
        return
    starts = np.diff(on.astype(np.int8), axis=0, prepend=0, append=0) > 0
    dots = np.where(starts, quantity.values, np.nan)
    whole = for_region(quantity.values, quantity.whole, None)
    anywhere = np.where(starts.any(axis=1), whole, np.nan)
    yield Line(f"“{plan.name}” is triggered", result.states["day"].values, dots, "points", anywhere)


def _name_of(term: Term) -> str | None:
    return term.name if term.kind == "name" else None
