"""Turn a parsed expression into a graph."""

from functools import partial, reduce
from typing import Protocol

from epicordon.symbolic.graph import CONDITIONS, Node, number, operate
from epicordon.symbolic.ordering import in_order
from epicordon.symbolic.syntax import REACHING, Term

_OPS = {
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "**": "power",
    "neg": "negate",
    "<": "less",
    "<=": "at_most",
    "==": "equal",
    "!=": "unequal",
}
_MIRRORED = {">": "less", ">=": "at_most"}
_LOGIC = {"and": "both", "or": "either", "not": "unless"}
_EXTREMES = {"min": "minimum", "max": "maximum"}
_STRUCTURAL_EXPONENTS = (2, 3, 4)


class Meanings(Protocol):
    """What the names, numbers and sums of an expression stand for."""

    def name(self, name: str) -> Node: ...

    def number(self, term: Term) -> Node: ...

    def reach(self, term: Term) -> Node:
        """A term that reads other regions: `incoming`, `outgoing`, `total` or `source`."""


def lower(tree: Term, meanings: Meanings) -> Node:
    nodes: dict[Term, Node] = {}
    for term in in_order([tree], _inner):
        nodes[term] = _lower_term(term, [nodes[each] for each in _inner(term)], meanings)
    return nodes[tree]


def as_condition(node: Node) -> Node:
    """1 where `node` is not 0, and 0 elsewhere."""
    inner = node
    while inner.op in ("named", "spread"):
        inner = inner.arguments[0]
    return node if inner.op in CONDITIONS else operate("unequal", node, 0)


def _inner(term: Term) -> tuple[Term, ...]:
    if term.kind in REACHING:
        return ()
    return term.arguments[:1] if _is_small_power(term) else term.arguments


def _is_small_power(term: Term) -> bool:
    return term.kind == "**" and term.arguments[1].value in _STRUCTURAL_EXPONENTS


def _lower_term(term: Term, arguments: list[Node], meanings: Meanings) -> Node:
    kind = term.kind
    if kind == "name":
        return meanings.name(term.name)
    if kind == "number":
        return meanings.number(term)
    if kind in REACHING:
        return meanings.reach(term)
    if _is_small_power(term):
        return arguments[0] ** number(term.arguments[1].value)
    if kind in _MIRRORED:
        return operate(_MIRRORED[kind], *reversed(arguments))
    if kind in _LOGIC:
        return operate(_LOGIC[kind], *map(as_condition, arguments))
    if kind in _EXTREMES:
        return reduce(partial(operate, _EXTREMES[kind]), arguments)
    return operate(_OPS.get(kind, kind), *arguments)
