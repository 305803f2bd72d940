"""[regions]: places from names, a grid or a file, with their shapes."""

from pathlib import Path

from epicordon.errors import InputError, quoted
from epicordon.geography import region_tables
from epicordon.geography.regions import Regions, grid_regions, refuse_too_many_regions
from epicordon.inputs.guesses import ID_HEADERS, coordinate_columns, id_column
from epicordon.inputs.layers import Layer, read_layer
from epicordon.inputs.names import tidy
from epicordon.scenario.schema.places import RegionsSection


def resolve_regions(section: RegionsSection, folder: Path, notes: list[str]) -> Regions:
    if section.grid is not None:
        regions = grid_regions(*section.grid)
    elif section.names is not None:
        regions = _named_regions(section.names, notes)
    else:
        regions = _file_regions(section, folder, notes)
    if section.shapes is None:
        return regions
    # What the regions say about ids that do not match holds for their shapes too.
    inherited = {key: getattr(section, key) for key in ("aliases", "unmatched", "crs", "layer")}
    stated = section.shapes.model_dump(include=set(inherited), exclude_defaults=True)
    options = section.shapes.model_copy(update=inherited | stated)
    layer = read_layer(options, folder, notes, expect=(), name="regions.shapes")
    key = options.id and layer.table.headers(options.id, "shapes.id")
    return region_tables.joined_to_shapes(regions, layer, key)


def _named_regions(names: tuple[str, ...], notes: list[str]) -> Regions:
    refuse_too_many_regions(len(names), "regions.names")
    ids = tuple(map(tidy, names))
    if twins := region_tables.check_ids(ids, lambda at: f"regions.names[{at}]"):
        notes.append(f"regions.names: {twins}")
    return Regions(ids, ids)


def _file_regions(section: RegionsSection, folder: Path, notes: list[str]) -> Regions:
    expect = [*(section.id or ID_HEADERS), *section.columns.values()]
    layer = read_layer(section, folder, notes, expect=expect, name="regions.file")
    table = layer.table
    if section.id is None:
        key = [id_column(table)]
        table.note(f'took column {quoted(key[0])} for the ids (override: "id").')
    else:
        key = table.headers(section.id, "id")
    label = section.label and table.column(section.label, "label")
    regions = region_tables.table_regions(table, key, label, section.columns)
    if section.shapes is not None or (located := _located(layer, section)) is None:
        return regions
    from epicordon.geography.shapes import clean_shapes

    return region_tables.with_shapes(regions, clean_shapes(located), table)


def _located(layer: Layer, section: RegionsSection) -> Layer | None:
    """The layer itself, or the points that a table's columns give, if it has any."""
    table = layer.table
    if section.longitude is not None and section.latitude is not None:
        x, y = (
            table.column(section.longitude, "longitude"),
            table.column(section.latitude, "latitude"),
        )
        return region_tables.point_layer(table, x, y, section.crs)
    if layer.shapes is not None and any(shape is not None for shape in layer.shapes):
        return layer
    if (found := coordinate_columns(table)) is None:
        return None
    keys = '(override: "longitude" and "latitude").'
    try:  # columns that nobody asked for must not stop a run
        for header in found:
            table.numbers(header, blanks=section.unmatched == "ignore")
        points = region_tables.point_layer(table, *found, section.crs)
    except InputError as error:
        table.notes.append(f"{error.faults[0]} Until then the regions have no positions.")
        return None
    table.note(f"placed the regions by columns {quoted(found[0])} and {quoted(found[1])} {keys}")
    return points
