"""The best plan over a range of one setting, and what health costs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from epicordon.output.blocks import Bars, Chart, Line, Paragraph, ReportBlock, Section, Tabular
from epicordon.output.scores import headings, notes, score_table, where_acceptable, write_scores
from epicordon.words import number

if TYPE_CHECKING:
    from epicordon.output.folder import Writer
    from epicordon.output.result import Result

_PRICES = (
    "Each row is the best plan for that value. The cost of controls is at the scenario’s own "
    "prices in every row, so that rows stay comparable when a weight is scanned."
)


def answers(result: Result) -> list[str]:
    if "scan" not in result.groups:
        return []
    group, labels = result.scan, _labels(result.scan)
    usable = np.flatnonzero(group["acceptable"].values)
    if len(usable) < 2:
        return []
    first, last = usable[[0, -1]]
    name, subject = (
        ("infections", "infections go")
        if "infections" in group
        else ("objective", "the objective goes")
    )
    figures = group[name].values
    return [
        f"As {group.attrs['key']} goes from {labels[first]} to {labels[last]}, {subject} from "
        f"{number(figures[first])} to {number(figures[last])}."
    ]


def sections(result: Result) -> list[Section]:
    if "scan" not in result.groups:
        return []
    group = result.scan
    blocks: list[ReportBlock] = [*_charts(group), table(result), *notes(group, _labels(group))]
    blocks += [Paragraph(_PRICES, "note")] if "cost" in group else []
    return [Section(f"If {group.attrs['key']} were different", blocks)]


def writers(result: Result) -> list[Writer]:
    if "scan" not in result.groups:
        return []
    group = result.scan
    keys = {"key": [group.attrs["key"]] * group.sizes["value"]}
    return [partial(write_scores, group, "scan", leading=keys)]


def table(result: Result) -> Tabular:
    return score_table(result.scan, result.scan.attrs["key"], _labels(result.scan))


def _labels(group: xr.Dataset) -> list[str]:
    values = group["value"].values.tolist()
    return [value if isinstance(value, str) else number(value, 6) for value in values]


def _charts(group: xr.Dataset) -> Iterator[Chart | Bars]:
    if not group["acceptable"].any():
        return
    values, objectives = group["value"].values, where_acceptable(group, "objective")
    title = "The objective for each value"
    if values.dtype.kind != "f":
        yield Bars(title, "objective", _labels(group), objectives)
    else:
        lines = [Line("best plan", values, objectives, "marked")]
        if "best_rule_objective" in group:
            rules = group["best_rule_objective"].values
            lines.append(Line("best simple rule", values, rules, "marked"))
        yield Chart(title, "objective", lines, x_title=group.attrs["key"])
    yield from _trade_off(group)


def _trade_off(group: xr.Dataset) -> Iterator[Chart]:
    """Health against the first measure of effort that the scan changes."""
    usable, titles = group.isel(value=group["acceptable"].values), headings(group)
    if "infections" in usable:
        health, y_title = usable["infections"].values, "infections"
    elif "burden" in usable:
        health, y_title = usable["burden"].values, "objective, less the cost of controls"
    else:
        health, y_title = usable["objective"].values, "objective"
    efforts = (name for name in titles if name in ("cost", "reached") or name.endswith("_total"))
    for name in efforts:
        effort = usable[name].values
        if not np.allclose(effort, effort[0], rtol=1e-4, atol=0):
            order = np.argsort(effort)
            line = Line("best plan", effort[order], health[order], "marked")
            yield Chart("Health against cost", y_title, [line], x_title=titles[name])
            return
