"""Take a sum over links a step early, where it can then share its reading of the network.

A sum that reads inputs alone, such as the commuters that a plan lets through, need not wait for
the counts. Carried as a state, it can go with the last sum of the step before; and its adjoint,
with the first.
"""

from dataclasses import replace

from epicordon.engine.passes import COSTLY, on_next_step
from epicordon.model.problem import Problem, State
from epicordon.symbolic.graph import REGION, Node, substitute, variable, walk


def with_early_sums(problem: Problem) -> Problem:
    """A problem with the same outputs, and a further state for each sum that is taken early."""
    each_step = [state.next for state in problem.states.values()]
    each_step += [output.each for output in problem.outputs.values()]
    early = _early_sums(problem, walk(each_step))
    if not early:
        return problem
    carried = {node: variable(f"early sum {index}") for index, node in enumerate(early)}
    new = dict(zip(each_step, substitute(each_step, carried), strict=True))
    states = {name: replace(state, next=new[state.next]) for name, state in problem.states.items()}
    outputs = {name: replace(out, each=new[out.each]) for name, out in problem.outputs.items()}
    inputs = {node: on_next_step(node) for node in map(problem.variable, problem.inputs)}
    for node, following in zip(early, substitute(early, inputs), strict=True):
        states[carried[node].label] = State(REGION, node, following)
    return replace(problem, states=states, outputs=outputs)


def _early_sums(problem: Problem, order: list[Node]) -> list[Node]:
    """Sums of cheap formulas of changing inputs, whose matrix is also applied to a state."""
    stateful = set(map(problem.variable, problem.states))
    changing = {
        problem.variable(name) for name, given in problem.inputs.items() if not given.steady
    }
    costly = {node for node in order if node.op in COSTLY}
    for node in order:
        for found in (stateful, changing, costly):
            if not found.isdisjoint(node.arguments):
                found.add(node)
    sums = [node for node in order if node.op == "apply" and node.space == REGION]
    read_anyway = {node.label for node in sums if node in stateful}
    return [
        node
        for node in sums
        if node.label in read_anyway
        and node in changing
        and node not in stateful
        and node.arguments[0] not in costly
    ]
