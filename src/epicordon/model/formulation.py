"""From a scenario to its symbolic problem."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from epicordon.errors import InputError
from epicordon.model import names
from epicordon.model.problem import Input, Output, Problem, State, one_row, own_rows
from epicordon.model.schemes import ROUNDING, Stepper, advance
from epicordon.model.scopes import Scope
from epicordon.model.switches import activity, space_of
from epicordon.model.symbols import Symbols
from epicordon.scenario.parts import Control
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.derive import slope
from epicordon.symbolic.graph import (
    COLLECTIVES,
    REGION,
    WRAPPERS,
    ZERO,
    Map,
    Node,
    add_up,
    apply,
    operate,
    rewrite,
    variable,
    walk,
    where,
)

MOST_OPERATIONS = 20_000
MOST_SUMS = 1_000

Policy = Callable[["Formulation"], dict[str, Node]]


class Formulation:
    """A scenario's formulas. Add states, inputs or outputs, then take `problem()`.

    live: parameters and compartments whose values the caller will change or differentiate in;
        whatever is written in terms of them is then worked out in the kernel.
    local: build the local adjoint.
    policy: gives each control's decision as a formula. It may use `last`, `active`, `symbols` and
        `states`. By default decisions are inputs.
    scheme: stands in for the scenario's own.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        live: Collection[str] = (),
        local: bool = False,
        policy: Policy | None = None,
        scheme: Stepper | None = None,
    ) -> None:
        self.scenario = scenario
        self.symbols = Symbols(scenario, live)
        self.states: dict[str, State] = {}
        self.outputs: dict[str, Output] = {}
        # With no control in force: what triggers read, and what holds on the last day.
        self.last = Scope(self.symbols, variable, self.symbols.day, local=local)
        self.active = {
            name: activity(control, self.last, self.states)
            for name, control in scenario.controls.items()
        }
        decisions = (policy or decision_inputs)(self)
        in_force = {name: operate("scale", on, decisions[name]) for name, on in self.active.items()}
        # At a step's start, with the controls in force.
        self.start = replace(self.last, controls=in_force)
        self.step = (scheme or advance)(self.start)
        self._counted = self.symbols.constant("the regions that count", scenario.objective.regions)
        self._add_compartments()
        self._add_outputs()
        _refuse_if_too_large(self.problem())

    def problem(self) -> Problem:
        scenario = self.scenario
        parts = dict(self.states), dict(self.symbols.inputs), dict(self.outputs)
        return Problem(scenario.horizon.steps, len(scenario.regions), scenario.networks, *parts)

    def integral(self, rate: Callable[[Scope], Node]) -> Node:
        """A rate's integral over a step, by the scheme's own rule."""
        return add_up(days * rate(moment) for days, moment in self.step.moments)

    def running_cost(self, scope: Scope) -> Node:
        """The cost of a day, by region. A link's cost falls on the region that it enters."""
        cost = self._daily(scope)
        for name, control in self.scenario.controls.items():
            own = operate("scale", self.active[name], control_cost(control, scope))
            cost += (
                apply(Map(str(control.network), "targets"), own) if control.per == "link" else own
            )
        return cost

    def curvature(self, control: Control, change: Callable[[Node], Node] = lambda n: n) -> Node:
        """The second derivative of a step's cost in a control, while it is active.

        `change` rewrites the cost first.
        """
        cost = control_cost(control, self.start)
        if control.per != "link":
            cost += self._daily(self.start)
        cost, value = rewrite([cost, self.start.name(control.name)], change)
        return self.symbols.step * slope(slope(cost, value), value)

    def watch_all_but(self, spared: Collection[str]) -> None:
        """Make a negative count a fault, in every compartment but those."""
        counts = self.step.counts
        people = add_up(counts.values())
        watched = [count for name, count in counts.items() if name not in spared]
        fewest = reduce(partial(operate, "minimum"), watched or [people])
        sound = (fewest >= -ROUNDING * people) & (people <= np.finfo(float).max.item())
        summed = one_row(self.scenario.horizon.steps)
        self.outputs[names.FAULTS] = Output(~sound, ZERO, REGION, summed)

    def _daily(self, scope: Scope) -> Node:
        return where(self._counted, scope.lower(self.scenario.objective.daily), 0)

    def _add_compartments(self) -> None:
        def first(name: str) -> Node:
            formula = self.symbols.formula_of(name)
            if formula is None:
                return self.symbols.constant(
                    names.initial(name), self.scenario.initial[name].rows[0]
                )
            return opening.formula(name, formula)

        opening = replace(self.last, count=first)
        for name, count in self.step.counts.items():
            self.states[name] = State(REGION, first(name), count)

    def _add_outputs(self) -> None:
        scenario, summed = self.scenario, one_row(self.scenario.horizon.steps)
        final = where(self._counted, self.last.lower(scenario.objective.final), 0)
        self.outputs[names.COST] = Output(self.integral(self.running_cost), final, REGION, summed)
        self.watch_all_but(())
        self.outputs[names.OVERDRAWN] = Output(self.step.overdrawn, ZERO, REGION, summed)

        flows = zip(scenario.model.flows, self.step.moved, strict=True)
        self.outputs[names.INFECTIONS] = Output(add_up(n for flow, n in flows if flow.infection))
        for name, control in scenario.controls.items():
            self.outputs[names.active(name)] = Output(self.active[name], ZERO, space_of(control))


def _refuse_if_too_large(problem: Problem) -> None:
    nodes = [node for node in walk(problem.roots) if node.op not in WRAPPERS]
    sums = sum(node.op in COLLECTIVES for node in nodes)
    if len(nodes) > MOST_OPERATIONS or sums > MOST_SUMS:
        raise InputError(
            f"model: one step takes {len(nodes):,} operations, {sums:,} of them sums over regions "
            f"or links. More than {MOST_OPERATIONS:,}, or {MOST_SUMS:,} sums, would take too long "
            'to compile. Simplify the expressions; "rk4" works each out four times.'
        )


def control_cost(control: Control, scope: Scope) -> Node:
    """A control's cost a day while active, by region or by link."""
    if control.per == "link":
        return scope.on_links(control.cost, str(control.network))
    return scope.lower(control.cost)


def decision_inputs(formulation: Formulation) -> dict[str, Node]:
    """The policy of a plan made in advance: each decision is an input that holds for `every`."""
    steps = formulation.scenario.horizon.steps
    decisions = {}
    for name, control in formulation.scenario.controls.items():
        periods = np.minimum(own_rows(steps), steps - 1) // control.every
        given = Input(space_of(control), np.zeros((periods[-1] + 1, 1)), periods, steady=False)
        decisions[name] = formulation.symbols.add(names.decision(name), given)
    return decisions
