"""What a plan does and uses, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from epicordon.output.blocks import Headline
from epicordon.output.labelling import MOST_NAMED, day_name, region_names, where_in
from epicordon.output.totals import (
    ControlSchedule,
    control_effect,
    in_shares,
    reached_people,
    residents,
    schedules,
)
from epicordon.words import counted, differ, joined, number, percent, rounded

if TYPE_CHECKING:
    from epicordon.output.result import Result

_TINY = 0.2  # of the mean population


def use_sentences(result: Result) -> list[str]:
    sentences = [_use(result, schedule) for schedule in schedules(result)]
    if reached := _reached(result):
        sentences.append(f"In all, the controls reach {reached}.")
    return sentences


def use_headlines(result: Result) -> list[Headline]:
    reached = reached_people(result)
    # Where there are limits, their use is the better measure.
    if reached is None or result.scenario.limits or in_shares(result):
        return []
    return [Headline(rounded(reached.sum()), "people reached by the controls")]


def _reached(result: Result) -> str:
    reached = reached_people(result)
    if reached is None:
        return ""
    if in_shares(result):
        return f"{percent(reached.sum() / residents(result).sum())} of the people"
    return f"{rounded(reached.sum())} people"


def _use(result: Result, schedule: ControlSchedule) -> str:
    horizon, used = result.scenario.horizon, schedule.in_use
    if not used.any():
        return f"“{schedule.name}” is never used."
    first, last = (day_name(horizon, day) for day in horizon.days[:-1][used.any(axis=1)][[0, -1]])
    when = f"on {first}" if first == last else f"between {first} and {last}"
    highest = schedule.values.flat[np.abs(schedule.values).argmax()]
    strength = {
        "closure": f"stopping up to {percent(highest)} of travel",
        "rate": f"at a rate of up to {percent(highest)} a day",
        "other": f"at up to {number(highest)}",
    }[control_effect(result.scenario, schedule.name)]
    places = _places(result, schedule)
    return f"“{schedule.name}” is used{places} {when}, {strength}.{_most(result, schedule)}"


def _places(result: Result, schedule: ControlSchedule) -> str:
    regions, places = result.scenario.regions, np.flatnonzero(schedule.in_use.any(axis=0))
    if schedule.sources is None:
        used = np.isin(np.arange(len(regions)), schedule.regions[places])
        everywhere = {1: "", 2: " in both regions"}
        return where_in(regions, used) or everywhere.get(
            len(used), f" in all {len(used):,} regions"
        )
    if len(places) > 1:
        return f" on {counted(len(places), 'link')}"
    names = region_names(regions)
    source, target = schedule.sources[places[0]], schedule.regions[places[0]]
    return f" on the link from “{names[source]}” to “{names[target]}”"


def _most(result: Result, schedule: ControlSchedule) -> str:
    """Name some regions that use a control most, if they stand out and are not tiny."""
    people = residents(result)
    use = np.abs(schedule.by_region).mean(axis=0) * (people >= _TINY * people.mean())
    top = np.argsort(-use)[: MOST_NAMED + 1]
    if np.count_nonzero(use) <= MOST_NAMED + 1 or not differ(use[top[0]], use[top[-1]]):
        return ""
    names = region_names(result.scenario.regions)
    return f" {joined([names[region] for region in top[:-1]])} are among those that use it most."
