"""The factors of attractiveness, and the scores made of them."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from epicordon.arrays import Floats
from epicordon.geography.attractiveness import Scores
from epicordon.geography.earth import in_space, on_ground
from epicordon.output import palette
from epicordon.output.figures.outlines import draw_regions, panel_size
from epicordon.output.figures.style import panels, ramp, styled
from epicordon.output.layout import arrange

_PIXELS = 700  # along each side of a picture of buffers
_MOST_NAMED = 30
_TITLE = "Attractiveness"


@styled()
def plot_scores(scores: Scores) -> Figure:
    if scores.regions.shapes is None:
        figure, axes = panels(1 + (scores.times is not None), None, (5.5, 5.0))
        _ranking(scores, axes[0])
        if scores.times is not None:
            _course(scores, axes[1])
        return figure

    layout = arrange(scores.regions, ())
    over_time = "" if scores.times is None else ", mean over time"
    shaded = {} if scores.layers else dict(scores.factors)
    shaded[_TITLE] = scores.values
    pictures = len(scores.layers) + bool(scores.layers)
    count = pictures + len(shaded) + (scores.times is not None)
    figure, axes = panels(count, None, panel_size(layout, 3.8), 2 if count == 4 else 3)
    if scores.layers:
        _overlay(scores, axes[:pictures])
    for (title, values), ax in zip(shaded.items(), axes[pictures:], strict=False):
        regions = draw_regions(layout, scores.regions.labels, ax)
        means = _by_region(scores, values)
        regions.set(array=means, cmap=ramp("people"), clim=(0, means.max() or 1))
        ax.set_title(title + over_time)
        figure.colorbar(regions, ax=ax, shrink=0.7).outline.set_visible(False)
    if scores.times is not None:
        _course(scores, axes[-1])
    return figure


def _by_region(scores: Scores, values: Floats) -> Floats:
    return np.bincount(scores.positions, values) / np.bincount(scores.positions)


def _overlay(scores: Scores, axes: list[Axes]) -> None:
    """Each layer's buffers, and then their sum."""
    regions: Any = scores.regions
    middle = on_ground(in_space(regions.centres).mean(axis=0, keepdims=True))[0]

    def unwrapped(points: Floats) -> Floats:
        return np.column_stack(
            [(points[:, 0] - middle[0] + 180) % 360 - 180 + middle[0], points[:, 1]]
        )

    shapes = shapely.transform(regions.shapes.to_numpy(), unwrapped)
    west, south, east, north = shapely.total_bounds(shapes)
    margin = 0.02 * (max(east - west, north - south) or 1)
    extent = (west - margin, east + margin, south - margin, north + margin)
    x, y = np.meshgrid(np.linspace(*extent[:2], _PIXELS), np.linspace(*extent[2:], _PIXELS))
    positions = in_space(np.column_stack([x.ravel(), y.ravel()]))
    covers = [layer.cover(positions).reshape(x.shape) for layer in scores.layers.values()]
    level = np.ma.masked_equal(np.tensordot(scores.weights, covers, 1), 0)

    inside = ListedColormap(["white", palette.RAMPS["people"][3]])
    for (name, layer), cover, ax in zip(scores.layers.items(), covers, axes, strict=False):
        ax.imshow(cover, inside, extent=extent, origin="lower", vmin=0, vmax=1)
        ax.plot(*unwrapped(layer.points).T, ".", color=palette.INK, markersize=1, zorder=3)
        ax.set_title(f"{name}, within {layer.metres / 1000:g} km")
    image = axes[-1].imshow(
        level,
        ramp("people").with_extremes(bad="white"),
        extent=extent,
        origin="lower",
        vmin=0,
        vmax=scores.weights.sum(),
    )
    axes[-1].set_title("Sum of the layers")
    axes[-1].figure.colorbar(image, ax=axes[-1], shrink=0.7).outline.set_visible(False)
    rings = list(map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shapes))))
    for ax in axes:
        ax.add_collection(LineCollection(rings, colors=palette.QUIET, linewidths=0.25))
        ax.set(
            xlim=extent[:2], ylim=extent[2:], aspect=1 / np.cos(np.radians(min(abs(middle[1]), 80)))
        )
        ax.set_axis_off()


def _ranking(scores: Scores, ax: Axes) -> None:
    means = _by_region(scores, scores.values)
    shown = np.argsort(-means, kind="stable")[:_MOST_NAMED]
    rows = np.arange(len(shown))
    drawn: list[Any] = [ax.barh(rows, means[shown], color=palette.FAINT)]
    for index, values in enumerate(scores.factors.values()):
        colour = palette.LINES[index % len(palette.LINES)]
        drawn += ax.plot(_by_region(scores, values)[shown], rows, "o", color=colour, markersize=4)
    ax.set_yticks(rows, [scores.regions.labels[region] for region in shown])
    ax.invert_yaxis()
    ax.legend(drawn, [_TITLE, *scores.factors], loc="lower right")
    title = _TITLE if len(shown) == len(means) else f"The {len(shown)} most attractive regions"
    ax.set_title(title if scores.times is None else f"{title}, mean over time")


def _course(scores: Scores, ax: Axes) -> None:
    values = scores.values
    shown = np.argsort(-_by_region(scores, values), kind="stable")[: len(palette.LINES)]
    lines = []
    for region, colour in zip(shown, palette.LINES, strict=False):
        own = scores.positions == region
        lines += ax.step(
            scores.times[own], values[own], ".-", where="post", color=colour, markersize=3
        )
    ax.legend(lines, [scores.regions.labels[region] for region in shown])
    ax.set_ylim(bottom=0)
    ax.tick_params("x", labelrotation=30)
    ax.set_title("The most attractive regions over time")
