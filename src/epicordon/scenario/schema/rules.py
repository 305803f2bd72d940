"""[rules.NAME]."""

from epicordon.inputs.options import Schema
from epicordon.scenario.schema.fields import Formula


class RuleSection(Schema):
    controls: dict[str, Formula] | None = None
    share: Formula | None = None
    priority: Formula | None = None
