"""The kinds of name, and which of them may stand in each kind of expression."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum


class Kind(Enum):
    """What a name stands for, in the words of a message."""

    TIME = "the day"
    POPULATION = "the sum of the compartments"
    COMPARTMENT = "a compartment"
    PARAMETER = "a parameter"
    DEFINITION = "a definition"
    CONTROL = "a control"
    LINK_CONTROL = "a per-link control"
    DISABLED_CONTROL = "a disabled control"
    NOISE = "a noise"
    COLUMN = "a column of the regions"


@dataclass(frozen=True)
class Role:
    """A kind of expression. `refuses` gives, for each kind that it may not read, the way out."""

    refuses: Mapping[Kind, str] = field(default_factory=dict)
    condition: bool = False


_IN_TIME = (Kind.CONTROL, Kind.DISABLED_CONTROL, Kind.NOISE, Kind.DEFINITION)
_COUNTS = (Kind.COMPARTMENT, Kind.POPULATION)
_NO_NOISE = {Kind.NOISE: "Noise stands only in flows, moves, costs and objective.daily."}

DEFINITION = Role()
RATE = Role()  # anything that holds over a step: a flow, a move, a cost, objective.daily
PARAMETER = Role(
    dict.fromkeys(
        _IN_TIME + _COUNTS,
        "A parameter reads only columns, parameters and t. Move this one to [model.define].",
    )
)
BOUND = Role(
    dict.fromkeys(
        _IN_TIME + _COUNTS,
        "A min or max reads only columns, parameters and t. "
        "To bound by the counts, put them in a limit's quantity.",
    )
)
ALERT = Role(dict.fromkeys(_IN_TIME + _COUNTS, "It reads only columns, parameters and t."))
SUSCEPTIBLE = Role(
    dict.fromkeys(_IN_TIME, "It reads only columns, parameters, t and the initial counts.")
)
INITIAL = Role(
    dict.fromkeys(
        (*_IN_TIME, Kind.POPULATION),
        "An initial count reads only columns, parameters, t and other compartments. "
        "Give the population as a parameter or a column, and use that.",
    )
)
QUANTITY = Role(_NO_NOISE)
FINAL = Role(
    {Kind.CONTROL: "No control acts on the last day. Move this to objective.daily.", **_NO_NOISE}
)
TRIGGER = Role(
    {
        Kind.CONTROL: "A trigger or a release may not name a control: it is read before any acts. "
        "Write it with counts, parameters and t.",
        **_NO_NOISE,
    },
    condition=True,
)
