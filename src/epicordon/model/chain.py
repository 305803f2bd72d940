"""A scheme that moves whole people: a binomial chain."""

from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, count

from epicordon.model import chances
from epicordon.model.formulation import Formulation
from epicordon.model.schemes import Step
from epicordon.model.scopes import Scope, at_source, at_target
from epicordon.model.transfers import Transfers
from epicordon.scenario.parts import Move
from epicordon.scenario.schemes import Scheme
from epicordon.symbolic.graph import (
    REGION,
    Map,
    Node,
    apply,
    links_of,
    number,
    operate,
    routine,
    spread,
)


def binomial_chain(scope: Scope) -> Step:
    """Each person takes at most one way out of a compartment, and births are Poisson.

    The chance of leaving is step × rate under "euler", and 1 − e^−(step × rate) otherwise.
    """
    model, dice = scope.symbols.scenario.model, _Dice(scope)
    flows = Transfers(scope).flows
    # Each flow is two ways, forwards and then backwards, of which one is shut.
    ways = [
        (source, target, operate("maximum", people, 0))
        for flow, rate in flows
        for source, target, people in (
            (flow.source, flow.target, rate),
            (flow.target, flow.source, -rate),
        )
    ]
    taken = {way: dice.births(rate) for way, (source, _, rate) in enumerate(ways) if not source}
    counts = {name: scope.count(name) for name in model.compartments}
    for name in model.compartments:
        out = [way for way, (source, _, _) in enumerate(ways) if source == name]
        moves = [move for move in model.moves if name in move.compartments]
        rates = [ways[way][2] for way in out] + [_travellers(scope, move, name) for move in moves]
        leavers = dice.leavers(scope.count(name), rates)
        taken.update(zip(out, leavers, strict=False))
        for move, people in zip(moves, leavers[len(out) :], strict=True):
            by_link = dice.journeys(move.network, people, _draw_of_links(scope, move))
            counts[name] += apply(Map(move.network, "targets"), by_link)
            counts[name] -= apply(Map(move.network, "sources"), by_link)
    for way, (source, target, _) in enumerate(ways):
        if source:
            counts[source] -= taken[way]
        if target:
            counts[target] += taken[way]
    moved = [taken[2 * flow] - taken[2 * flow + 1] for flow in range(len(flows))]
    return Step(counts, moved, [(scope.symbols.step, scope)])


def round_initial_counts(formulation: Formulation) -> None:
    for name in formulation.scenario.model.compartments:
        state = formulation.states[name]
        whole = routine(chances.nearest_whole, REGION, spread(state.first, REGION))
        formulation.states[name] = replace(state, first=whole)


def _draw_of_links(scope: Scope, move: Move) -> Node:
    """Each link's weight, as far as it is open, times the pull of the region that it enters."""
    by_region, by_link = scope.openness(move.network)
    weights = scope.symbols.weights(move.network) if by_link is None else by_link
    return operate(
        "maximum", weights * at_target(move.network, by_region * scope.lower(move.pull)), 0
    )


def _travellers(scope: Scope, move: Move, compartment: str) -> Node:
    draw = apply(Map(move.network, "sources"), _draw_of_links(scope, move))
    return operate("maximum", scope.lower(move.rate), 0) * draw * scope.count(compartment)


class _Dice:
    """Makes the random nodes of one step, each independent of the others."""

    def __init__(self, scope: Scope) -> None:
        self._step = scope.symbols.step
        self._euler = scope.symbols.scenario.horizon.scheme is Scheme.EULER
        self._throws = count()

    def births(self, rate: Node) -> Node:
        return self._throw(chances.poisson, REGION, self._step * rate)

    def leavers(self, present: Node, rates: list[Node]) -> list[Node]:
        """How many take each way out, given its people a day."""
        if not rates:
            return []
        onward = list(accumulate(reversed(rates)))[::-1]  # each rate with those after it
        hazard = self._step * onward[0] / present
        chance = (
            operate("minimum", hazard, 1) if self._euler else hazard * operate("damping", hazard)
        )
        left, leavers = self._throw(chances.binomial, REGION, present, chance), []
        for rate, rest in zip(rates[:-1], onward, strict=False):
            leavers.append(self._throw(chances.binomial, REGION, left, rate / rest))
            left -= leavers[-1]
        return [*leavers, left]

    def journeys(self, network: str, people: Node, draw: Node) -> Node:
        links = links_of(network)
        sources = at_source(network, routine(chances.positions, REGION))
        arguments = people, sources, spread(draw, links), number(next(self._throws))
        return routine(chances.share_out, links, *arguments)

    def _throw(self, function: Callable[..., None], space: str, *arguments: Node) -> Node:
        shaped = (spread(argument, space) for argument in arguments)
        return routine(function, space, *shaped, number(next(self._throws)))
