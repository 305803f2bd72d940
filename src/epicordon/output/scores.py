"""A group of scores (`comparison`, `scan` or `alerts`) as a table to read or to save."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from epicordon.arrays import Floats
from epicordon.output.blocks import Facts, ReportBlock, Share, Tabular
from epicordon.output.tables import write_table

AS_WRITTEN = "levels as written"  # the option that a search of alert levels began from

_HEADINGS = {
    "objective": "Objective",
    "standard_error": "Standard error",
    "gain": "Plan’s gain",
    "gain_error": "Error of the gain",
    "gain_share": "Gain (%)",
    "best_rule_objective": "Best simple rule",
    "infections": "Infections",
    "peak": "Peak infected",
    "cost": "Cost of controls",
    "reached": "People reached",
}
_BY_ENDING = {"total": "{} used", "worst": "{} at worst", "days": "Days of {}"}
_STANDINGS = {"failed": "failed", "skipped": "skipped", "unfinished": "not converged"}


def headings(group: xr.Dataset) -> dict[str, str]:
    """The figures worth showing, in order. A limit's use stands in for the people reached."""
    found = {name: heading for name, heading in _HEADINGS.items() if name in group}
    for ending, pattern in _BY_ENDING.items():
        for name in (str(each) for each in group if str(each).endswith(f"_{ending}")):
            found[name] = pattern.format(name.removesuffix(f"_{ending}"))
            if ending == "total":
                found.pop("reached", None)
    return found


def flagged(group: xr.Dataset, labels: Sequence[str]) -> list[str]:
    """Labels that say which rows cannot be relied on."""
    rows = zip(labels, group["status"].values, group["acceptable"].values, strict=True)
    return [
        label if acceptable else f"{label} ({_STANDINGS.get(status, 'passes a limit')})"
        for label, status, acceptable in rows
    ]


def score_table(group: xr.Dataset, heading: str, labels: Sequence[str]) -> Tabular:
    columns: dict[str, Sequence[str | float | None]] = {heading: flagged(group, labels)}
    for name, title in headings(group).items():
        columns[title] = list(map(Share if name == "gain_share" else float, group[name].values))
    return Tabular(columns)


def notes(group: xr.Dataset, labels: Sequence[str]) -> list[ReportBlock]:
    lines = {
        label: [str(note)] for label, note in zip(labels, group["note"].values, strict=True) if note
    }
    return [Facts(lines)] if lines else []


def where_acceptable(group: xr.Dataset, name: str) -> Floats:
    return np.where(group["acceptable"].values, group[name].values, np.nan)


def write_scores(
    group: xr.Dataset, name: str, folder: Path, leading: Mapping[str, Sequence[Any]] | None = None
) -> None:
    columns = {str(key): group[key].values.tolist() for key in (*group.coords, *group.data_vars)}
    write_table(folder / f"{name}.csv", {**(leading or {}), **columns})
