"""[regions] and [networks.NAME]."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from epicordon.errors import listed
from epicordon.geography.kinds import KINDS, KindOptions
from epicordon.inputs.options import LayerOptions, Number, Schema, TableOptions, Text, Texts
from epicordon.scenario.schema.fields import Count

_KEYS_OF_LAYOUT = {"list": {"source", "target", "weight"}, "matrix": {"rows"}}


class ShapesSection(LayerOptions):
    """A layer to join to the regions. Without `id`, the column that matches best is used."""

    id: Texts | None = None


def _as_shapes(value: object) -> object:
    return value if value is None or isinstance(value, dict | ShapesSection) else {"file": value}


class RegionsSection(LayerOptions):
    names: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    grid: tuple[Count, Count] | None = None
    id: Texts | None = None
    label: Text | None = None
    columns: dict[str, Text] = Field(default_factory=dict)  # name in expressions -> header
    longitude: Text | None = None
    latitude: Text | None = None
    shapes: Annotated[ShapesSection | None, BeforeValidator(_as_shapes)] = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = [key for key in ("names", "grid", "file") if getattr(self, key) is not None]
        if len(given) != 1:
            found = f", not {listed(given)}" if given else ""
            raise ValueError(f'give exactly one of "names", "grid" and "file"{found}')
        if self.file is None:
            _refuse_other_keys(self, {*given, "shapes"}, f'"{given[0]}"')
        if (self.longitude is None) != (self.latitude is None):
            raise ValueError('give "longitude" and "latitude" together')
        return self


class LinkSection(Schema):
    source: Text = Field(alias="from")
    target: Text = Field(alias="to")
    weight: Annotated[Number, Field(ge=0)] = 1.0


class NetworkSection(KindOptions, TableOptions):
    kind: Literal[*KINDS] | None = None  # type: ignore[valid-type]
    links: tuple[LinkSection, ...] = ()

    layout: Literal["list", "matrix"] | None = None
    source: Texts | None = Field(default=None, alias="from")
    target: Texts | None = Field(default=None, alias="to")
    weight: Text | None = None
    rows: Literal["from", "to"] | None = None
    repeated: Literal["error", "sum"] = "error"

    @property
    def is_matrix(self) -> bool:
        return self.layout == "matrix" or (self.layout is None and self.rows is not None)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.kind is not None:
            keys = {"kind", "links", *KINDS[self.kind].keys}
            _refuse_other_keys(self, keys, f'kind = "{self.kind}"')
        elif self.file is not None:
            layout = "matrix" if self.is_matrix else "list"
            keys = {"layout", "links", "repeated", *TableOptions.model_fields}
            _refuse_other_keys(self, keys | _KEYS_OF_LAYOUT[layout], f"a {layout} of links")
        elif "links" in self.model_fields_set:
            _refuse_other_keys(self, {"links"}, '"links" alone')
        else:
            raise ValueError('give "kind", "file" or "links"')
        if self.is_matrix and self.rows is None:
            raise ValueError(
                'say which way the matrix runs: rows = "from" if each row is where people '
                'start, or rows = "to" if it is where they arrive'
            )
        return self


def _refuse_other_keys(section: Schema, allowed: set[str], context: str) -> None:
    """A key that would have no effect is more likely a mistake than a wish."""
    fields = type(section).model_fields

    def is_changed(key: str) -> bool:
        setting, default = getattr(section, key), fields[key].get_default(call_default_factory=True)
        # A table in memory would compare cell by cell.
        return setting is not None if default is None else bool(setting != default)

    changed = filter(is_changed, sorted(section.model_fields_set - allowed))
    if idle := [fields[key].alias or key for key in changed]:
        raise ValueError(f"{listed(idle)} cannot go with {context}; remove one or the other")
