"""The maps: their outlines, and the data with which `maps.js` colours them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from epicordon.arrays import Floats
from epicordon.output.blocks import for_region
from epicordon.output.layout import Layout, arrange
from epicordon.output.quantities import (
    Quantity,
    colour_scale,
    per_100k,
    pick,
    restrictions,
    telling_day,
)
from epicordon.output.report.packing import Pack, numbers
from epicordon.output.totals import residents, schedules

if TYPE_CHECKING:
    from epicordon.output.result import Result

_FINE = 10  # page units in a unit of the layout, so that whole numbers are smooth enough to zoom
_MOST_SKETCHED = 1000
_UNEVEN = 3  # with populations this many times apart, a map of counts mostly shows population


@dataclass(frozen=True)
class Atlas:
    layout: Layout
    data: dict[str, Any]


def atlas(result: Result, shown: dict[str, Quantity], pack: Pack) -> Atlas:
    scenario = result.scenario
    layout = arrange(scenario.regions, scenario.networks.values())
    kept = pack.kept(result.states.sizes["day"])
    first, people = pick(shown, None), residents(result)
    margin = _FINE * layout.margin
    size = _FINE * np.array([layout.width, layout.height])
    data = {
        "box": [-margin, -margin - size[1], *(size + 2 * margin)],
        "outlines": [list(map(_steps, rings)) for rings in layout.outlines],
        "frames": _on_page(layout.frames.reshape(-1, 2, 2)).tolist(),
        "centres": _on_page(layout.centres).tolist(),
        "labels": [] if layout.label_places is None else _on_page(layout.label_places).tolist(),
        "quantities": [_quantity(result, quantity, pack) for quantity in shown.values()],
        "sketch": _sketch(result, layout),
        "links": _links(result, layout, pack),
        "residents": scenario.model.inside,
        "first": {
            "quantity": first.name,
            "day": int(np.searchsorted(kept, _busy_day(result, first))),
            "rates": bool(people.max() > _UNEVEN * people.min()),
        },
    }
    return Atlas(layout, data)


def _busy_day(result: Result, quantity: Quantity) -> int:
    """Open on the epidemic's worst day, unless the plan has all but ended by then."""
    day = telling_day(quantity)
    efforts = [np.abs(plan.values).sum(axis=1) for plan in schedules(result) if plan.values.any()]
    if not efforts:
        return day
    busy = np.flatnonzero(efforts[0] >= efforts[0].max() / 4)
    return int(busy[np.abs(busy - day).argmin()])


def _quantity(result: Result, quantity: Quantity, pack: Pack) -> dict[str, Any]:
    kept = pack.kept(len(quantity.values))
    runs = [run[kept] for run in quantity.runs]
    whole = None if quantity.whole is None else quantity.whole[kept]
    rates = per_100k(result, quantity)
    return {
        "name": quantity.name,
        "title": quantity.title,
        "kind": quantity.kind,
        "runs": [
            {"array": pack.add(run), "whole": numbers(for_region(run, whole, None))} for run in runs
        ],
        "counts": {"unit": quantity.unit, "scale": colour_scale(quantity.kind, quantity.runs)},
        "rates": {"unit": rates.unit, "scale": colour_scale(rates.kind, rates.runs)},
    }


def _sketch(result: Result, layout: Layout) -> str:
    """A line between linked discs, where there are few enough to make out."""
    networks = result.scenario.networks.values()
    if not layout.radius or sum(map(len, networks)) > _MOST_SKETCHED:
        return ""
    pairs = {
        tuple(sorted(ends)) for n in networks for ends in zip(n.sources, n.targets, strict=True)
    }
    centres = _on_page(layout.centres)
    return "".join("M{} {}L{} {}".format(*centres[a], *centres[b]) for a, b in sorted(pairs))


def _links(result: Result, layout: Layout, pack: Pack) -> list[dict[str, Any]]:
    found = {plan.name: restrictions(result, plan) for plan in schedules(result)}
    return [
        {
            "name": name,
            "arcs": _on_page(layout.arcs(links.sources, links.targets)).tolist(),
            "array": pack.add(links.values[pack.kept(len(links.values))]),
            "leftOut": links.left_out,
        }
        for name, links in found.items()
        if links is not None and len(links.sources)
    ]


def _on_page(points: Floats) -> Any:
    return np.rint(points * (_FINE, -_FINE)).astype(int)


def _steps(ring: Floats) -> list[int]:
    """The first point, and then the step to each of the others: x, y, dx, dy, ..."""
    return list(np.diff(_on_page(ring[:-1]), axis=0, prepend=0).ravel().tolist())
