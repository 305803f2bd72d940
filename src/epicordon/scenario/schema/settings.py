"""A whole scenario's keys."""

from typing import Literal

from pydantic import Field

from epicordon.inputs.options import Schema, Text
from epicordon.scenario.schema.fields import ValueSetting
from epicordon.scenario.schema.fitting import FitSection, ObservedSection
from epicordon.scenario.schema.model import ModelSection, TimeSection
from epicordon.scenario.schema.places import NetworkSection, RegionsSection
from epicordon.scenario.schema.planning import (
    ControlSection,
    LimitSection,
    ObjectiveSection,
    SolverSection,
)
from epicordon.scenario.schema.rules import RuleSection
from epicordon.scenario.schema.uncertainty import UncertaintySection

FORMAT = 1


class Settings(Schema):
    """What the scenario says once the variant and the other changes are applied."""

    format: Literal[1]
    title: Text | None = None
    time: TimeSection
    regions: RegionsSection
    networks: dict[str, NetworkSection] = Field(default_factory=dict)
    model: ModelSection
    parameters: dict[str, ValueSetting] = Field(default_factory=dict)
    initial: dict[str, ValueSetting] = Field(default_factory=dict)
    controls: dict[str, ControlSection] = Field(default_factory=dict)
    objective: ObjectiveSection = ObjectiveSection()
    limits: dict[str, LimitSection] = Field(default_factory=dict)
    rules: dict[str, RuleSection] = Field(default_factory=dict)
    solver: SolverSection = SolverSection()
    uncertainty: UncertaintySection | None = None
    observed: dict[str, ObservedSection] = Field(default_factory=dict)
    fit: dict[str, FitSection] = Field(default_factory=dict)
