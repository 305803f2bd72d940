"""One step of a model, by its scenario's scheme."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from epicordon.model.scopes import Scope
from epicordon.model.transfers import Transfers
from epicordon.scenario.schemes import Shares
from epicordon.symbolic.graph import ONE, ZERO, Node, add_up, held, operate, walk, where

# Relative error that counts as rounding, not as a negative count.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Step:
    counts: Mapping[str, Node]  # at the step's end
    moved: list[Node]  # people through each of the model's flows
    moments: list[tuple[Node, Scope]]  # days and moment, for integrating over the step
    overdrawn: Node = ZERO  # 1 where more would leave a compartment than it holds
    scales: Mapping[str, Node] = field(default_factory=dict)  # on all that leaves a compartment


Stepper = Callable[[Scope], Step]


def advance(scope: Scope) -> Step:
    scheme = scope.symbols.scenario.horizon.scheme
    if scheme.stages:
        return _in_stages(scope, scheme.stages, scheme.weights)
    return _damped(scope) if scheme.damped else _plain(scope)


def _plain(scope: Scope) -> Step:
    """Each flow moves step × rate. With noise, no more may leave a compartment than it holds."""
    transfers, model = Transfers(scope), scope.symbols.scenario.model
    overdrawn, scales = ZERO, {}
    for name in model.compartments:
        count, flows = scope.count(name), transfers.leaving(name)
        if model.noise:
            flows = [*map(_positive, flows), transfers.returning(name)]
        leaving = scope.symbols.step * (add_up(flows) + transfers.departure_rate(name) * count)
        short = leaving > count * (1 + ROUNDING)
        overdrawn = short if overdrawn is ZERO else overdrawn | short
        if model.noise:
            scales[name] = where(leaving > count, count / leaving, 1)
    return _single_stage(transfers, scales, overdrawn)


def _damped(scope: Scope) -> Step:
    """All that leaves a compartment is scaled by (1 − e^−h) / h, h = step × outflow / count."""
    transfers, scales = Transfers(scope), {}
    for name in scope.symbols.scenario.model.compartments:
        count = scope.count(name)
        rate, rest = transfers.departure_rate(name), transfers.returning(name)
        for people in transfers.leaving(name):
            per_head = divided_by(people, count)
            if per_head is None:
                rest += _positive(people)
            else:
                rate += _positive(per_head)
        if rest is not ZERO:
            # The two small terms keep h and its derivative finite in an empty compartment.
            rate += rest / (count + 1e-30 * rest + 1e-300)
        scales[name] = operate("damping", scope.symbols.step * rate)
    return _single_stage(transfers, scales, ZERO)


def _in_stages(scope: Scope, stages: Sequence[Shares], shares: Shares) -> Step:
    """Controls hold over the step."""
    step = scope.symbols.step
    moments, changes = [scope], [Transfers(scope).change()]

    def over(row: Shares, rates: Iterable[Node]) -> Node:
        pairs = zip(row, rates, strict=True)
        return add_up(share * step * rate for share, rate in pairs if share)

    def reached(row: Shares) -> dict[str, Node]:
        return {
            name: scope.count(name) + over(row, (each.gains[name] for each in changes))
            for name in changes[0].gains
        }

    for row in stages:
        moments.append(scope.at(reached(row), scope.day + sum(row) * step))
        changes.append(Transfers(moments[-1]).change())
    moved = [over(shares, rates) for rates in zip(*(each.flows for each in changes), strict=True)]
    weights = (share * step for share in shares)
    return Step(reached(shares), moved, list(zip(weights, moments, strict=True)))


def divided_by(people: Node, count: Node) -> Node | None:
    """`people / count` without the division, if `count` is a factor of `people`.

    Most regions start with no cases, and only this form has the right derivative there.
    """
    found = {count: ONE}
    for node in walk([people]):
        first, second = (*node.arguments, ZERO, ZERO)[:2]
        if node.op == "named" and first in found:
            found[node] = found[first]
        elif node.op == "negate" and first in found:
            found[node] = -found[first]
        elif node.op in ("multiply", "divide") and first in found:
            found[node] = operate(node.op, found[first], second)
        elif node.op == "multiply" and second in found:
            found[node] = first * found[second]
        elif node.op in ("add", "subtract") and first in found and second in found:
            found[node] = operate(node.op, found[first], found[second])
    return found.get(people)


def _positive(node: Node) -> Node:
    return operate("maximum", node, 0)


def _single_stage(transfers: Transfers, scales: Mapping[str, Node], overdrawn: Node) -> Step:
    scope, change = transfers.scope, transfers.change(scales)
    step = scope.symbols.step
    counts = {name: scope.count(name) + step * gain for name, gain in change.gains.items()}
    if scales:  # a compartment that empties may land a rounding error below 0
        people = add_up(map(scope.count, counts))
        for name, count in counts.items():
            slip = (count < 0) & (count > -ROUNDING * people - 1e-20)
            counts[name] = count - held(where(slip, count, 0))
    moved = [step * people for people in change.flows]
    return Step(counts, moved, [(step, scope)], overdrawn, scales)
