"""Inputs whose gradients give the derivatives in parameters and in link weights.

A parameter that follows from others has no input of its own, and nor has a weight inside a sum.
Each gets a nudge: an input worth 0 that is added to it, and so shares its gradient.
"""

from dataclasses import replace

import numpy as np

from epicordon.arrays import Floats, Ints
from epicordon.compiling import compiled
from epicordon.engine.kernel import Kernel
from epicordon.model import names
from epicordon.model.problem import Input, Output, Problem, own_rows
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.graph import REGION, ZERO, Map, Node, variable, walk
from epicordon.symbolic.maps import entries


def free_parameters(scenario: Scenario) -> list[str]:
    """Those that follow from no other. With these live, the kernel works out the rest."""
    causes = {*scenario.parameters, *(["t"] if scenario.horizon.scheme.continuous else [])}
    return [
        name
        for name, value in scenario.parameters.items()
        if value.expression is None or (causes - {name}).isdisjoint(value.expression.names)
    ]


class Nudged:
    """A problem with its nudges, and what a kernel for it must vary and record."""

    def __init__(self, scenario: Scenario, problem: Problem) -> None:
        self._scenario = scenario
        self._inputs = dict(problem.inputs)
        self._sums: dict[str, Node] = {}
        problem = problem.rewritten(self._nudged)
        at_the_end = set(walk(output.last for output in problem.outputs.values()))
        summed = {
            name: Output(node.arguments[0], node.arguments[0] if node in at_the_end else ZERO)
            for name, node in self._sums.items()
        }
        self.problem = replace(problem, inputs=self._inputs, outputs={**problem.outputs, **summed})
        own = [*map(names.parameter, scenario.parameters), *map(names.weights, scenario.networks)]
        self.varied = [name for name in (*own, *summed) if name in self._inputs]
        self.recorded = list(summed)

    def in_dynamics(self) -> list[bool]:
        """For each parameter, whether it enters the counts, and is not just a weight or a bound."""
        states = (self.problem.states[name] for name in self._scenario.model.compartments)
        read = set(walk(node for state in states for node in (state.first, state.next)))
        return [variable(names.parameter(name)) in read for name in self._scenario.parameters]

    def in_parameter(self, kernel: Kernel, name: str) -> Floats:
        """Shaped like the parameter's rows."""
        if names.parameter(name) not in self._inputs:
            return np.zeros_like(self._scenario.parameters[name].rows)
        return kernel.gradient(names.parameter(name))

    def in_weights(self, kernel: Kernel, network: str) -> Floats:
        """[link]"""
        links = self._scenario.networks[network]
        derivative = np.zeros(len(links.weights))
        if names.weights(network) in self._inputs:
            derivative += kernel.gradient(names.weights(network))[0]
        for name, node in self._sums.items():
            if node.label.network == network:
                written, read, _ = entries(node.label, links)
                weights, summed = kernel.gradient(name).T.copy(), kernel.output(name).T.copy()
                _add_products(derivative, weights, np.array(written), summed, np.array(read))
        return derivative

    def _nudged(self, node: Node) -> Node:
        if node.op == "named" and node.label in self._scenario.parameters:
            name, value = names.parameter(node.label), self._scenario.parameters[node.label]
            self._inputs[name] = Input(REGION, np.zeros((1, 1)), value.row_of_step)
        elif isinstance(node.label, Map) and node.label.kind == "weights":
            name, steps = f"sum:{len(self._sums)}", own_rows(self._scenario.horizon.steps)
            self._inputs[name] = Input(REGION, np.zeros((1, 1)), steps, steady=False)
            self._sums[name] = node
        else:
            return node
        return node + variable(name)


@compiled
def _add_products(out: Floats, weights: Floats, rows: Ints, values: Floats, columns: Ints) -> None:
    """For each link, the sum over the steps of a weight at one end times a value at the other."""
    for link in range(len(out)):
        weight, value, product = weights[rows[link]], values[columns[link]], 0.0
        for step in range(len(weight)):
            product += weight[step] * value[step] if weight[step] != 0 else 0.0
        out[link] += product
