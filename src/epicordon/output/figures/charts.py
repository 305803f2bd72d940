"""Line charts and bars: the same blocks that the report shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epicordon.output import palette
from epicordon.output.blocks import Band, Bars, Chart, for_region
from epicordon.output.curves import curves
from epicordon.output.figures.choices import region_position
from epicordon.output.figures.style import number_format, panels, styled, time_axis, times
from epicordon.output.quantities import pick, quantities
from epicordon.scenario.parts import Horizon

if TYPE_CHECKING:
    from epicordon.output.result import Result

_STYLES: dict[str, dict[str, Any]] = {
    "solid": {"linewidth": 1.8},
    "dashed": {"linestyle": "--"},
    "baseline": {"linestyle": "--"},
    "steps": {"linewidth": 1.8, "drawstyle": "steps-post"},
    "limit": {"linewidth": 1.2, "linestyle": ":", "drawstyle": "steps-post"},
    "marked": {"marker": "o", "markersize": 4},
    "points": {"marker": "o", "markersize": 4, "linestyle": "none"},
}


@styled()
def plot_curves(
    result: Result, names: str | Sequence[str] | None, region: str | None, ax: Axes | None
) -> Figure:
    scenario, known = result.scenario, quantities(result)
    if isinstance(names, str):
        names = [names]
    everything = list(known.values()) if ax is None else [pick(known, None)]
    shown = [pick(known, name) for name in names] if names else everything
    position = None if region is None else region_position(scenario.regions, region)
    size = (5.5, 3.5) if len(shown) == 1 else (3.3, 2.6)
    figure, axes = panels(len(shown), ax, size, across={4: 2, 7: 4, 8: 4}.get(len(shown), 3))
    place = "" if position is None else f": {scenario.regions.labels[position]}"
    for chart, panel in zip(curves(result, shown), axes, strict=True):
        _draw_chart(chart, scenario.horizon, position, panel)
        panel.set_title(chart.title + place, loc="left")
    return figure


@styled()
def draw_chart(block: Chart | Bars, horizon: Horizon) -> Figure:
    """A chart, for all the regions together, or bars."""
    height = 3.5 if isinstance(block, Chart) else 1.1 + 0.26 * len(block.labels)
    figure, (ax,) = panels(1, None, (6, height))
    if isinstance(block, Chart):
        _draw_chart(block, horizon, None, ax)
    else:
        _draw_bars(block, ax)
    ax.set_title(block.title, loc="left")
    return figure


def _draw_chart(chart: Chart, horizon: Horizon, region: int | None, ax: Axes) -> None:
    colour_of = palette.colours(chart.series)
    keys: dict[str, Artist] = {}
    for series in chart.series:
        x = series.x if chart.x_title else times(horizon, series.x)
        colour = colour_of[series.name]
        if isinstance(series, Band):
            low, high = (for_region(y, whole, region) for y, whole in series.edges)
            band = ax.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
            keys.setdefault(series.name, band)
        elif np.isfinite(y := for_region(series.y, series.whole, region)).any():
            style = _STYLES[series.style]
            (keys[series.name],) = ax.plot(x, y, color=colour, label=series.name, **style)
    if chart.x_title:
        ax.set_xlabel(chart.x_title)
    else:
        time_axis(ax, horizon)
        ax.margins(x=0)
    if chart.log:
        ax.set_yscale("log")
        ax.yaxis.set_minor_formatter("")
    elif ax.dataLim.ymin >= 0:
        ax.set_ylim(0, 1.05 * ax.dataLim.ymax or 1)
    ax.yaxis.set_major_formatter(number_format())
    ax.set_ylabel(chart.y_title)
    ax.grid(axis="y")
    if len(keys) > 1 or chart.keyed:
        # Named afterwards, as a legend leaves out a name that starts with an underscore.
        legend = ax.legend(keys.values(), ["name"] * len(keys))
        for text, name in zip(legend.get_texts(), keys, strict=True):
            text.set_text(name)


def _draw_bars(bars: Bars, ax: Axes) -> None:
    rows = np.arange(len(bars.labels))
    colours = [
        palette.LINES[0] if bars.stress in (None, label) else palette.QUIET for label in bars.labels
    ]
    ax.barh(rows, bars.values, xerr=bars.errors, color=colours, height=0.7)
    ax.set_yticks(rows, bars.labels, parse_math=False)
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter(number_format())
    ax.set_xlabel(bars.value_title)
    ax.grid(axis="x")
