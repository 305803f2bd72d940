"""When and where a control is active."""

from epicordon.arrays import Flags, Floats
from epicordon.model import names
from epicordon.model.problem import State
from epicordon.model.scopes import Scope, at_source, at_target
from epicordon.scenario.facts import acting_links
from epicordon.scenario.parts import Control
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.graph import ONE, REGION, WHOLE, Node, links_of, operate, variable
from epicordon.symbolic.lower import as_condition
from epicordon.symbolic.syntax import Expression


def space_of(control: Control) -> str:
    return links_of(str(control.network)) if control.per == "link" else REGION


def sites(control: Control, scenario: Scenario) -> Flags:
    """The regions, or for a per-link control the links, where it may act."""
    return acting_links(scenario, control) if control.per == "link" else control.regions


def activity(control: Control, scope: Scope, states: dict[str, State]) -> Node:
    """1 where the control is active on a step. What a trigger must remember joins `states`."""
    row = sites(control, scope.symbols.scenario)
    allowed = scope.symbols.constant(names.allowed(control.name), row, space_of(control))
    here = _alert(control, control.trigger, control.triggered_for, "trigger", scope, states)
    if control.per != "link":
        return allowed & here
    before = control.source_triggered_for
    there = _alert(control, control.source_trigger, before, "source trigger", scope, states)
    return allowed & at_target(str(control.network), here) & at_source(str(control.network), there)


def _alert(
    control: Control,
    trigger: Expression | None,
    before: Floats,
    role: str,
    scope: Scope,
    states: dict[str, State],
) -> Node:
    """Whether a region's alert is in force.

    An alert lasts while its trigger holds, or with `release` until that holds. It takes force
    once it has lasted for `delay`. `before` is how many steps it has lasted on the first day.
    """
    if trigger is None:
        return ONE
    raised = as_condition(scope.lower(trigger))
    if control.release is not None:
        name = f"{role} of {control.name} was raised"
        raised = (raised | variable(name)) & ~as_condition(scope.lower(control.release))
        states[name] = State(REGION, scope.symbols.constant(f"{name} at first", before > 0), raised)
    if not control.delay:
        return raised
    name = f"{role} of {control.name} has lasted"
    first = scope.symbols.constant(f"{name} at first", before)
    states[name] = State(REGION, first, raised * (variable(name) + 1))
    wait = scope.symbols.constant(f"delay:{control.name}", control.delay - 1, WHOLE)
    # On whole steps this is `lasted >= delay`. As a ramp, it has a slope once alerts are softened.
    return raised & operate("minimum", operate("maximum", variable(name) - wait, 0), 1)
