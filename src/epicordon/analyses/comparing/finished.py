"""Read the plan of a finished result."""

import numpy as np
import xarray as xr

from epicordon.model.decisions import Schedule
from epicordon.model.switches import sites
from epicordon.output.result import Result
from epicordon.scenario.scenario import Scenario


def plan_in(result: Result) -> Schedule:
    return schedule_in(result.controls, result.scenario)


def schedule_in(group: xr.Dataset, scenario: Scenario) -> Schedule:
    """A group that is laid out like `controls`, as a schedule."""
    schedule = {}
    for name, control in scenario.controls.items():
        schedule[name] = group[name].to_numpy()
        if control.per == "link":
            allowed, values = sites(control, scenario), schedule[name]
            schedule[name] = np.zeros((len(values), len(allowed)))
            schedule[name][:, allowed] = values
    return schedule


def alike(one: Scenario, other: Scenario) -> bool:
    """Whether a run of one has the shape of a run of the other."""

    def shape(scenario: Scenario) -> object:
        places = {name: len(sites(each, scenario)) for name, each in scenario.controls.items()}
        return scenario.horizon.steps, scenario.regions.ids, scenario.model.compartments, places

    return shape(one) == shape(other)
