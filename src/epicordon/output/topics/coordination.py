"""What coordination gains over each region acting for itself, and who bears the cost."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from epicordon.arrays import Floats
from epicordon.output.blocks import Bars, Paragraph, ReportBlock, Section, Tabular
from epicordon.output.labelling import MOST_NAMED, region_names
from epicordon.words import joined, number, percent

if TYPE_CHECKING:
    from epicordon.output.result import Result

_NEGLIGIBLE = 1e-5  # of the objective
_MOST_BARS = 16
_TITLE = "The price of acting alone"
_LEFT_OUT = (
    "On a problem this large, “epicordon compare” works out what coordination gains over each "
    "region acting for itself."
)
_MEANING = (
    "Acting alone, each region weighs a measure by its effect at home, and ignores the cases that "
    "it sends to other regions and later gets back. That plan is where the forward-backward sweep "
    "settles with the local adjoint. The coordinated plan minimises the objective of all together."
)
_UNSETTLED = (
    "One of the two searches did not converge, as the sweep often does not under triggers. "
    "These figures are for the best plan that it passed."
)


def sentences(result: Result) -> list[str]:
    if "coordination" not in result.groups or abs(_gains(result).sum()) <= _least(result):
        return []
    return [_verdict(result)]


def sections(result: Result) -> list[Section]:
    if "coordination" not in result.groups:
        left_out = "coordination" in result.summary
        return [Section(_TITLE, [Paragraph(_LEFT_OUT, "note")])] if left_out else []
    blocks: list[ReportBlock] = [Paragraph(" ".join([_verdict(result), *_bearers(result)]))]
    if not result.summary["coordination"]["converged"]:
        blocks.append(Paragraph(_UNSETTLED, "warning"))
    if np.abs(_gains(result)).max() > _least(result):
        blocks += [_bars(result), _table(result)]
    return [Section(_TITLE, [*blocks, Paragraph(_MEANING, "note")])]


def _gains(result: Result) -> Floats:
    """What coordination takes off each region's share of the objective: [region]."""
    group = result.coordination
    return np.asarray((group["cost_alone"] - group["cost_together"]).values)


def _least(result: Result) -> float:
    return _NEGLIGIBLE * float(np.abs(result.coordination["cost_alone"]).sum())


def _verdict(result: Result) -> str:
    summary = result.summary["coordination"]
    alone, together, gain = (
        summary[key] for key in ("objective_alone", "objective_together", "gain")
    )
    if abs(gain) <= _least(result):
        return "Coordination gains nothing here: regions that act alone do as well."
    if gain < 0:
        return (
            f"Regions that act alone reach an objective of {number(alone, 6)}, below the "
            f"coordinated search's {number(together, 6)}: raise solver.starts to look further."
        )
    share = f" ({percent(gain / abs(alone))})" if alone else ""
    doubt = "" if summary["converged"] else " (a rough figure: one search did not converge)"
    return (
        f"Coordination takes {number(gain)}{share} off the objective: {number(together, 6)}, "
        f"against {number(alone, 6)} if each region acts alone{doubt}."
    )


def _bearers(result: Result) -> list[str]:
    names, gains, least = region_names(result.scenario.regions), _gains(result), _least(result)

    def foremost(amounts: Floats) -> str:
        top = [each for each in np.argsort(-amounts)[:MOST_NAMED] if amounts[each] > least]
        return joined([f"{names[region]} ({number(amounts[region])})" for region in top])

    losers, payers = foremost(gains), foremost(-gains)
    if not losers:
        return []
    paying = (
        f"Coordination asks most of {payers}, which would do better if all acted alone."
        if payers
        else "No region is worse off for coordinating."
    )
    return [f"The cost of acting alone falls most on {losers}.", paying]


def _bars(result: Result) -> Bars:
    names, gains = region_names(result.scenario.regions), _gains(result)
    largest = np.argsort(-np.abs(gains))[:_MOST_BARS]
    shown = largest[np.argsort(-gains[largest])]
    return Bars(
        "What each region gains from coordination",
        "fall in its share of the objective",
        [names[region] for region in shown],
        gains[shown],
    )


def _table(result: Result) -> Tabular:
    names, group, gains = region_names(result.scenario.regions), result.coordination, _gains(result)
    order = np.argsort(-gains).tolist()
    headings = {
        "cost_alone": "Objective, alone",
        "cost_together": "Objective, coordinated",
        "infections_alone": "Infections, alone",
        "infections_together": "Infections, coordinated",
    }
    columns = {"Region": [names[region] for region in order], "Gain": gains[order].tolist()}
    columns |= {
        text: group[key].values[order].tolist() for key, text in headings.items() if key in group
    }
    return Tabular(columns, regions=order)
