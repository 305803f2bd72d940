"""[time] and [model]."""

import datetime
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from epicordon.inputs.options import Number, Schema
from epicordon.scenario.schema.fields import Formula, Positive, Several, ValueSetting, shown
from epicordon.scenario.schemes import Scheme


def _as_date(setting: object) -> datetime.date:
    if isinstance(setting, datetime.datetime):
        return setting.date()
    if isinstance(setting, datetime.date):
        return setting
    try:
        return datetime.datetime.fromisoformat(setting if isinstance(setting, str) else "").date()
    except ValueError:
        raise ValueError(f"it needs a date such as 2021-01-04, not {shown(setting)}.") from None


class TimeSection(Schema):
    days: Positive
    step: Positive = 1.0
    first_day: Number = 0.0
    start: Annotated[datetime.date, BeforeValidator(_as_date)] | None = None
    scheme: Literal[*map(str, Scheme)] = "euler"  # type: ignore[valid-type]


class MoveSection(Schema):
    network: str
    rate: Formula = "1"
    pull: Formula = "1"
    compartments: Several[str] | None = None


class ModelSection(Schema):
    compartments: Several[str]
    outside: Several[str] = ()
    define: dict[str, Formula] = Field(default_factory=dict)
    flows: Several[str] = ()
    moves: Several[MoveSection] = ()
    noise: Several[str] = ()
    infected: Several[str] = ()
    infections: Several[str] | None = None
    susceptible: dict[str, ValueSetting] = Field(default_factory=dict)
