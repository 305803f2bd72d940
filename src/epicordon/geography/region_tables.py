"""Regions from a table or a layer, and shapes joined to regions."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from epicordon.arrays import Flags, Floats
from epicordon.errors import Faults, InputError, listed, quoted
from epicordon.geography.regions import Regions, refuse_too_many_regions
from epicordon.inputs.layers import Layer
from epicordon.inputs.names import find_name, fold, tidy, tidy_id
from epicordon.inputs.table import Headers, Table

_CELLS_TRIED = 500


def table_regions(
    table: Table, key: Headers, label: str | None, renamed: Mapping[str, str]
) -> Regions:
    """A region for each row, with every column of numbers."""
    refuse_too_many_regions(len(table), table.name)
    ids = tuple(map(tidy_id, table.texts(key)))
    if twins := check_ids(ids, table.place):
        table.note(twins)
    labels = ids
    if label is not None:
        labels = tuple(
            tidy(text) or name for text, name in zip(table.texts(label), ids, strict=True)
        )

    headers = {header: header for header in table.columns}
    headers |= {name: table.column(header, f"columns.{name}") for name, header in renamed.items()}
    columns, faults = {}, {}
    for name, header in headers.items():
        try:
            columns[name] = table.numbers(header, blanks=True)
            if np.isnan(columns[name]).any():
                table.numbers(header)
        except InputError as error:
            faults[name] = str(error)
    _note_hidden_total(table, ids, columns)
    return Regions(ids, labels, columns, faults=faults)


def _note_hidden_total(table: Table, ids: Sequence[str], columns: Mapping[str, Floats]) -> None:
    """A row for the whole country, under its own name, would count everyone twice."""
    for name, values in columns.items():
        for at in (0, -1) if np.count_nonzero(values > 0) > 3 else ():
            if values[at] > 1000 and values[at] == sum(np.delete(values, at).tolist()):
                table.note(
                    f"{quoted(ids[at])} holds the sum of all the other rows in {quoted(name)}. "
                    'If it is a total and not a region, leave it out with "drop".'
                )
                return


def check_ids(ids: Sequence[str], place: Callable[[int], str]) -> str | None:
    """Refuse blank and repeated ids. Returns a warning if two are nearly the same."""
    faults = Faults()
    first: dict[str, int] = {}
    for at, name in enumerate(ids):
        if not name:
            faults.add(f"{place(at)}: the id is blank. Give the region one, or leave it out.")
        elif first.setdefault(name, at) != at:
            faults.add(
                f"{place(at)}: duplicate id {quoted(name)}, as at {place(first[name])}. Each "
                'region needs its own: choose other columns for "id", or rows with "keep".'
            )
        if len(faults.found) == 10:
            break
    faults.raise_any()
    alike = defaultdict(list)
    for name in ids:
        alike[fold(name)].append(name)
    twins = [" and ".join(map(quoted, names[:4])) for names in alike.values() if len(names) > 1]
    if not twins:
        return None
    more = f", as do {len(twins) - 1:,} more pairs" if len(twins) > 1 else ""
    return (
        f"{twins[0]} differ only by an accent, case, spaces, punctuation or zeros{more}. They are "
        "kept as separate regions, and must be spelt exactly; if they are one, merge them."
    )


def with_shapes(regions: Regions, shapes: Any, table: Table) -> Regions:
    """Regions with a shape each. Those that have none are refused, unless the user lets them go."""
    import geopandas
    import shapely

    from epicordon.geography.shapes import LONGITUDE_LATITUDE, centres_of

    present: Flags = ~shapely.is_missing(shapes)
    if not present.all():
        lost = [name for name, has in zip(regions.ids, present, strict=True) if not has]
        loss = f"{len(lost):,} of {len(regions):,} regions"
        people = regions.columns.get(find_name("population", regions.columns) or "")
        if people is not None and np.nansum(people) > 0:
            loss += (
                f", with {100 * np.nansum(people[~present]) / np.nansum(people):.3g}% of the people"
            )
        if table.options.unmatched != "ignore" or not present.any() or regions.grid:
            raise InputError(
                f"{table.name}: there is no shape or position for {listed(lost)}. Supply them, "
                f'or add unmatched = "ignore" to lose {loss}.'
            )
        table.note(f"left out {listed(lost)}, which have no shape, as asked. That loses {loss}.")
        regions, shapes = _only(regions, present), shapes[present]
    series = geopandas.GeoSeries(shapes, crs=LONGITUDE_LATITUDE)
    return replace(regions, shapes=series, centres=centres_of(shapes))


def _only(regions: Regions, kept: Flags) -> Regions:
    positions = np.flatnonzero(kept)
    columns = {name: values[kept] for name, values in regions.columns.items()}
    mended = {name for name, values in columns.items() if not np.isnan(values).any()}
    return Regions(
        ids=tuple(regions.ids[at] for at in positions),
        labels=tuple(regions.labels[at] for at in positions),
        columns=columns,
        faults={name: fault for name, fault in regions.faults.items() if name not in mended},
    )


def joined_to_shapes(regions: Regions, layer: Layer, key: Headers | None) -> Regions:
    """Regions with the shapes whose ids match theirs. Several shapes for one region are merged."""
    import shapely

    from epicordon.geography.shapes import clean_shapes

    table = layer.table
    if layer.shapes is None:
        raise InputError(f'{table.name}: "shapes" needs a GIS layer, and this is a plain table.')
    if key is None:
        key = matching_column(table, regions)
        table.note(f'joined to the regions by column {quoted(key)} (override: "shapes.id").')
    owners = table.match(key, regions.index)
    pieces, shapes = clean_shapes(layer), np.full(len(regions), None)
    shapes[owners[owners >= 0]] = pieces[owners >= 0]
    divided = np.flatnonzero(np.bincount(owners[owners >= 0], minlength=len(regions)) > 1)
    for region in divided:
        shapes[region] = shapely.union_all(pieces[owners == region])
    if len(divided):
        table.note(f"merged the several shapes of {listed(regions.ids[at] for at in divided)}.")
    return with_shapes(regions, shapes, table)


def matching_column(table: Table, regions: Regions) -> str:
    """The column that names the most regions."""

    def score(header: str) -> tuple[int, int]:
        texts = table.distinct(header)[0][:_CELLS_TRIED]
        aliases = table.options.aliases
        found = {regions.index.position(aliases.get(text, text)) for text in texts}
        return len(found - {None}), len(exact.intersection(texts))

    exact = set(regions.ids)
    scores = {header: score(header) for header in table.columns}
    best = max(scores, key=scores.__getitem__)
    if not scores[best][0]:
        raise InputError(
            f"{table.name}: none of the columns {listed(table.columns)} holds the regions' ids, "
            f'such as {quoted(regions.ids[0])}. Name the column of ids, and give "aliases".'
        )
    for rival in scores:
        if scores[rival] == scores[best] and not _agree(table, rival, best, regions):
            raise InputError(
                f"{table.name}: the columns {quoted(best)} and {quoted(rival)} could each hold "
                'the regions\' ids, and they disagree. Choose one with "id".'
            )
    return best


def _agree(table: Table, one: str, other: str, regions: Regions) -> bool:
    pairs = zip(table.texts(one)[:_CELLS_TRIED], table.texts(other)[:_CELLS_TRIED], strict=True)
    return all(regions.index.position(a) == regions.index.position(b) for a, b in pairs)


def point_layer(table: Table, longitude: str, latitude: str, crs: str | None) -> Layer:
    """A table's coordinates as a layer of points."""
    import shapely

    from epicordon.geography.shapes import LONGITUDE_LATITUDE

    x, y = table.numbers(longitude, blanks=True), table.numbers(latitude, blanks=True)
    if crs is None:
        advice = 'Are longitude and latitude swapped? If they are metres, state the "crs".'
        table.refuse(np.abs(y) > 90, latitude, f"is not a latitude. {advice}")
        table.refuse(np.abs(x) > 360, longitude, f"is not a longitude. {advice}")
    points = np.where(np.isnan(x + y), None, shapely.points(np.nan_to_num(x), np.nan_to_num(y)))
    return Layer(table, points, crs or LONGITUDE_LATITUDE)
