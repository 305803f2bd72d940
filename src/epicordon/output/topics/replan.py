"""What changed since the last plan, and why."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from epicordon.arrays import Floats
from epicordon.output.blocks import Chart, Line, Paragraph, ReportBlock, Section, Tabular
from epicordon.output.labelling import day_name, region_names
from epicordon.output.quantities import quantities
from epicordon.output.totals import per_resident, residents, schedules
from epicordon.words import joined, number, percent, rounded

if TYPE_CHECKING:
    from epicordon.output.result import Result

_NOTICEABLE = 0.01  # relative


def sentences(result: Result) -> list[str]:
    if result.summary.get("command") != "replan":
        return []
    changes = result.summary.get("changes", {})
    return [*_why(result, changes), *_spent(result), *_what(result), *_gain(result, changes)]


def sections(result: Result) -> list[Section]:
    if "changes" not in result.summary:
        return []
    changes = result.summary["changes"]
    blocks: list[ReportBlock] = []
    if learnt := _learnt(changes):
        columns: dict[str, Any] = {
            "Today's value of": list(learnt),
            "As the last plan had it": [pair["before"] for pair in learnt.values()],
            "As now fitted": [pair["after"] for pair in learnt.values()],
        }
        blocks.append(
            Tabular(columns, "What the new counts changed. A value by region is its mean.")
        )
    for name, before, after in _plans(result):
        blocks += _compared(result, name, before, after)
    return [
        Section("What changed since the last plan", blocks or [Paragraph("Nothing to compare.")])
    ]


def _learnt(changes: dict[str, Any]) -> dict[str, dict[str, float]]:
    infected = {"number infected": changes["infected"]} if "infected" in changes else {}
    return {**changes.get("parameters", {}), **infected}


def _differ(before: float, after: float) -> bool:
    return abs(after - before) > _NOTICEABLE * max(abs(before), abs(after))


def _why(result: Result, changes: dict[str, Any]) -> Iterator[str]:
    horizon = result.scenario.horizon
    opening = f"The plan now starts on {day_name(horizon, horizon.first_day)}"
    news = [
        f"{name} at {rounded(pair['after'])} (it had {rounded(pair['before'])})"
        for name, pair in _learnt(changes).items()
        if _differ(pair["before"], pair["after"])
    ]
    if news:
        yield f"{opening}. The new counts correct the last plan, putting {joined(news)}."
    else:
        yield f"{opening}." + (" The new counts are as the last plan expected." if changes else "")


def _spent(result: Result) -> Iterator[str]:
    for name, spent in result.summary["spent"].items():
        if total := sum(spent.values()) if isinstance(spent, dict) else spent:
            yield f"{rounded(total)} of “{name}” has been used so far, and is taken off its limit."


def _plans(result: Result) -> Iterator[tuple[str, Floats, Floats]]:
    """Each control in the last plan and in this one, on the days that both cover: [day, region]."""
    last = result.groups.get("last_plan")
    if last is not None and last.sizes["day"]:
        for plan in schedules(result):
            before = last[plan.name].transpose("day", "region").values
            yield plan.name, before, plan.by_region[: len(before)]


def _what(result: Result) -> Iterator[str]:
    names, people = region_names(result.scenario.regions), residents(result)
    for name, before, after in _plans(result):
        shift = (after - before).mean(axis=0) * people
        noticeable = _NOTICEABLE * (np.maximum(before, after).mean(axis=0) * people).max()
        moves = []
        for verb, sign in (("rises", 1), ("falls", -1)):
            if (sign * shift)[region := int((sign * shift).argmax())] > noticeable:
                where = f" notably in “{names[region]}”" if len(names) > 1 else ""
                means = (number(plan[:, region].mean()) for plan in (before, after))
                moves.append(f"{verb}{where} (from a mean of {' to '.join(means)})")
        yield f"Against the last plan, “{name}” {joined(moves) or 'is much the same overall'}."


def _gain(result: Result, changes: dict[str, Any]) -> Iterator[str]:
    if "last_plan" not in changes:
        return
    kept, passed = changes["last_plan"]["objective"], changes["last_plan"]["limits_passed"]
    if passed:
        yield f"Carried on, the last plan would pass {joined([f'“{name}”' for name in passed])}."
    elif kept and kept > result.objective:
        gain = percent((kept - result.objective) / abs(kept))
        yield f"The objective is {gain} lower than with the last plan carried on."


def _compared(result: Result, name: str, before: Floats, after: Floats) -> Iterator[ReportBlock]:
    days, people = result.last_plan["day"].values, residents(result)
    lines = [
        Line("This plan", days, after, "solid", per_resident(result, after)),
        Line("The last plan", days, before, "dashed", per_resident(result, before)),
    ]
    yield Chart(f"{name}, in the two plans", quantities(result)[name].unit, lines)
    names = region_names(result.scenario.regions)
    if len(names) > 1:
        old, new = before.mean(axis=0), after.mean(axis=0)
        order = np.argsort(-np.abs(new - old) * people, kind="stable").tolist()
        columns: dict[str, Any] = {
            "Region": [names[each] for each in order],
            "The last plan": old[order].tolist(),
            "This plan": new[order].tolist(),
            "Change": (new - old)[order].tolist(),
        }
        caption = f"The mean of {name} on the days of both plans. Most people affected first."
        yield Tabular(columns, caption, order)
