"""What the studies' figures share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from epicordon.output import palette
from epicordon.output.figures.style import number_format, panels
from epicordon.output.quantities import quantities
from epicordon.output.result import Result
from epicordon.output.totals import counts, schedules
from epicordon.studies.runs import Variants
from epicordon.words import number

NO_CONTROL, STUDIES_METHOD, BEST = "no control", "the study's method", "the best plan"

_COLOURS = {"S": palette.LINES[0], "I": palette.LIMIT, "R": palette.LINES[2]}
_RUN_STYLES: dict[str, dict[str, Any]] = {
    NO_CONTROL: {"color": palette.GREY, "linestyle": "--", "zorder": 3},
    STUDIES_METHOD: {"color": palette.LINES[1], "linewidth": 3},
    BEST: {"color": palette.LINES[0]},
}


def sheet(title: str, rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    """A titled figure, and its panels row by row."""
    figure, axes = panels(rows * columns, None, (3.3 if columns > 1 else 4.2, 2.6), columns)
    figure.suptitle(title, fontweight="bold")
    for ax in axes:
        ax.set_xlabel("day")
        ax.margins(x=0.01)
        ax.grid(axis="y")
        ax.yaxis.set_major_formatter(number_format())
    return figure, axes


def caption(title: str, result: Result) -> str:
    return title if result.status != "unfinished" else f"{title} (the sweep did not settle)"


def compartments(ax: Axes, result: Result, region: str, title: str) -> None:
    """S, I and R in one region."""
    for name, colour in _COLOURS.items():
        ax.plot(result.states["day"], result.states[name].sel(region=region), colour, label=name)
    _finish(ax, title, "people")


def regions(ax: Axes, result: Result, name: str, title: str = "") -> None:
    """A compartment or a control, with a line for each region."""
    quantity, days = quantities(result)[name], result.states["day"].values
    labels = result.scenario.regions.labels
    for index, label in enumerate(labels):
        style = "-" if index < len(palette.LINES) else "--"
        colour = palette.LINES[index % len(palette.LINES)]
        ax.plot(days, quantity.values[:, index], style, color=colour, label=label, linewidth=1.3)
    _finish(ax, title or quantity.title, quantity.unit)


def across(ax: Axes, results: Mapping[str, Result], name: str, region: str, title: str) -> None:
    """A compartment, or a control at its strongest, in one region, with a line for each run."""
    for (label, result), colour in zip(results.items(), palette.LINES, strict=False):
        plans = {plan.name: plan for plan in schedules(result)}
        if name in plans:
            into = plans[name].regions == result.scenario.regions.ids.index(region)
            values = plans[name].values[:, into].max(axis=1)
        else:
            values = result.states[name].sel(region=region).values
        ax.plot(result.states["day"][: len(values)], values, colour, label=label)
    _finish(ax, title, quantities(result)[name].unit)


def printed(ax: Axes, days: ArrayLike, values: ArrayLike, compartment: str = "") -> None:
    """Mark values that the study prints. Name their compartment if the panel shows several."""
    label, colour = f"printed {compartment}".strip(), _COLOURS.get(compartment, palette.INK)
    x, y = np.broadcast_arrays(days, np.atleast_1d(values))
    ax.plot(x, y, "x", color=colour, label=label, markeredgewidth=1.5, zorder=3, clip_on=False)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.05 * float(np.max(values))))


def printed_level(ax: Axes, value: float, label: str) -> None:
    """Mark a height that the study prints with no day."""
    ax.axhline(value, color=palette.INK, linestyle=":", label=label)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.05 * value))


def maps(title: str, result: Result, name: str, days: Sequence[int]) -> Figure:
    figure = result.map(name, days)
    figure.suptitle(caption(title, result), fontweight="bold")
    return figure


def key(figure: Figure, axes: Sequence[Axes]) -> Figure:
    """One legend for all the panels, underneath them."""
    entries = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=min(len(entries), 6))
    return figure


def missed_plan(runs: Variants, variant: str | None = None) -> Figure:
    """The study's method beside the plan that minimises the same objective."""
    swept, best = runs.swept(variant), runs.best(variant)
    results = {NO_CONTROL: runs.no_control(variant), STUDIES_METHOD: swept, BEST: best}
    controls = list(best.scenario.controls)
    title = "The plan that the study's method misses" + (f" ({variant})" if variant else "")
    figure, (*axes, scores) = sheet(caption(title, swept), 1, 2 + len(controls))
    for label, result in results.items():
        days, style = result.states["day"], _RUN_STYLES[label]
        axes[0].plot(days, counts(result.states, ("I",)).sum(axis=1), label=label, **style)
        for ax, plan in zip(axes[1:], schedules(result), strict=False):
            ax.plot(days[:-1], plan.values.mean(axis=1), **style)
            _finish(ax, f"{plan.name}, mean where it may act", quantities(result)[plan.name].unit)
    _finish(axes[0], "Infected, in all regions", "people")
    highest = 4 * float(swept.states["I"].sum("region").max())  # no control may dwarf the rest
    axes[0].set_ylim(0, min(axes[0].get_ylim()[1], highest))
    _scores(scores, results)
    return key(figure, axes)


def _scores(ax: Axes, results: Mapping[str, Result]) -> None:
    values = [result.objective for result in results.values()]
    colours = [_RUN_STYLES[label]["color"] for label in results]
    bars = ax.bar(range(len(values)), values, color=colours)
    ax.bar_label(bars, [number(value) for value in values], fontsize=7)
    ax.set(xticks=[], xlabel="", yticks=[])
    ax.margins(x=0.1, y=0.2)
    ax.set_title("Objective (lower is better)", loc="left")


def _finish(ax: Axes, title: str, unit: str) -> None:
    ax.set_title(title, loc="left")
    ax.set_ylabel(unit)
    ax.set_ylim(0, 1.05 * ax.dataLim.ymax or 1)
