"""Maps on chosen days, side by side or as an animation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import pyplot
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from epicordon.arrays import Floats
from epicordon.output import palette
from epicordon.output.figures.choices import When, day_position
from epicordon.output.figures.outlines import draw_links, draw_regions, panel_size
from epicordon.output.figures.style import colour_key, panels, ramp, styled
from epicordon.output.labelling import day_name
from epicordon.output.layout import Layout, arrange
from epicordon.output.quantities import (
    NO_CONTROL,
    PLAN,
    Quantity,
    Restrictions,
    colour_scale,
    per_100k,
    pick,
    quantities,
    restrictions,
)
from epicordon.output.totals import schedules

if TYPE_CHECKING:
    from epicordon.output.result import Result

_MOST_ACROSS = 6
_TICK_ROOM = 0.11  # of the length of the key
_MOST_FRAMES = 120
_FRAME_MILLISECONDS = 100


@dataclass(frozen=True, eq=False)
class _Subject:
    """What a set of maps shows."""

    result: Result
    layout: Layout
    quantity: Quantity
    runs: dict[str, Floats]  # by title: [day, region]
    links: Restrictions | None


class _Map:
    """One map of one run, which can be turned to any day."""

    def __init__(self, subject: _Subject, run: str, shades: ScalarMappable, ax: Axes) -> None:
        self.subject, self.run = subject, run
        self.regions = draw_regions(subject.layout, subject.result.scenario.regions.labels, ax)
        self.regions.set(cmap=shades.cmap, norm=shades.norm)
        self.title = ax.set_title("")
        if links := subject.links:
            widths = np.zeros(len(links.sources))
            self.arrows = draw_links(
                subject.layout, links.sources, links.targets, widths, palette.LINK, ax
            )

    def show(self, day: int) -> None:
        subject, horizon = self.subject, self.subject.result.scenario.horizon
        self.regions.set_array(subject.runs[self.run][day])
        when = day_name(horizon, horizon.days[day])
        self.title.set_text(f"{self.run}\n{when}" if len(subject.runs) > 1 else when)
        if links := subject.links:
            widest = 2.0 if len(links.sources) <= 30 else 0.8
            self.arrows.set_linewidth((widest * np.sqrt(np.abs(links.values[day]))).tolist())


@styled()
def plot_maps(
    result: Result,
    name: str | None,
    days: When | Sequence[When] | None,
    rates: bool,
    no_control: bool,
    ax: Axes | None,
) -> Figure:
    horizon = result.scenario.horizon
    subject = _subject(result, name, rates, no_control)
    chosen = [] if days is None else list(np.atleast_1d(np.array(days, dtype=object)))
    if not chosen:
        spread = np.linspace(0, horizon.steps, 4) if ax is None else [horizon.steps / 2]
        positions = np.unique(np.round(spread).astype(int)).tolist()
    else:
        positions = [day_position(horizon, when) for when in chosen]
    runs = list(subject.runs)
    across = len(positions) if len(runs) > 1 or len(positions) <= _MOST_ACROSS else 4
    size = panel_size(subject.layout, 4.5 if across == 1 else 2.6)
    figure, axes = panels(len(runs) * len(positions), ax, size, across)
    shades = _key(subject, positions, figure, axes)
    for index, panel in enumerate(axes):
        row, column = divmod(index, len(positions))
        _Map(subject, runs[row], shades, panel).show(positions[column])
    return figure


@styled()
def animate_maps(result: Result, name: str | None, rates: bool) -> FuncAnimation:
    subject = _subject(result, name, rates, no_control=True)
    steps = result.scenario.horizon.steps
    frames = np.linspace(0, steps, min(steps + 1, _MOST_FRAMES)).round().astype(int).tolist()
    figure, axes = panels(len(subject.runs), None, panel_size(subject.layout, 4))
    shades = _key(subject, frames, figure, axes)
    maps = [_Map(subject, run, shades, ax) for run, ax in zip(subject.runs, axes, strict=True)]

    def show(day: int) -> list[Artist]:
        for each in maps:
            each.show(day)
        return []

    # Laid out once, so that the maps hold still as their titles change.
    show(0)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    return _Animation(figure, show, frames, interval=_FRAME_MILLISECONDS)


class _Animation(FuncAnimation):
    """Plays in a notebook, with no video encoder."""

    def _repr_html_(self) -> str:
        page = self.to_jshtml()
        pyplot.close(self._fig)  # type: ignore[attr-defined]
        return page


def _subject(result: Result, name: str | None, rates: bool, no_control: bool) -> _Subject:
    scenario, quantity = result.scenario, pick(quantities(result), name)
    if rates:
        quantity = per_100k(result, quantity)
    runs = {PLAN: quantity.values}
    if no_control and quantity.no_control is not None:
        runs[NO_CONTROL] = quantity.no_control
    plans = (plan for plan in schedules(result) if plan.name == quantity.name)
    links = next((restrictions(result, plan) for plan in plans), None)
    layout = arrange(scenario.regions, scenario.networks.values())
    return _Subject(result, layout, quantity, runs, links)


def _round_ticks(high: float, exponent: float) -> list[float]:
    """Ones, twos and fives from the top down, as many as have room on a power scale."""
    power = np.floor(np.log10(high))
    ticks: list[float] = []
    for tick in (lead * 10 ** (power - down) for down in range(3) for lead in (5, 2, 1)):
        above = ticks[-1] ** exponent if ticks else np.inf
        room = min(tick**exponent, above - tick**exponent) / high**exponent
        if tick <= high and room >= _TICK_ROOM:
            ticks.append(tick)
    return [*ticks, 0.0]


def _key(subject: _Subject, days: list[int], figure: Figure, axes: list[Axes]) -> ScalarMappable:
    """One colour scale for all the panels, drawn beside them."""
    quantity = subject.quantity
    low, high, exponent = colour_scale(quantity.kind, [run[days] for run in subject.runs.values()])
    shades = ScalarMappable(PowerNorm(exponent, low, high), ramp(quantity.kind))
    label = f"{quantity.title}, {quantity.unit}"
    bar = colour_key(shades, label, figure, axes)
    if exponent != 1:
        bar.set_ticks(_round_ticks(high, exponent))
    return shades
