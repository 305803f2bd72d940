"""How many people each case infects: at the start, and along the run."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from epicordon.arrays import Floats
from epicordon.output.blocks import Chart, Line, Paragraph, ReportBlock, Section, Tabular
from epicordon.output.labelling import day_name, region_names
from epicordon.output.quantities import NO_CONTROL, PLAN
from epicordon.words import number

if TYPE_CHECKING:
    from epicordon.output.result import Result
    from epicordon.scenario.scenario import Scenario

_MEANING = (
    "R0 is the number of people that one case infects when nobody is immune and no control acts. "
    "Rt is the same with the immunity and the controls of the day; under 1, the outbreak shrinks. "
    "The network's figure follows its fastest-growing part, even where there are no cases yet. "
    "A region's own figure is what it would have with its links closed."
)


def in_words(scenario: Scenario, whole: float, alone: Floats) -> list[str]:
    """R0 of the network and of its regions."""
    if not math.isfinite(whole):
        cause = (
            "some cases never stop being infectious"
            if np.isinf(alone).any()
            else "it could not be worked out"
        )
        return [f"R0 has no finite value: {cause}."]
    if len(alone) == 1:
        return [f"R0 is {number(whole, 4)}."]
    names, ends = region_names(scenario.regions), (alone.argmin(), alone.argmax())
    low, high = (number(alone[end], 4) if np.isfinite(alone[end]) else "unbounded" for end in ends)
    spread = f"from {low} in {names[ends[0]]} to {high} in {names[ends[1]]}"
    return [
        f"R0 is {number(whole, 4)} for the whole network.",
        f"With its links closed, a region's own is {low if low == high else spread}.",
    ]


def sections(result: Result) -> list[Section]:
    if "reproduction" not in result.groups:
        return []
    group, whole = result.reproduction, result.summary["R0"]
    alone = group["R0_alone"].values
    said = in_words(result.scenario, math.inf if whole is None else whole, alone)
    blocks: list[ReportBlock] = [Paragraph(" ".join([*said, *_control(result)]))]
    if np.isfinite(group["Rt"].values).any():
        blocks.append(_chart(result))
    if np.isfinite(alone).all() and np.ptp(alone) > 1e-6 * alone.max():
        order, names = np.argsort(-alone).tolist(), region_names(result.scenario.regions)
        columns = {"Region": [names[each] for each in order], "R0 alone": alone[order].tolist()}
        blocks.append(Tabular(columns, regions=order))
    return [Section("Reproduction numbers", [*blocks, Paragraph(_MEANING, "note")])]


def _control(result: Result) -> list[str]:
    rt = result.reproduction["Rt"]
    under = rt.values < 1
    if not np.isfinite(rt.values).all():
        return []
    if under.all() or not under.any():
        return [f"Rt stays {'under' if under.all() else 'at or over'} 1 throughout."]
    day = day_name(result.scenario.horizon, rt["day"].values[under.argmax()])
    link = "and" if under[-1] else "but"
    return [f"Rt is under 1 by {day}, {link} ends at {number(rt.values[-1])}."]


def _chart(result: Result) -> Chart:
    group = result.reproduction.where(np.isfinite(result.reproduction))
    days, planned = group["day"].values, "Rt_no_control" in group
    lines = [
        Line(PLAN if planned else "Rt", days, group["Rt_alone"].values, whole=group["Rt"].values)
    ]
    if planned:
        alone, whole = group["Rt_alone_no_control"].values, group["Rt_no_control"].values
        lines.append(Line(NO_CONTROL, days, alone, "baseline", whole))
    lines.append(Line("Rt = 1", days, np.ones(len(days)), "limit"))
    return Chart("Rt", "infections by one case", lines)
