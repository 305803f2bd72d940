"""Read the limits' quantities from a run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from epicordon.analyses.limits.gauge import Gauge
from epicordon.arrays import Floats, end_to_end
from epicordon.engine.kernel import Kernel
from epicordon.engine.probe import variables_at
from epicordon.model.formulation import Formulation
from epicordon.solvers.box import Box
from epicordon.solvers.function import Function
from epicordon.symbolic.evaluate import evaluate
from epicordon.symbolic.graph import Node, walk


class Readings:
    """Some limits' readings end to end, as a solver's constraints."""

    def __init__(self, chosen: Sequence[Gauge], kernel: Kernel) -> None:
        self.gauges, self._kernel = chosen, kernel
        self.lower = end_to_end(gauge.lower for gauge in chosen)
        self.upper = end_to_end(gauge.upper for gauge in chosen)
        self.typical = np.ones(self.lower.size)

    def uses(self) -> Floats:
        read = (gauge.read(self._kernel.output(output_name(gauge))) for gauge in self.gauges)
        return end_to_end(read)

    def weigh(self, weights: Floats) -> None:
        for gauge, each in split(self.gauges, weights).items():
            self._kernel.seed(output_name(gauge))[...] = gauge.pull_back(each)

    def only(self, chosen: Sequence[Gauge]) -> Readings:
        some, typical = Readings(chosen, self._kernel), split(self.gauges, self.typical)
        some.typical = end_to_end(typical[gauge] for gauge in chosen)
        return some

    def find_typical(self, function: Function, box: Box, start: Floats) -> None:
        """Where a bound of 0 gives no size, take each place's from the start and a random plan."""
        if self.lower.all() and self.upper.all():
            return
        sizes, share = np.zeros(self.lower.size), np.random.default_rng(0).random(start.size)
        width = np.nan_to_num(box.upper - box.lower, posinf=0.0)
        for x in (start, np.where(width > 0, box.lower, start) + share * width):
            if np.isfinite(function.value(x)):
                sizes = np.fmax(sizes, np.abs(self.uses()))
        for each in split(self.gauges, sizes).values():
            each[...] = each.max(axis=0, initial=0.0)
        self.typical = np.where(sizes > 0, sizes, 1.0)


def output_name(gauge: Gauge) -> str:
    return f"limit:{gauge.limit.name}"


def split(chosen: Sequence[Gauge], vector: Floats) -> dict[Gauge, Floats]:
    """Views of the end of a vector, shaped like each gauge's readings."""
    views, first = {}, vector.size - sum(gauge.lower.size for gauge in chosen)
    for gauge in chosen:
        views[gauge] = vector[first : first + gauge.lower.size].reshape(gauge.shape)
        first += gauge.lower.size
    return views


def by_step(
    nodes: Sequence[Node], formulation: Formulation, kernel: Kernel | None
) -> dict[Node, Floats]:
    """Formulas as [steps + 1, entry], along the kernel's latest run or else with no decisions.

    The kernel need not have been given the inputs that only these formulas read.
    """
    scenario = formulation.scenario
    variables: dict[str, Floats] = {}
    for leaf in (node for node in walk(nodes) if node.op == "variable"):
        if kernel and (leaf.label in kernel.problem.states or leaf.label in kernel.problem.inputs):
            variables |= variables_at(kernel, [leaf], slice(None))
        else:
            given = formulation.symbols.inputs[leaf.label]
            variables[leaf.label] = given.rows[0 if len(given.rows) == 1 else given.row_of_step]
    values = evaluate(nodes, variables, scenario.networks, len(scenario.regions))
    rows = scenario.horizon.steps + 1
    return {node: np.broadcast_to(values[node], (rows, values[node].shape[-1])) for node in nodes}
