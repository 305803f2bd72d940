"""What follows from a scenario's parts without running it."""

from collections.abc import Iterable

import numpy as np

from epicordon.arrays import Flags, Floats
from epicordon.errors import listed
from epicordon.scenario.parts import Control
from epicordon.scenario.resolving import Resolved
from epicordon.symbolic.ordering import in_order
from epicordon.symbolic.syntax import Expression


def people(scenario: Resolved) -> Floats:
    """`N` on the first day: [region]."""
    counts = [scenario.initial[name].rows[0] for name in scenario.model.inside]
    return sum(counts, np.zeros(len(scenario.regions)))


def acting_links(scenario: Resolved, control: Control) -> Flags:
    """The links of its network on which a control may act: [link]."""
    network = scenario.networks[control.network or ""]
    return control.regions[network.targets] & control.sources[network.sources]


def rates(scenario: Resolved) -> list[Expression]:
    """The expressions that move people."""
    factors = (factor for move in scenario.model.moves for factor in (move.rate, move.pull))
    return [*(flow.rate for flow in scenario.model.flows), *factors]


def with_definitions(scenario: Resolved, roots: Iterable[Expression | None]) -> list[Expression]:
    """`roots` and the definitions that they read, each after what it reads."""
    definitions = scenario.model.definitions
    return in_order(
        filter(None, roots),
        lambda each: [definitions[name] for name in each.names if name in definitions],
    )


def named_regions(scenario: Resolved, chosen: Flags) -> str:
    if chosen.all():
        return "every region"
    return listed(scenario.regions.labels[position] for position in np.flatnonzero(chosen))
