"""The kinds of thing that a key may hold."""

import math
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator

from epicordon.errors import quoted
from epicordon.inputs.options import Number, TableOptions, Text, Texts, Whole

Item = TypeVar("Item")

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")


def is_number(setting: object) -> bool:
    return isinstance(setting, int | float) and not isinstance(setting, bool)


def shown(setting: object) -> str:
    """A setting as a message names it."""
    if isinstance(setting, bool):
        return str(setting).lower()
    if isinstance(setting, str):
        return f"the text {quoted(setting)}"
    if isinstance(setting, list | dict):
        return "a list" if isinstance(setting, list) else "a table"
    return str(setting) if is_number(setting) else f"a {type(setting).__name__}"


def _as_formula(setting: Any) -> str:
    if isinstance(setting, str):
        return setting
    if not is_number(setting):
        raise ValueError(f"it needs a number or an expression in quotes, not {shown(setting)}.")
    if not math.isfinite(setting):
        raise ValueError(f"{setting} is not a finite number. Give a finite one.")
    return repr(setting)


def _as_list(setting: object) -> object:
    return [setting] if isinstance(setting, str | int | dict) else setting


Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[Whole, Field(ge=1)]
Seed = Annotated[Whole, Field(ge=0)]
Formula = Annotated[str, PlainValidator(_as_formula)]
Several = Annotated[tuple[Item, ...], BeforeValidator(_as_list)]  # one item needs no brackets


class ValueFile(TableOptions):
    """A value read from a table. `time`, `region` and `value` name its columns."""

    time: Text | None = None
    region: Texts | None = None
    value: Text | None = None
    default: Number | None = None
    accumulate: bool = False


def _numbers(entries: dict[Any, Any]) -> dict[Any, float]:
    for key, entry in entries.items():
        if not is_number(entry):
            advice = "A list or a table by region holds plain numbers."
            if str(entry).lower().endswith(_TABLE_SUFFIXES):
                advice = 'Did you mean "file"?'
            raise ValueError(f"entry {quoted(key)} needs a number, not {shown(entry)}. {advice}")
    return {key: float(entry) for key, entry in entries.items()}


def _as_value(setting: Any) -> object:
    if is_number(setting):
        return float(setting)
    if isinstance(setting, str):
        if setting.lower().endswith(_TABLE_SUFFIXES):
            raise ValueError(f"to read a file, write {{ file = {quoted(setting)} }}.")
        return setting
    if isinstance(setting, list):
        return tuple(_numbers(dict(enumerate(setting))).values())
    if isinstance(setting, dict) and "file" in setting and not is_number(setting["file"]):
        return ValueFile.model_validate(setting)
    if isinstance(setting, dict):
        return _numbers(setting)
    raise ValueError(
        "it needs a number, a list, a table by region, an expression or { file = ... }, "
        f"not {shown(setting)}."
    )


ValueSetting = Annotated[
    float | str | tuple[float, ...] | dict[str, float] | ValueFile, PlainValidator(_as_value)
]
