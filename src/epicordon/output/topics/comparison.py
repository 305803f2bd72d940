"""The plan beside every other option."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from epicordon.output.blocks import Bars, Paragraph, ReportBlock, Section, Tabular
from epicordon.output.scores import AS_WRITTEN, flagged, notes, score_table, write_scores

if TYPE_CHECKING:
    from epicordon.output.folder import Writer
    from epicordon.output.result import Result

_RULES = {
    "least allowed": "does as little as the bounds and floors permit",
    "most allowed": "asks for every maximum, and cuts all regions alike when a limit is reached",
    "steady level": "holds each control at the one level that serves best",
    "by population": "shares what is scarce in proportion to the people in each region",
    "by cases": "shares it in proportion to current cases",
    "by susceptibles": "shares it in proportion to those who can still be infected",
    "worst first": "serves regions in full, from the highest share infected downward",
}


def sections(result: Result) -> list[Section]:
    if not _is_comparison(result):
        return []
    return [Section("The options compared", comparison_blocks(result))]


def writers(result: Result) -> list[Writer]:
    return (
        [partial(write_scores, result.comparison, "comparison")] if _is_comparison(result) else []
    )


def table(result: Result) -> Tabular:
    return score_table(result.comparison, "Option", _names(result))


def comparison_blocks(result: Result) -> list[ReportBlock]:
    group, names = result.comparison, _names(result)
    objectives, labels = group["objective"].values, flagged(group, names)
    order = np.argsort(objectives, kind="stable")[: np.isfinite(objectives).sum()]
    errors = group["standard_error"].fillna(0).values[order] if "standard_error" in group else None
    bars = Bars(
        "The objective of each option",
        "objective (lower is better)",
        [labels[row] for row in order],
        objectives[order],
        errors,
        stress=labels[0],
    )
    return [bars, table(result), *notes(group, names), Paragraph(_key(result), "note")]


def _is_comparison(result: Result) -> bool:
    return "comparison" in result.groups and result.summary.get("command") == "compare"


def _names(result: Result) -> list[str]:
    return [str(name) for name in result.comparison["option"].values]


def _key(result: Result) -> str:
    built_in = [name for name in _names(result) if name not in result.scenario.rules]
    sentences = [
        "Rules act on each day’s counts, under the plan’s bounds, triggers and limits on controls.",
        *(f"“{name.capitalize()}” {_RULES[name]}." for name in built_in if name in _RULES),
    ]
    if any(str(name).endswith("_days") for name in result.comparison):
        sentences.append("Days are days in use, averaged over the places where a control may act.")
    kinds = result.comparison["kind"].values
    if "baseline" in kinds:
        sentences.append("“Nothing” turns every control off, which a plan here cannot do.")
    if "local sweep" in kinds:
        sentences.append("In “local sweep”, each region ignores its effect on the others.")
    if set(result.comparison["option"].values[kinds == "variant"]) - {AS_WRITTEN}:
        sentences.append(
            "A variant is scored by its own objective, which may weigh things differently."
        )
    if "uncertainty" in result.summary:
        sentences.append("All are scored on the same paths; peaks and days are those of the mean.")
    if not result.scenario.objective.regions.all():
        sentences.append("Infections and peaks are for the regions that the objective counts.")
    return " ".join(sentences)
