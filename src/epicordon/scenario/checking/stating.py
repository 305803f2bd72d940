"""A scenario's own equations, as they were written. `check` prints them and the report sets them.

What is derived from them is left to `explain`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from epicordon.scenario.facts import named_regions
from epicordon.scenario.parts import Flow
from epicordon.symbolic.syntax import Expression
from epicordon.words import joined

if TYPE_CHECKING:
    from epicordon.scenario.scenario import Scenario

MEANINGS = {
    "incoming": "incoming(network, x) sums weight × x over the regions that link to this one.",
    "outgoing": "outgoing(network, x) sums weight × x over the regions that this one links to.",
    "total": "total(x) sums x over all regions.",
    "source": "source(x) is x at a link's sending end.",
}


@dataclass(frozen=True)
class Stated:
    """Some words, and the expressions that they introduce, each after its label."""

    words: str
    rows: tuple[tuple[str, Expression], ...] = ()


def stated_model(scenario: Scenario) -> Iterator[Stated]:
    model = scenario.model
    sentences = [f"People in each region are counted as {joined(model.compartments)}."]
    if model.infected:
        sentences.append(f"Those in {joined(model.infected)} carry the disease.")
    but = f", but for those in {joined(model.outside)}" if model.outside else ""
    yield Stated(" ".join([*sentences, f"N is all of them{but}."]))
    if model.flows:
        flows = tuple((_ends(flow), flow.rate) for flow in model.flows)
        yield Stated("These numbers of people flow each day:", flows)
    for move in model.moves:
        yield Stated(
            f"People in {joined(move.compartments)} move along each link of “{move.network}” at "
            "its weight, times the sender's rate, times the receiver's pull:",
            (("rate =", move.rate), ("pull =", move.pull)),
        )
    if model.definitions:
        yield Stated("where", tuple((f"{k} =", each) for k, each in model.definitions.items()))
    if model.noise:
        yield Stated(f"White noise: {joined(model.noise)}.")


def stated_objective(scenario: Scenario) -> Iterator[Stated]:
    objective = scenario.objective
    terms = (("each day:", objective.daily), ("on the last day:", objective.final))
    rows = tuple((label, term) for label, term in terms if term is not None)
    if rows:
        where = named_regions(scenario, objective.regions)
        yield Stated(f"The plan minimises these terms, summed over {where}:", rows)
    costs = tuple((f"{k}:", each.cost) for k, each in scenario.controls.items() if each.cost)
    if costs:
        opening = "plus" if rows else "The plan minimises"
        yield Stated(f"{opening} each day's cost of the controls, wherever they act:", costs)


def _ends(flow: Flow) -> str:
    infection = " (new infections)" if flow.infection else ""
    return f"{flow.source or 'births'} → {flow.target or 'deaths'}{infection}:"
