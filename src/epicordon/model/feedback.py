"""A feedback rule: each decision is a constant plus a multiple of some counts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from epicordon.arrays import Floats
from epicordon.model import names
from epicordon.model.decisions import Decisions, Part
from epicordon.model.formulation import Formulation
from epicordon.model.problem import Input, Output, own_rows
from epicordon.model.rationing.rationed import rationed
from epicordon.model.scopes import Scope, at_source, at_target
from epicordon.model.switches import space_of
from epicordon.scenario.parts import Control
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.graph import ZERO, Node, add_up, operate, total

# For each control, its constant and then a coefficient for each term: [1 + term, period, entry].
Coefficients = Mapping[str, Floats]

# These start the names of a rule's inputs and outputs.
COEFFICIENTS, TERMS = "rule:", "term:"


@dataclass(frozen=True)
class Signal:
    """Something that a rule reads: a sum of compartments, here or elsewhere."""

    text: str  # in the expression language
    compartments: tuple[str, ...]
    reach: Callable[[Scope, Node], Node]


def coefficient(control: str, index: int) -> str:
    return f"{COEFFICIENTS}{control}:{index}"


def softness(control: str) -> str:
    """An input: how far from a bound its corner is rounded off, so that training has a slope."""
    return f"softness:{control}"


def term_output(control: str, index: int) -> str:
    return f"{TERMS}{control}:{index}"


def terms_of(scenario: Scenario, control: Control) -> list[Signal]:
    """The region's own counts and its neighbours' infected; for a shared control, the totals."""
    model = scenario.model
    if control.per == "all":
        return [Signal(f"total({name})", (name,), _everywhere) for name in model.compartments]
    own = [Signal(name, (name,), lambda _, counts: counts) for name in model.compartments]
    # With no `infected`, any compartment next door may matter.
    groups = [model.infected] if model.infected else [(name,) for name in model.compartments]
    reaches = list(_neighbours(scenario))
    if control.per == "link":
        reaches = [("source({})", lambda _, counts: at_source(str(control.network), counts))]
    return own + [
        Signal(text.replace("{}", " + ".join(group)), group, reach)
        for text, reach in reaches
        for group in groups
    ]


def feedback(formulation: Formulation) -> dict[str, Node]:
    """The policy of a rule, kept within the bounds and within the limits that controls enter."""
    decisions = Decisions(formulation.scenario)
    wanted = {name: _wanted(formulation, decisions, part) for name, part in decisions.parts.items()}
    return rationed(formulation, wanted)


def _wanted(formulation: Formulation, decisions: Decisions, part: Part) -> Node:
    control, scope, space = part.control, formulation.last, space_of(part.control)
    steps, count = own_rows(formulation.scenario.horizon.steps), len(part.starts)
    periods = np.minimum(steps // control.every, count - 1)
    # A term is recorded on the steps of decisions; the other steps go to a spare row.
    recorded = np.where(steps == part.starts[periods], periods, count)

    def given(name: str, rows: Floats | None = None) -> Node:
        rows = np.zeros((count, 1)) if rows is None else by_entry(part, rows)
        return formulation.symbols.add(name, Input(space, rows, periods, steady=False))

    line = given(coefficient(control.name, 0))
    for index, term in enumerate(terms_of(formulation.scenario, control), start=1):
        value = term.reach(scope, add_up(map(scope.count, term.compartments)))
        value = at_target(str(control.network), value) if control.per == "link" else value
        formulation.outputs[term_output(control.name, index)] = Output(value, ZERO, space, recorded)
        line += given(coefficient(control.name, index)) * value
    low = given(f"the least of {control.name}", part.of(decisions.lower))
    high = given(f"the most of {control.name}", part.of(decisions.upper))
    within, width = (
        operate("minimum", operate("maximum", line, low), high),
        given(softness(control.name)),
    )
    return within + _rounding(line - low, width) - _rounding(high - line, width)


def rule_inputs(scenario: Scenario, rule: Coefficients) -> dict[str, Floats]:
    """What a kernel of the `feedback` policy needs. A control that the rule leaves out is off."""
    inputs = {
        names.allowed(name): np.zeros((1, 1)) for name in scenario.controls if name not in rule
    }
    for name, coefficients in rule.items():
        inputs |= {coefficient(name, index): rows for index, rows in enumerate(coefficients)}
        inputs[softness(name)] = np.zeros((1, 1))
    return inputs


def by_entry(part: Part, by_site: Floats) -> Floats:
    """Spread the last axis over all regions or links, with 0 where the control may not act."""
    rows = np.zeros((*by_site.shape[:-1], part.entries))
    rows[..., part.columns] = by_site
    return rows


def _rounding(distance: Node, width: Node) -> Node:
    """What turns the corner of max(distance, 0) into a parabola, within `width` of it."""
    near = operate("maximum", width - operate("maximum", distance, -distance), 0)
    return operate("shrink", near * near, 4 * width)


def _everywhere(_: Scope, counts: Node) -> Node:
    return total(counts)


def _neighbours(scenario: Scenario) -> Iterator[tuple[str, Callable[[Scope, Node], Node]]]:
    """Each different way in which the model's flows and moves reach other regions."""
    model, seen = scenario.model, set()
    expressions = [*(flow.rate for flow in model.flows), *model.definitions.values()]
    used = [(term.kind, term.name) for each in expressions for term in each.tree.walk()]
    used += [("incoming", move.network) for move in model.moves]
    for kind, network in dict.fromkeys(used):
        if kind == "total" and len(scenario.regions) > 1:
            yield "total({})", _everywhere
        elif kind in ("incoming", "outgoing"):
            links = scenario.networks[network]
            ends = (links.sources, links.targets)[:: 1 if kind == "incoming" else -1]
            matrix = np.stack([*ends, links.weights])[:, np.lexsort(ends)].tobytes()
            if matrix and matrix not in seen:
                seen.add(matrix)
                yield f"{kind}({network}, {{}})", partial(_over_links, kind, network)


def _over_links(kind: str, network: str, scope: Scope, counts: Node) -> Node:
    return (scope.incoming if kind == "incoming" else scope.outgoing)(network, counts)
