"""[controls.NAME], [objective], [limits.NAME] and [solver]."""

from typing import Annotated, Literal

from pydantic import Field

from epicordon.inputs.options import Number, Schema, Text, Whole
from epicordon.scenario.schema.fields import Count, Formula, Positive, Seed, Several, ValueSetting


class ControlSection(Schema):
    min: ValueSetting = 0.0
    max: ValueSetting = 1.0
    cost: Formula | None = None
    regions: Several[Text] | None = None
    every: Positive | None = None
    trigger: Formula | None = None
    release: Formula | None = None
    delay: Annotated[Number, Field(ge=0)] = 0.0
    network: str | None = None
    per: Literal["region", "all", "link"] = "region"
    sources: Several[Text] | None = None
    source_trigger: Formula | None = None
    triggered_for: ValueSetting = 0.0
    source_triggered_for: ValueSetting = 0.0
    enabled: bool = True


class ObjectiveSection(Schema):
    daily: Formula | None = None
    final: Formula | None = None
    regions: Several[Text] | None = None


class LimitSection(Schema):
    quantity: Formula
    max: ValueSetting | None = None
    min: ValueSetting | None = None
    regions: Several[Text] | None = None
    pooled: bool = False
    per: Literal["day", "total", "to date"] = "day"
    probability: Annotated[Positive, Field(lt=1)] | None = None
    enabled: bool = True


class SolverSection(Schema):
    """None leaves the choice to the method."""

    method: Literal["auto", "sweep"] = "auto"
    tolerance: Positive | None = None
    max_iterations: Annotated[Whole, Field(ge=0)] | None = None
    max_seconds: Annotated[Number, Field(ge=0)] | None = None
    relaxation: Annotated[Positive, Field(le=1)] = 0.1
    adjoint: Literal["full", "local"] = "full"
    starts: Annotated[Count, Field(le=10_000)] | None = None
    seed: Seed = 0
