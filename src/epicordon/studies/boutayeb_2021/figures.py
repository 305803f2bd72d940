"""The study's six scenarios: curves for each province, and maps on four days."""

from collections.abc import Iterator

import shapely
from geopandas import GeoDataFrame
from matplotlib.figure import Figure

from epicordon.geography.regions import Regions
from epicordon.output.result import Result
from epicordon.studies.drawing import caption, key, maps, missed_plan, printed_level, regions, sheet
from epicordon.studies.runs import Variants

_DAYS = [50, 100, 150, 200]
_REACH = 0.25  # degrees
_MOST, _CASABLANCA = "the most infected", "infected in Casablanca"
# Each scenario's variant and title, and a count that the study prints for it.
_SCENARIOS = (
    ("no-control", "no control", _MOST, 100_000),
    ("travel-at-500", "travel is restricted from 500 infected", _MOST, 8000),
    ("travel-at-0", "travel is restricted from the start", _CASABLANCA, 650),
    ("travel-at-1000-vaccine-at-500", "vaccination from 500, restriction from 1,000", _MOST, 650),
    ("travel-at-500-vaccine-at-500", "vaccination and restriction from 500", _MOST, 600),
    ("travel-at-0-vaccine-at-500", "vaccination from 500, restriction always", _CASABLANCA, 520),
)


def figures(runs: Variants) -> Iterator[tuple[str, Figure]]:
    drawn = {"regions.shapes": {"file": _cells(runs.scenario.regions), "id": "province"}}
    for number, (variant, setting, meaning, count) in enumerate(_SCENARIOS):
        result = runs.swept(variant, drawn) if number else runs.no_control(None, drawn)
        title = f"Scenario {number}: {setting}"
        yield f"scenario-{number}", _curves(title, result, meaning, count)
        for name in "SIR":
            yield f"scenario-{number}-map-{name}", maps(title, result, name, _DAYS)
    yield "missed-plan", missed_plan(runs, "travel-at-0-vaccine-at-500")


def _cells(provinces: Regions) -> GeoDataFrame:
    """A sketch of the map, since no boundaries are bundled: the land nearest to each centre."""
    centres = shapely.multipoints(provinces.centres)
    land = centres.buffer(2 * _REACH).buffer(-_REACH)
    cells = shapely.voronoi_polygons(centres, extend_to=land, ordered=True)
    shapes = shapely.intersection(shapely.get_parts(cells), land)
    return GeoDataFrame({"province": provinces.ids}, geometry=shapes, crs="EPSG:4326")


def _curves(title: str, result: Result, meaning: str, count: float) -> Figure:
    figure, axes = sheet(caption(title, result), 1, 3)
    figure.set_figheight(3.4)
    for ax, name in zip(axes, "SIR", strict=True):
        regions(ax, result, name)
    printed_level(axes[1], count, f"printed: {meaning}")
    return key(figure, axes)
