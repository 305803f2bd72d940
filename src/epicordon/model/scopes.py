"""What a scenario's names and sums stand for at one moment of a step."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from epicordon.model import names
from epicordon.model.symbols import Symbols
from epicordon.symbolic.graph import (
    ONE,
    REGION,
    ZERO,
    Map,
    Node,
    add_up,
    apply,
    held,
    named,
    spread,
    total,
)
from epicordon.symbolic.lower import lower
from epicordon.symbolic.ordering import in_order
from epicordon.symbolic.syntax import Expression, Term


@dataclass(frozen=True, eq=False)
class Scope:
    """Expressions by region, given the counts, the time and the controls in force."""

    symbols: Symbols
    count: Callable[[str], Node]
    day: Node
    controls: Mapping[str, Node] = field(default_factory=dict)  # those left out are off
    local: bool = False  # for the local adjoint: hold constant what other regions do
    _known: dict[str, Node] = field(default_factory=dict, init=False)

    @cached_property
    def open(self) -> Scope:
        """The same moment, with every control off."""
        return replace(self, controls={}) if self.controls else self

    def at(self, counts: Mapping[str, Node], day: Node) -> Scope:
        return replace(self, count=counts.__getitem__, day=day)

    def lower(self, expression: Expression | None) -> Node:
        """An expression's node. One that is left out is worth 0."""
        return self._lower(expression, self)

    def on_links(self, expression: Expression | None, network: str) -> Node:
        """A per-link control's cost, for each link of its network."""
        return self._lower(expression, _LinkScope(self, network))

    def formula(self, name: str, expression: Expression) -> Node:
        """A parameter's or an initial count's expression, in which its own name is a column."""
        if name not in expression.names:
            return self.open.lower(expression)
        inner = replace(self, controls={})
        inner._known[name] = self._column(name)
        return inner.lower(expression)

    def _lower(self, expression: Expression | None, scope: Scope | _LinkScope) -> Node:
        if expression is None:
            return ZERO
        node = lower(expression.tree, scope)
        self.symbols.written.setdefault(node, expression)
        return node

    def name(self, name: str) -> Node:
        # Definitions are made deepest first, so that a long chain of them needs no recursion.
        for each in in_order([name], self._unknown_names_in):
            if each not in self._known:
                self._known[each] = self._meaning(each)
        return self._known[name]

    def number(self, term: Term) -> Node:
        return self.symbols.number(term)

    def reach(self, term: Term) -> Node:
        inner = self.elsewhere(lower(term.arguments[0], self))
        if term.kind == "total":
            return total(inner)
        return (self.incoming if term.kind == "incoming" else self.outgoing)(term.name, inner)

    def elsewhere(self, node: Node) -> Node:
        """Mark a value as other regions' doing."""
        return held(node) if self.local else node

    def incoming(self, network: str, node: Node) -> Node:
        by_region, by_link = self.openness(network)
        if by_link is None:
            return by_region * apply(Map(network, "weights"), node)
        return by_region * apply(Map(network, "targets"), by_link * at_source(network, node))

    def outgoing(self, network: str, node: Node) -> Node:
        by_region, by_link = self.openness(network)
        if by_link is None:
            return apply(Map(network, "weights", transposed=True), by_region * node)
        return apply(Map(network, "sources"), by_link * at_target(network, by_region * node))

    def openness(self, network: str) -> tuple[Node, Node | None]:
        """The share of travel into each region that controls let through, and the links' weights.

        The second is None while the weights are the network's own, which sum much faster.
        """
        by_region, by_link = ONE, self.symbols.weights(network)
        changed = False
        for name, value in self.controls.items():
            control = self.symbols.scenario.controls[name]
            if control.network == network and control.per == "link":
                by_link, changed = by_link * (1 - value), True
            elif control.network == network:
                by_region *= 1 - value
        return by_region, by_link if changed else None

    def _unknown_names_in(self, name: str) -> tuple[str, ...]:
        definition = self.symbols.scenario.model.definitions.get(name)
        return definition.names if definition and name not in self._known else ()

    def _meaning(self, name: str) -> Node:
        symbols, scenario = self.symbols, self.symbols.scenario
        model = scenario.model
        if name == "t":
            return self.day
        if name == "N":
            return named(name, add_up(map(self.count, model.inside)))
        if name in model.compartments:
            return self.count(name)
        if name in model.definitions:
            return named(name, self.lower(model.definitions[name]))
        if name in scenario.controls or name in scenario.disabled_controls:
            return named(name, self.controls.get(name, ZERO))
        if name in model.noise:
            return named(name, symbols.noise(name))
        if name not in scenario.parameters:
            return self._column(name)
        formula = symbols.formula_of(name)
        if formula is None:
            return symbols.value(names.parameter(name), scenario.parameters[name])
        return named(name, spread(self.formula(name, formula), REGION))

    def _column(self, name: str) -> Node:
        return self.symbols.constant(
            names.column(name), self.symbols.scenario.regions.columns[name]
        )


def at_source(network: str, node: Node) -> Node:
    """For each link, a value of the region that it leaves."""
    return apply(Map(network, "sources", transposed=True), node) if node.space == REGION else node


def at_target(network: str, node: Node) -> Node:
    """For each link, a value of the region that it enters."""
    return apply(Map(network, "targets", transposed=True), node) if node.space == REGION else node


@dataclass(frozen=True)
class _LinkScope:
    regions: Scope
    network: str

    def name(self, name: str) -> Node:
        if name == "weight":
            return self.regions.symbols.weights(self.network)
        return at_target(self.network, self.regions.name(name))

    def number(self, term: Term) -> Node:
        return self.regions.number(term)

    def reach(self, term: Term) -> Node:
        if term.kind == "source":
            return at_source(self.network, lower(term.arguments[0], self.regions))
        return at_target(self.network, self.regions.reach(term))
