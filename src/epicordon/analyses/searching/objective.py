"""A scenario's objective as a function of the flat vector of decisions."""

import math
from collections.abc import Callable, Collection, Mapping

import numpy as np

from epicordon.analyses.running.faults import went_wrong
from epicordon.arrays import Floats
from epicordon.engine.kernel import Kernel
from epicordon.engine.probe import along
from epicordon.model import names
from epicordon.model.decisions import Decisions, Part
from epicordon.model.formulation import Formulation
from epicordon.model.problem import Problem
from epicordon.symbolic.derive import depends_on
from epicordon.symbolic.graph import Node


class Objective:
    """What a solver minimises. `problem` stands in for the formulation's own, if it was rewritten.

    The cost is seeded with 1. Outputs in `seeded` start with no weight; set `kernel.seed`.
    `change` rewrites every node, those of the costs' curvature too. `curvatures` stands in for the
    formulation's own, by control.
    """

    def __init__(
        self,
        formulation: Formulation,
        problem: Problem | None = None,
        *,
        seeded: Collection[str] = (),
        recorded: Collection[str] = (),
        threads: int | None = None,
        change: Callable[[Node], Node] | None = None,
        curvatures: Mapping[str, Node] | None = None,
    ) -> None:
        scenario = formulation.scenario
        self.formulation = formulation
        self.decisions = Decisions(scenario)
        self._curvatures = curvatures or {
            name: formulation.curvature(control, change or (lambda node: node))
            for name, control in scenario.controls.items()
        }
        problem = problem or formulation.problem()
        problem = problem.rewritten(change) if change else problem
        varied = [names.decision(name) for name in scenario.controls]
        self.kernel = Kernel(
            problem,
            varied=varied,
            seeded=[names.COST, *seeded],
            recorded=[names.FAULTS, *recorded],
            threads=threads,
        )
        self.kernel.seed(names.COST)[...] = 1.0
        moving = {problem.variable(name) for name in (*varied, *problem.states)}
        self._curvature_moves = any(depends_on(node, moving) for node in self._curvatures.values())
        self._curvature: Floats | None = None

    def place(self, x: Floats) -> None:
        """Give the kernel these decisions, without running it."""
        for name, part in self.decisions.parts.items():
            self.kernel.input(names.decision(name))[:, part.columns] = part.of(x)

    def value(self, x: Floats) -> float:
        """The objective, or infinity if a count goes negative or a number is not finite."""
        self.place(x)
        self.kernel.forward()
        return math.inf if went_wrong(self.kernel) else float(self.kernel.output(names.COST).sum())

    def gradient(self) -> Floats:
        """The gradient at the point last valued."""
        self.kernel.backward()
        return self.decisions.vector(
            lambda part: part.gathered(self.kernel.gradient(names.decision(part.control.name)))
        )

    def curvature(self) -> Floats:
        """The second derivative of each decision's own cost, at the point last valued."""
        if self._curvature is None or self._curvature_moves:
            self._curvature = np.nan_to_num(self.decisions.vector(self._own), posinf=0, neginf=0)
        return self._curvature

    def _own(self, part: Part) -> Floats:
        by_step = along(self.kernel, self._curvatures[part.control.name])
        return part.pooled(np.broadcast_to(by_step, (len(by_step), part.entries)))
