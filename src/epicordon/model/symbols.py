"""The inputs of a problem, gathered as its formulas ask for them."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from epicordon.model import names
from epicordon.model.problem import Input, one_row, own_rows
from epicordon.scenario.parts import Value
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.graph import REGION, WHOLE, Node, links_of, variable
from epicordon.symbolic.ordering import in_order
from epicordon.symbolic.syntax import Expression, Term


class Symbols:
    """Every number becomes an input, so that changing it never changes the compiled code."""

    def __init__(self, scenario: Scenario, live: Collection[str]) -> None:
        self.scenario = scenario
        self.inputs: dict[str, Input] = {}
        self.written: dict[Node, Expression] = {}  # the user's expression behind a node
        self._numbers: dict[Term, Node] = {}
        self._live = set(live)
        horizon = scenario.horizon
        self.step = self.constant(names.STEP, horizon.step, WHOLE)
        self.day = self.add(
            names.DAY, Input(WHOLE, horizon.days[:, None], own_rows(horizon.steps), steady=False)
        )

    def add(self, name: str, given: Input) -> Node:
        self.inputs.setdefault(name, given)
        return variable(name, given.space)

    def constant(self, name: str, row: ArrayLike, space: str = REGION) -> Node:
        """An input that holds for the whole run."""
        rows = np.asarray(row, dtype=float).reshape(1, -1)
        return self.add(name, Input(space, rows, one_row(self.scenario.horizon.steps)))

    def value(self, name: str, value: Value, space: str = REGION) -> Node:
        return self.add(name, Input(space, value.rows, value.row_of_step))

    def number(self, term: Term) -> Node:
        """A number written in an expression. Two that happen to be equal stay apart."""
        if term not in self._numbers:
            self._numbers[term] = self.constant(f"number:{len(self._numbers)}", term.value, WHOLE)
        return self._numbers[term]

    def noise(self, name: str) -> Node:
        steps = self.scenario.horizon.steps
        draws = Input(REGION, np.zeros((steps + 1, 1)), own_rows(steps), steady=False)
        root_step = self.constant("the root of the step", self.scenario.horizon.step**0.5, WHOLE)
        return self.add(names.noise(name), draws) / root_step

    def weights(self, network: str) -> Node:
        row = self.scenario.networks[network].weights
        return self.constant(names.weights(network), row, links_of(network))

    def formula_of(self, name: str) -> Expression | None:
        """A parameter's or an initial count's expression, where its table of values will not do.

        That is where it follows from a live value, or from the time inside a Runge-Kutta step.
        """
        causes = self._live | ({"t"} if self.scenario.horizon.scheme.continuous else set())
        if name in self._live or causes.isdisjoint(in_order([name], self._reads)):
            return None
        return self._expression(name)

    def _expression(self, name: str) -> Expression | None:
        scenario = self.scenario
        value = scenario.parameters.get(name) or scenario.initial.get(name)
        return value.expression if value else scenario.model.definitions.get(name)

    def _reads(self, name: str) -> tuple[str, ...]:
        expression = self._expression(name)
        return expression.names if expression else ()
