"""The graph that every formula becomes.

A node is an array over one space: the regions, a network's links, or the whole map (one number).
Equal nodes are the same object, so a shared subexpression is worked out once. Formulas keep the
order of operations that they were written in: an algebra system would turn `(a / b) / b` into
`a / b**2`, which overflows for the tiny counts at the front of an epidemic.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from threading import Lock
from typing import Any, Literal
from weakref import WeakValueDictionary

from epicordon.symbolic.ordering import in_order

WHOLE = "whole"
REGION = "region"

COMPARISONS = ("less", "at_most", "equal", "unequal")
CONDITIONS = (*COMPARISONS, "both", "either", "unless")
# These change how a value is shaped, shown or differentiated, but not the value.
WRAPPERS = ("spread", "named", "held")
# These read other entries of their arguments than the one that they write.
COLLECTIVES = ("apply", "total", "routine")


def links_of(network: str) -> str:
    """The space of a network's links."""
    return f"links of {network}"


@dataclass(frozen=True)
class Map:
    """A constant sparse matrix of a network.

    "weights" sums weight × value over the links into each region. "targets" and "sources" sum a
    value by link into the region at that end; transposed, they read that region's value.
    """

    network: str
    kind: Literal["weights", "targets", "sources"]
    transposed: bool = False

    @property
    def transpose(self) -> Map:
        return Map(self.network, self.kind, not self.transposed)

    @property
    def writes(self) -> str:
        return links_of(self.network) if self.transposed and self.kind != "weights" else REGION


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """An operation on other nodes. Make one with the functions below or with arithmetic."""

    op: str
    arguments: tuple[Node, ...]
    space: str
    label: Any  # a number's value, a name, a Map or a routine

    def __repr__(self) -> str:
        return f"Node({self.op}, {self.label!r}, {self.space})"

    def __add__(self, other: Operand) -> Node:
        return operate("add", self, other)

    def __radd__(self, other: Operand) -> Node:
        return operate("add", other, self)

    def __sub__(self, other: Operand) -> Node:
        return operate("subtract", self, other)

    def __rsub__(self, other: Operand) -> Node:
        return operate("subtract", other, self)

    def __mul__(self, other: Operand) -> Node:
        return operate("multiply", self, other)

    def __rmul__(self, other: Operand) -> Node:
        return operate("multiply", other, self)

    def __truediv__(self, other: Operand) -> Node:
        return operate("divide", self, other)

    def __rtruediv__(self, other: Operand) -> Node:
        return operate("divide", other, self)

    def __pow__(self, other: Operand) -> Node:
        return operate("power", self, other)

    def __neg__(self) -> Node:
        return operate("negate", self)

    def __lt__(self, other: Operand) -> Node:
        return operate("less", self, other)

    def __le__(self, other: Operand) -> Node:
        return operate("at_most", self, other)

    def __gt__(self, other: Operand) -> Node:
        return operate("less", other, self)

    def __ge__(self, other: Operand) -> Node:
        return operate("at_most", other, self)

    def __and__(self, other: Node) -> Node:
        return operate("both", self, other)

    def __or__(self, other: Node) -> Node:
        return operate("either", self, other)

    def __invert__(self) -> Node:
        return operate("unless", self)


Operand = Node | float

_nodes: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()
_making = Lock()


def _node(op: str, arguments: tuple[Node, ...], space: str, label: Hashable = None) -> Node:
    with _making:
        return _nodes.setdefault((op, arguments, space, label), Node(op, arguments, space, label))


def number(value: float) -> Node:
    """A number that is part of the model's structure. A user's numbers are variables."""
    return _node("number", (), WHOLE, float(value))


ZERO, ONE = number(0), number(1)


def variable(name: str, space: str = REGION) -> Node:
    """A state, or an array supplied when the kernel runs."""
    return _node("variable", (), space, name)


def operate(op: str, *operands: Operand) -> Node:
    """An entry-by-entry operation; `evaluate.ENTRYWISE` lists them."""
    arguments = tuple(each if isinstance(each, Node) else number(each) for each in operands)
    simpler = _simplified(op, arguments)
    if simpler is not None:
        return simpler
    (space,) = {each.space for each in arguments} - {WHOLE} or {WHOLE}
    return _node(op, tuple(a if a.op == "number" else spread(a, space) for a in arguments), space)


def _simplified(op: str, arguments: tuple[Node, ...]) -> Node | None:
    first, last = arguments[0], arguments[-1]
    if op in ("add", "subtract") and first.op == last.op == "number":
        return number(first.label + last.label if op == "add" else first.label - last.label)
    if op in ("add", "subtract", "negate") and last is ZERO:
        return first
    if op in ("add", "subtract") and first is ZERO:
        return last if op == "add" else -last
    if op in ("add", "subtract", "negate") and last.op == "negate":
        (negated,) = last.arguments
        return negated if op == "negate" else first - negated if op == "add" else first + negated
    if op in ("multiply", "scale", "both") and (ZERO in arguments or first is ONE):
        return ZERO if ZERO in arguments else last
    if op in ("multiply", "scale", "both", "divide", "shrink", "power") and last is ONE:
        return first
    if op in ("divide", "shrink") and first is ZERO:
        return ZERO
    if op == "where" and (first.op == "number" or arguments[1] is last):
        return last if first is ZERO else arguments[1]
    return None


def where(condition: Node, then: Operand, otherwise: Operand) -> Node:
    return operate("where", condition, then, otherwise)


def add_up(terms: Iterable[Node]) -> Node:
    return reduce(Node.__add__, terms, ZERO)


def spread(node: Node, space: str) -> Node:
    """One number, repeated over a space."""
    return node if node.space == space else _node("spread", (node,), space)


def named(name: str, node: Node) -> Node:
    """The same value, under a name that equations and messages show."""
    return node if node.op == "number" else _node("named", (node,), node.space, name)


def held(node: Node) -> Node:
    """The same value, treated as a constant by derivatives."""
    return node if node.op == "number" else _node("held", (node,), node.space)


def apply(matrix: Map, node: Node) -> Node:
    if node is ZERO:
        return ZERO
    return _node("apply", (spread(node, matrix.transpose.writes),), matrix.writes, matrix)


def total(node: Node, space: str = REGION) -> Node:
    """The sum over a space."""
    return ZERO if node is ZERO else _node("total", (spread(node, space),), WHOLE)


def routine(function: Callable[..., None], space: str, *arguments: Node) -> Node:
    """What a compiled `function(out, *arguments)` writes, given flat arrays. No derivative.

    It serves for what is not a formula, such as sorting or drawing random numbers.
    """
    return _node("routine", arguments, space, function)


def walk(roots: Iterable[Node]) -> list[Node]:
    """Every node under `roots`, each after its arguments."""
    return in_order(roots, lambda node: node.arguments)


def rewrite(roots: Iterable[Node], change: Callable[[Node], Node]) -> list[Node]:
    """Rebuild `roots` from the leaves up, passing each rebuilt node through `change`."""
    roots = list(roots)
    rebuilt: dict[Node, Node] = {}
    for node in walk(roots):
        rebuilt[node] = change(_with_arguments(node, [rebuilt[each] for each in node.arguments]))
    return [rebuilt[root] for root in roots]


def substitute(roots: Iterable[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """Replace nodes, none of which is under another, by other nodes."""
    return rewrite(roots, lambda node: replacements.get(node, node))


def _with_arguments(node: Node, arguments: list[Node]) -> Node:
    if tuple(arguments) == node.arguments:
        return node
    match node.op:
        case "spread":
            return spread(arguments[0], node.space)
        case "named":
            return named(node.label, arguments[0])
        case "held":
            return held(arguments[0])
        case "apply":
            return apply(node.label, arguments[0])
        case "total":
            return total(arguments[0], node.arguments[0].space)
        case "routine":
            spaces = [old.space for old in node.arguments]
            return routine(node.label, node.space, *map(spread, arguments, spaces))
    return operate(node.op, *arguments)
