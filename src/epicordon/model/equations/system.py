"""The model's rates and their derivatives, cut at the names that a reader knows.

These are the nodes that the kernel is generated from, and the same chain rule differentiates them.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from epicordon.model import names
from epicordon.model.equations.notation import Name, Precedence
from epicordon.model.formulation import Formulation
from epicordon.model.schemes import advance
from epicordon.model.scopes import Scope
from epicordon.model.switches import sites, space_of
from epicordon.model.transfers import Transfers
from epicordon.scenario.parts import Control, Limit, Value
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.derive import depends_on, pull_back
from epicordon.symbolic.graph import (
    COMPARISONS,
    ONE,
    REGION,
    WHOLE,
    ZERO,
    Node,
    add_up,
    named,
    number,
    operate,
    rewrite,
    spread,
    substitute,
    walk,
)
from epicordon.symbolic.syntax import Expression

ADJOINT, HAMILTONIAN, PRICE = "λ", "H", "ν"
SWITCH, COUNTED, SCALE, HAZARD = "ε", "ω", "φ", "z"

_GUARDS = 1e-20


class System:
    """H is the sum over regions of `running` + adjoint × rate + price × limit; all are by day."""

    def __init__(self, scenario: Scenario, *, local: bool) -> None:
        self.scenario = scenario
        self.names: dict[str, Name] = {}
        self.definitions: dict[Name, Node] = {}  # each after those that it reads
        self._formulation = formulation = Formulation(scenario, local=local)
        self.discrete = not scenario.horizon.scheme.continuous
        self.counts = [self.name(each) for each in scenario.model.compartments]
        self.controls = {
            name: self.name(name, space=space_of(control), rank=Precedence.CONTROL)
            for name, control in scenario.controls.items()
        }
        self.switches = {
            name: self.name(SWITCH, name, space=space_of(control), rank=Precedence.SETTING)
            for name, control in scenario.controls.items()
            if control.trigger or control.source_trigger or not sites(control, scenario).all()
        }
        for name in scenario.controls:
            formulation.active[name] = self.switches[name].node if name in self.switches else ONE
        scope = replace(formulation.start, controls={k: v.node for k, v in self.controls.items()})
        gains = Transfers(scope).change(_scales(scope)).gains
        self.rates = dict(
            zip(self.counts, self._cut(rewrite(gains.values(), _forwards)), strict=True)
        )
        (self.running,) = self._cut([formulation.running_cost(scope)])
        self.limits = {
            limit: self._cut([scope.lower(limit.quantity)])[0] for limit in scenario.limits.values()
        }
        (self.final,) = self._cut([formulation.outputs[names.COST].last], inline=True)

    def name(self, stem: str, of: str = "", **traits: Any) -> Name:
        name = Name(stem, of, **traits)
        return self.names.setdefault(str(name), name)

    def adjoint(self, count: Name, *, ahead: bool) -> Name:
        return self.name(ADJOINT, count.stem, ahead=ahead, rank=Precedence.ADJOINT)

    def price(self, limit: Limit) -> Name:
        return self.name(PRICE, limit.name, rank=Precedence.SETTING)

    def partial(self, name: Name) -> Name:
        """The derivative of H in a definition or a control."""
        return self.name(HAMILTONIAN, str(name), space=name.space, rank=Precedence.ADJOINT)

    def condition(self, expression: Expression) -> Node:
        """A trigger or release, which sees no control."""
        return self._cut([self._formulation.last.lower(expression)])[0]

    def bounds(self, control: Control) -> tuple[Node, Node]:
        def bound(stem: str, value: Value) -> Node:
            if np.ptp(value.rows) == 0:
                return number(value.rows.flat[0])
            return self.name(stem, control.name, rank=Precedence.SETTING).node

        return bound("min", control.lower), bound("max", control.upper)

    def moved_by(self, sources: Iterable[Name]) -> list[Name]:
        """The definitions that read any of `sources`, directly or not."""
        moving, found = {name.node for name in sources}, []
        for name, body in self.definitions.items():
            if depends_on(body, moving):
                moving.add(name.node)
                found.append(name)
        return found

    def partials(self) -> dict[Name, Node]:
        """The derivative of H in each count, control and moving definition."""
        free = [*self.counts, *self.controls.values()]
        through = self.moved_by(free)
        terms = [(self.running, ONE)]
        terms += [(node, self.price(limit).node) for limit, node in self.limits.items()]
        terms += [
            (rate, self.adjoint(x, ahead=self.discrete).node) for x, rate in self.rates.items()
        ]
        seeds = [(spread(node, REGION), weight) for node, weight in terms]
        seeds += [(self.definitions[name], self.partial(name).node) for name in through]
        found = pull_back(seeds, [name.node for name in (*free, *through)])
        return {name: found[name.node] for name in (*reversed(through), *free)}

    def terminal(self) -> dict[Name, Node]:
        """Each adjoint on the last day, where daily limits that no control enters hold too."""
        ending = [self.final]
        controls = [*self.controls.values(), *self.moved_by(self.controls.values())]
        for limit, node in self.limits.items():
            if limit.per == "day" and not depends_on(node, {name.node for name in controls}):
                quantity = self._cut([self._formulation.last.lower(limit.quantity)], inline=True)
                ending.append(self.price(limit).node * quantity[0])
        found = pull_back([(spread(add_up(ending), REGION), ONE)], [x.node for x in self.counts])
        return {x: found[x.node] for x in self.counts}

    def while_active(self, control: str, partials: dict[Name, Node]) -> Node:
        """The derivative of H in a control, with all that hides the control written out."""
        own = self.controls[control]
        hiding = {name.node: self.definitions[name] for name in self.moved_by([own])}
        for name, body in partials.items():
            if name in self.definitions and depends_on(body, {own.node, *hiding}):
                hiding[self.partial(name).node] = body
        if control in self.switches:
            hiding[self.switches[control].node] = ONE
        node = partials[own]
        while depends_on(node, hiding):
            (node,) = substitute([node], hiding)
        return node

    def is_compared(self, control: Name) -> bool:
        """Whether a comparison in the running cost reads the control, as a fixed cost's does."""
        reading = {name.node for name in (control, *self.moved_by([control]))}
        comparisons = (node for node in walk([self.running]) if node.op in COMPARISONS)
        return any(depends_on(node, reading) for node in comparisons)

    def _cut(self, roots: Iterable[Node], *, inline: bool = False) -> list[Node]:
        def change(node: Node) -> Node:
            if node.op == "named":
                return self._named(node, inline)
            if node.op == "spread" and node.arguments[0].op == "number":
                return node.arguments[0]
            return self._input(node) if node.op == "variable" else node

        return rewrite(roots, change)

    def _named(self, node: Node, inline: bool) -> Node:
        (body,), scenario = node.arguments, self.scenario
        if node.label in scenario.model.noise or node.label in scenario.parameters:
            return self.name(node.label, space=node.space, rank=Precedence.SETTING).node
        if inline or node.label in scenario.controls:
            return body
        stem, _, of = node.label.partition(" ")
        name = self.name(stem, of, space=node.space)
        # With the controls off, a definition may be another formula.
        return name.node if self.definitions.setdefault(name, body) is body else body

    def _input(self, node: Node) -> Node:
        given = self._formulation.symbols.inputs.get(node.label)
        if given is None:
            return node
        kind, _, stem = node.label.partition(":")
        if kind == "number":
            return number(given.rows.flat[0])
        if node.label == names.DAY:
            return self.name("t", space=WHOLE, rank=Precedence.SETTING).node
        if node.label == names.STEP:
            return number(self.scenario.horizon.step)
        if kind == "weights":
            return self.name("w", stem, space=node.space, rank=Precedence.SETTING).node
        if kind in ("parameter", "column"):
            space = REGION if np.ptp(given.rows, axis=1).any() else WHOLE
            return self.name(stem, space=space, rank=Precedence.SETTING).node
        # What is left marks the objective's regions, or is hidden under the name of a noise.
        return (
            ONE
            if given.rows.all()
            else self.name(COUNTED, "objective", rank=Precedence.SETTING).node
        )


def _forwards(node: Node) -> Node:
    """Drop the scheme's guards against backward flows and 0 / 0. A user's numbers are inputs."""
    if node.op in ("less", "maximum") and node.arguments[1] is ZERO:
        return ZERO if node.op == "less" else node.arguments[0]
    return ZERO if node.op == "number" and abs(node.label) < _GUARDS else node


def _scales(scope: Scope) -> dict[str, Node]:
    """The exponential scheme's factor on all that leaves each compartment, written out."""
    if not scope.symbols.scenario.horizon.scheme.damped:
        return {}
    scales = {}
    for name, scale in advance(scope).scales.items():
        if scale.arguments[0] is not ZERO:
            hazard = named(f"{HAZARD} {name}", scale.arguments[0])
            scales[name] = named(f"{SCALE} {name}", (1 - operate("exp", -hazard)) / hazard)
    return scales
