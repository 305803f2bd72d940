"""The places of a scenario."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from epicordon.arrays import Floats
from epicordon.errors import InputError, listed
from epicordon.inputs.names import IdIndex, find_name
from epicordon.words import counted

if TYPE_CHECKING:
    from geopandas import GeoSeries

MOST_REGIONS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Regions:
    """Regions in the order that every array by region follows."""

    ids: tuple[str, ...]
    labels: tuple[str, ...]
    columns: Mapping[str, Floats] = field(default_factory=dict)  # numeric; NaN where blank
    shapes: GeoSeries | None = None  # polygons or points, in longitude and latitude
    centres: Floats | None = None  # [region, (longitude, latitude)]
    grid: tuple[int, int] | None = None  # (rows, columns)
    faults: Mapping[str, str] = field(default_factory=dict)  # why a column cannot be used

    def __len__(self) -> int:
        return len(self.ids)

    def __dir__(self) -> list[str]:
        """What a notebook offers. The other attributes are the package's own."""
        return ["ids", "labels"]

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'region')}: {listed(self.ids)}>"

    @cached_property
    def index(self) -> IdIndex:
        return IdIndex(self.ids, self.labels)

    @property
    def has_outlines(self) -> bool:
        return self.shapes is not None and any("Polygon" in kind for kind in self.shapes.geom_type)

    def with_columns(self, names: Iterable[str]) -> Regions:
        """These regions, with a column under each of `names` that is some spelling of a header.

        A column with a word or a blank in it is a fault only once it is asked for here.
        """
        headers = dict.fromkeys([*self.columns, *self.faults])
        found = {name: header for name in names if (header := find_name(name, headers))}
        if faults := [self.faults[header] for header in found.values() if header in self.faults]:
            raise InputError(*faults)
        added = {name: self.columns[header] for name, header in found.items()}
        return replace(self, columns={**self.columns, **added})


def refuse_too_many_regions(count: int, place: str) -> None:
    if count > MOST_REGIONS:
        raise InputError(
            f"{place}: {count:,} regions are more than the limit of {MOST_REGIONS:,}. "
            "Use larger regions."
        )


def grid_regions(rows: int, columns: int) -> Regions:
    refuse_too_many_regions(rows * columns, "regions.grid")
    ids = tuple(f"{row + 1}_{column + 1}" for row in range(rows) for column in range(columns))
    return Regions(ids, ids, grid=(rows, columns))
