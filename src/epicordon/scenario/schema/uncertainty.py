"""[uncertainty]."""

from typing import Annotated, Literal

from pydantic import Field

from epicordon.inputs.options import Number, Schema, TableOptions
from epicordon.scenario.schema.fields import Count, Positive, Seed, ValueSetting

Paths = Annotated[Count, Field(le=10_000_000)]
Family = Literal["normal", "log-normal", "uniform", "gamma", "beta"]


class DistributionSection(Schema):
    """How a parameter or an initial count varies around its written value, which is the mean."""

    distribution: Family
    sd: ValueSetting | None = None
    cv: Annotated[Number, Field(ge=0)] | None = None  # sd as a share of the mean
    min: ValueSetting | None = None
    max: ValueSetting | None = None
    per: Literal["all", "region"] = "all"


class UncertaintySection(Schema):
    """None leaves a number of paths to the size of the problem."""

    paths: Paths | None = None
    training_paths: Paths | None = None
    seed: Seed = 0
    policy: Literal["schedule", "feedback", "foresight"] = "schedule"
    worst: Annotated[Positive, Field(le=1)] = 1.0  # the share of outcomes whose mean is minimised
    values: dict[str, DistributionSection] = Field(default_factory=dict)
    draws: TableOptions | None = None
