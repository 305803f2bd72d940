"""Save a result's figures as files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import matplotlib as mpl
from matplotlib import pyplot
from matplotlib.figure import Figure

from epicordon.output.blocks import Bars, Chart
from epicordon.output.figures.charts import draw_chart
from epicordon.output.folder import FIGURES
from epicordon.output.topics import from_topics
from epicordon.output.totals import schedules

if TYPE_CHECKING:
    from epicordon.output.result import Result


def write_figures(result: Result, suffix: str, folder: Path) -> None:
    (folder / FIGURES).mkdir(exist_ok=True)
    for name, figure in _figures(result):
        save_figure(figure, _unused(folder / FIGURES, name, suffix))


def save_figure(figure: Figure, path: Path) -> None:
    """Save at a journal's resolution, with fonts that publishers accept, and close."""
    try:
        with mpl.rc_context({"pdf.fonttype": 42}):
            figure.savefig(path, dpi=300)
    finally:
        pyplot.close(figure)


def _figures(result: Result) -> Iterator[tuple[str, Figure]]:
    scenario = result.scenario
    yield "curves", result.plot()
    if len(scenario.regions) > 1:
        yield "map", result.map(no_control=True)
        for plan in schedules(result):
            yield f"map {plan.name}", result.map(plan.name)
            yield f"schedule {plan.name}", result.plot_schedule(plan.name)
        for network in scenario.networks:
            yield f"network {network}", result.plot_network(network)
    for section in from_topics("sections", result):
        for block in section.blocks:
            if isinstance(block, Chart | Bars):
                yield block.title, draw_chart(block, scenario.horizon)


def _unused(folder: Path, title: str, suffix: str) -> Path:
    """A file name that any system accepts, whatever the title holds."""
    stem = "-".join(re.findall(r"\w+", title.casefold()))[:60] or "figure"
    while (folder / f"{stem}.{suffix}").exists():
        stem += "_"
    return folder / f"{stem}.{suffix}"
