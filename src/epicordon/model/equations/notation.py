"""What an explanation is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from epicordon.symbolic.graph import REGION, Node, variable


class Precedence(IntEnum):
    """The order of factors in a product."""

    SETTING = 0
    CONTROL = 1
    STATE = 2
    ADJOINT = 3
    RATE = 4


@dataclass(frozen=True)
class Name:
    """A symbol, such as `beta`, `S'` or `λ'[S]`. Brackets keep ours apart from a user's."""

    stem: str
    of: str = ""
    ahead: bool = False  # at the next step
    space: str = REGION
    rank: Precedence = Precedence.STATE

    def __str__(self) -> str:
        return self.stem + "'" * self.ahead + (f"[{self.of}]" if self.of else "")

    @property
    def node(self) -> Node:
        return variable(str(self), self.space)


@dataclass(frozen=True)
class Equation:
    """`left = right`; with `base`, `left = base + step × right`."""

    left: Name
    right: Node
    base: Name | None = None
    rate: int = 0  # 1 or -1 if `right` is that many times the derivative of `left` in time


@dataclass(frozen=True)
class Optimum:
    """A control's best value, which has a closed form if `gradient` is linear in it."""

    control: Name
    gradient: Node
    bounds: tuple[Node, Node]
    jumps: bool  # a comparison reads the control, and the gradient does not show it


@dataclass(frozen=True)
class Passage:
    """A heading, and under it sentences and equations. A name in a sentence is set as a symbol."""

    title: str
    items: Sequence[Equation | Optimum | Sequence[str | Name]]
