"""[observed.NAME] and [fit.PARAMETER]."""

from typing import Literal

from epicordon.inputs.options import Number, Schema, TableOptions, Text, Texts
from epicordon.scenario.schema.fields import Formula, Positive, ValueSetting


class ObservedSection(TableOptions):
    """None leaves the choice to the data, and the choice is reported."""

    time: Text | None = None
    region: Texts | None = None
    value: Text | None = None
    model: Formula
    kind: Literal["level", "count", "cumulative"] = "level"
    error: Literal["normal", "poisson", "negative-binomial"] = "normal"
    dated: Literal["end", "start"] | None = None  # which end of its period a count's date marks
    period: Positive | None = None  # the most days that one count covers
    weekdays: bool | None = None


class FitSection(Schema):
    min: Number | None = None
    max: Number | None = None
    per: Literal["all", "region"] = "all"
    every: Positive | None = None
    prior: ValueSetting | None = None
    prior_sd: Positive | None = None
    change_sd: Positive | None = None
    neighbours: str | None = None
    neighbour_sd: Positive | None = None
