"""The keys that name a table or a layer, and that override each guess made in reading it."""

from os import PathLike, fspath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _not_true_or_false(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"it needs a number, not {str(value).lower()}.")
    return value


def _as_text(value: object) -> object:
    """Ids and headers are text, but people write `2018` without quotes."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_texts(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_source(value: object) -> object:
    if isinstance(value, PathLike):
        return fspath(value)
    if value is None or isinstance(value, str) or hasattr(value, "shape"):
        return value
    raise ValueError("give a path in quotes or, from Python, a DataFrame, array or sparse matrix")


Number = Annotated[float, BeforeValidator(_not_true_or_false)]
Whole = Annotated[int, BeforeValidator(_not_true_or_false)]
Text = Annotated[str, BeforeValidator(_as_text)]
# One text or several. Several column names make one key, such as a state and a county.
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_texts), Field(min_length=1)]
# A path, or a DataFrame, GeoDataFrame, array or sparse matrix.
FileOrData = Annotated[Any, BeforeValidator(_as_source)]
RowNumber = Annotated[Whole, Field(ge=1, le=10**12)]


class Schema(BaseModel):
    """A part of a scenario file: immutable, with no unknown key and no infinite number."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        arbitrary_types_allowed=True,
        defer_build=True,
    )


class TableOptions(Schema):
    """A table and how to read it. A key that is left out is worked out from the file."""

    file: FileOrData = None
    encoding: str | None = None
    separator: Annotated[str, Field(pattern=r"^[\t !#-~]$")] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    sheet: Text | None = None
    header_row: RowNumber | None = None
    last_row: RowNumber | None = None
    keep: dict[Text, Texts] = Field(default_factory=dict)  # only rows with these cells
    drop: dict[Text, Texts] = Field(default_factory=dict)  # no rows with these cells
    aliases: dict[Text, Text] = Field(default_factory=dict)  # id in the file -> region
    unmatched: Literal["error", "ignore"] = "error"


class LayerOptions(TableOptions):
    """A table that may be a GIS layer."""

    layer: Text | None = None
    crs: Text | None = None
