"""Work out a formula along a finished run."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from epicordon.arrays import Floats
from epicordon.model.decisions import Schedule
from epicordon.model.scopes import Scope
from epicordon.model.switches import space_of
from epicordon.model.symbols import Symbols
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.evaluate import evaluate
from epicordon.symbolic.graph import Node, variable, walk


def read_along(
    scenario: Scenario, states: xr.Dataset, schedule: Schedule, formula: Callable[[Scope], Node]
) -> Floats:
    """A formula at the start of each step, with the scenario's parameters: [step, entry]."""
    symbols, steps = Symbols(scenario, ()), scenario.horizon.steps
    controls = {name: variable(name, space_of(scenario.controls[name])) for name in schedule}
    node = formula(Scope(symbols, variable, symbols.day, controls))
    values = {name: states[name].to_numpy()[:steps] for name in scenario.model.compartments}
    for name in {each.label for each in walk([node]) if each.op == "variable"}:
        if given := symbols.inputs.get(name):
            values[name] = given.rows[0 if len(given.rows) == 1 else given.row_of_step[:steps]]
    value = evaluate([node], {**values, **schedule}, scenario.networks, len(scenario.regions))[node]
    return np.broadcast_to(value, (steps, value.shape[-1]))
