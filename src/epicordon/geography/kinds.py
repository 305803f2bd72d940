"""The kinds of network that follow from the map. To add one, give `KINDS` an entry."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from epicordon.arrays import Floats
from epicordon.errors import InputError, quoted, suggest
from epicordon.geography.network import Network, all_links, grid_links, network_of
from epicordon.geography.regions import Regions
from epicordon.inputs.options import Number, Schema, Text, Whole

if TYPE_CHECKING:
    from epicordon.geography.mobility import Routes

_USUAL_NEIGHBOURS = 5
_USUAL_DESTINATIONS = 50
_USUAL_SHARE = 0.1


class KindOptions(Schema):
    """The keys that go with one kind or another."""

    corners: bool = True
    gap: Annotated[Number, Field(ge=0, le=1e6)] = 0.0  # metres
    nearest: Annotated[Whole, Field(ge=1)] | None = None  # links out of each region
    within: Annotated[Number, Field(gt=0)] | None = None  # metres
    population: Text = "population"
    share: Annotated[Number, Field(gt=0, le=1000)] | None = None  # of a region's people, who travel
    decay: Annotated[Number, Field(ge=0, le=20)] = 2.0  # power of the distance


@dataclass(frozen=True)
class NetworkKind:
    """`links` also takes the place that starts each message, and notes of what was assumed."""

    links: Callable[[KindOptions, Regions, str, list[str]], Network]
    keys: tuple[str, ...] = ()  # those of `KindOptions` that it reads


def _all(options: KindOptions, regions: Regions, place: str, notes: list[str]) -> Network:
    return all_links(len(regions), place)


def _borders(options: KindOptions, regions: Regions, place: str, notes: list[str]) -> Network:
    if regions.grid is not None:
        return grid_links(*regions.grid, corners=options.corners)
    if regions.shapes is None or not regions.has_outlines:
        raise InputError(
            f'{place}: kind = "borders" needs a grid or regions with outlines. Give [regions] a '
            'layer of polygons as "file" or "shapes"; for points, use kind = "nearest".'
        )
    from epicordon.geography.borders import border_links

    shapes = regions.shapes.to_numpy()
    return border_links(shapes, corners=options.corners, gap=options.gap, place=place)


def _nearest(options: KindOptions, regions: Regions, place: str, notes: list[str]) -> Network:
    routes = _routes("nearest", _USUAL_NEIGHBOURS, options, regions, place, notes)
    return network_of(routes.sources, routes.targets)


def _gravity(options: KindOptions, regions: Regions, place: str, notes: list[str]) -> Network:
    from epicordon.geography.mobility import gravity

    routes = _routes("gravity", _USUAL_DESTINATIONS, options, regions, place, notes)
    population = _population(options.population, regions, place)
    if len(together := np.flatnonzero(routes.metres < 0.01)):
        one, other = routes.sources[together[0]], routes.targets[together[0]]
        raise InputError(
            f"{place}: {quoted(regions.ids[one])} and {quoted(regions.ids[other])} have the same "
            'centre, and gravity divides by distance. Move one, or use kind = "radiation".'
        )
    return gravity(routes, population, _share(options, place, notes), options.decay)


def _radiation(options: KindOptions, regions: Regions, place: str, notes: list[str]) -> Network:
    from epicordon.geography.mobility import radiation

    routes = _routes("radiation", _USUAL_DESTINATIONS, options, regions, place, notes)
    population = _population(options.population, regions, place)
    return radiation(routes, population, _share(options, place, notes))


KINDS = {
    "all": NetworkKind(_all),
    "borders": NetworkKind(_borders, ("corners", "gap")),
    "gravity": NetworkKind(_gravity, ("nearest", "within", "population", "share", "decay")),
    "radiation": NetworkKind(_radiation, ("nearest", "within", "population", "share")),
    "nearest": NetworkKind(_nearest, ("nearest", "within")),
}


def _routes(
    kind: str, usual: int, options: KindOptions, regions: Regions, place: str, notes: list[str]
) -> "Routes":
    """With no cut-off, each region has routes to its `usual` nearest."""
    from epicordon.geography.mobility import find_routes

    if regions.centres is None:
        raise InputError(
            f'{place}: kind = "{kind}" needs to know where the regions are. Give [regions] a GIS '
            'layer as "file" or "shapes", or name its "longitude" and "latitude" columns.'
        )
    nearest = options.nearest
    if nearest is None and options.within is None:
        nearest = usual
        if nearest < len(regions) - 1:
            notes.append(
                f"{place}: linked each region to its {nearest} nearest "
                '(override: "nearest" or "within").'
            )
    return find_routes(regions.centres, nearest, options.within, place)


def _share(options: KindOptions, place: str, notes: list[str]) -> float:
    if options.share is None:
        notes.append(
            f'{place}: assumed that {_USUAL_SHARE:.0%} of people travel (override: "share").'
        )
    return options.share or _USUAL_SHARE


def _population(column: str, regions: Regions, place: str) -> Floats:
    population = regions.with_columns([column]).columns.get(column)
    if population is None:
        raise InputError(
            f"{place}.population: the regions have no column of numbers called {quoted(column)}. "
            f"{suggest(column, regions.columns)}"
        )
    if len(wrong := np.flatnonzero((population < 0) | (population > 1e15))):
        raise InputError(
            f"{place}.population: {quoted(regions.ids[wrong[0]])} has "
            f"{population[wrong[0]]:g} people. Correct its cell."
        )
    return population
