"""A network on the map."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from epicordon.errors import InputError, quoted, suggest
from epicordon.output import palette
from epicordon.output.figures.choices import When, day_position
from epicordon.output.figures.outlines import draw_links, draw_regions, panel_size
from epicordon.output.figures.style import panels, styled
from epicordon.output.labelling import day_name
from epicordon.output.layout import arrange
from epicordon.output.quantities import restrictions
from epicordon.output.totals import schedules
from epicordon.words import counted

if TYPE_CHECKING:
    from epicordon.output.result import Result

_MOST_LINKS = 3000


@styled()
def plot_network(result: Result, name: str | None, day: When | None, ax: Axes | None) -> Figure:
    scenario, horizon = result.scenario, result.scenario.horizon
    name = _chosen(result, name)
    step = None if day is None else day_position(horizon, day)
    network, layout = scenario.networks[name], arrange(scenario.regions, scenario.networks.values())
    figure, (ax,) = panels(1, ax, panel_size(layout, 6))
    draw_regions(layout, scenario.regions.labels, ax).set_facecolor("#f4f6f9")

    top = np.argsort(-network.weights, kind="stable")[:_MOST_LINKS]
    widest = 2.5 if len(top) <= 30 else 1.6
    widths = widest * np.sqrt(network.weights[top] / (network.weights.max(initial=0) or 1))
    draw_links(layout, network.sources[top], network.targets[top], widths, palette.QUIET, ax)
    heaviest = f"the heaviest {len(top):,} of " if len(top) < len(network) else ""
    keys = {f"{heaviest}{counted(len(network), 'link')}, the wider the heavier": palette.QUIET}

    for plan in schedules(result):
        links = restrictions(result, plan) if scenario.controls[plan.name].network == name else None
        if links and len(links.sources):
            closed = np.abs(links.values[:-1].mean(axis=0) if step is None else links.values[step])
            draw_links(
                layout, links.sources, links.targets, widest * np.sqrt(closed), palette.LINK, ax
            )
            when = "on average" if step is None else f"on {day_name(horizon, horizon.days[step])}"
            keys[f"restricted {when}, the wider the more closed"] = palette.LINK
    handles = [Line2D([], [], color=colour) for colour in keys.values()]
    ax.legend(handles, list(keys), loc="upper center", bbox_to_anchor=(0.5, 0))
    ax.set_title(name)
    return figure


def _chosen(result: Result, name: str | None) -> str:
    networks = result.scenario.networks
    if not networks:
        raise InputError("This scenario has no network to draw.")
    if name is not None and name not in networks:
        raise InputError(f"{quoted(name)} is not a network. {suggest(name, networks)}")
    return name or next(iter(networks))
