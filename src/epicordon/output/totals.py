"""Totals and peaks, for the summary, the report's table and the GIS layer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import xarray as xr

from epicordon.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from epicordon.output.result import Result
    from epicordon.scenario.parts import Model
    from epicordon.scenario.scenario import Scenario

# A control is in use above this share of its highest value. Solvers leave smaller crumbs.
_IN_USE = 1e-3


@dataclass(frozen=True, eq=False)
class ControlSchedule:
    """What one control does. A place is a region, or a link into one."""

    name: str
    values: Floats  # [step, place]
    regions: Ints  # [place], where it acts
    by_region: Floats  # [step, region]; for links, the mean of those into the region, by weight
    sources: Ints | None = None  # [place], for a control by link
    links: Ints | None = None  # [place], positions in its network

    @property
    def in_use(self) -> Flags:
        """[step, place]"""
        return in_use(self.values)


def in_use(values: Floats) -> Flags:
    size = np.abs(values)
    return np.asarray(size > _IN_USE * size.max(initial=0.0))


def schedules(result: Result) -> list[ControlSchedule]:
    """One for each control, unless the run had none in force."""
    values = result.groups.get("controls", xr.Dataset())
    found = [_schedule(result, name) for name in result.scenario.controls if name in values]
    planned = result.status != "simulated" and result.summary.get("command") != "fit"
    return found if planned or any(s.values.any() for s in found) else []


def triggered(result: Result, schedule: ControlSchedule) -> Flags | None:
    """When a control's trigger was on, if it has one: [step, region].

    A control by link is on in a region if it is on any link into it.
    """
    control, active = result.scenario.controls[schedule.name], result.groups.get("active")
    if active is None or not (control.trigger or control.source_trigger):
        return None
    on: Flags = active[schedule.name].transpose("day", ...).values.astype(bool)
    if schedule.sources is None:
        return on
    by_region = np.zeros(schedule.by_region.shape, bool)
    np.logical_or.at(by_region.T, schedule.regions, on.T)
    return by_region


def control_effect(scenario: Scenario, name: str) -> Literal["closure", "rate", "other"]:
    """What a control's value means, as far as the model shows.

    It is a rate if it multiplies a compartment in a flow out of it, as in `vaccinate * S`.
    """
    if scenario.controls[name].network is not None:
        return "closure"
    flows = [flow for flow in scenario.model.flows if name in flow.rate.names]
    products = (
        not flow.infection
        and flow.source in flow.rate.names
        and {term.kind for term in flow.rate.tree.walk()} <= {"*", "name", "number"}
        for flow in flows
    )
    return "rate" if flows and all(products) else "other"


def counts(group: xr.Dataset, names: tuple[str, ...]) -> Floats:
    """The sum of some of a group's variables: [day, region]."""
    first, *rest = (group[name].transpose("day", "region").values for name in names)
    return np.asarray(sum(rest, first), float)


def population(model: Model, states: xr.Dataset) -> Floats:
    """`N`, or everyone if it counts nobody: [day, region]."""
    return counts(states, model.inside or model.compartments)


def residents(result: Result) -> Floats:
    """The people in each region on the first day: [region]."""
    return np.asarray(population(result.scenario.model, result.states.isel(day=[0]))[0])


def per_resident(result: Result, by_region: Floats) -> Floats:
    """The mean over everyone of [..., region]. With nobody at all, regions count alike."""
    people = residents(result)
    return np.asarray(np.average(by_region, -1, people if people.any() else None))


def in_shares(result: Result) -> bool:
    """Whether the model counts shares of a population, and not people."""
    return bool(0 < residents(result).max() <= 1 + 1e-6)


def sick(model: Model) -> tuple[str, ...]:
    """The infected compartments, less any that the healthy also enter, as the vaccinated may."""
    mixed = {
        flow.target
        for flow in model.flows
        if not flow.infection and flow.source is not None and flow.source not in model.infected
    }
    return tuple(name for name in model.infected if name not in mixed) or model.infected


def infections(result: Result, name: str = "infections") -> Floats | None:
    """New infections in each step, if the model says what they are: [step, region]."""
    return _outcome(result, name)


def reached_people(result: Result) -> Floats | None:
    """Those whom the controls move in each step, as by vaccination, if any: [step, region]."""
    reached = _outcome(result, "reached")
    return reached if reached is not None and reached.any() else None


def region_totals(result: Result) -> dict[str, Floats]:
    """Columns of numbers by region, under the names that `regions.gpkg` gives them."""
    horizon = result.scenario.horizon
    columns = {"population": residents(result)}
    for name, outcome in result.groups.get("outcomes", xr.Dataset()).items():
        if "region" in outcome.dims and set(outcome.dims) <= {"day", "region"}:
            columns[str(name)] = outcome.values.reshape(-1, len(columns["population"])).sum(axis=0)
    for name in result.scenario.model.compartments:
        curves = counts(result.states, (name,))
        columns[f"{name}_peak"] = curves.max(axis=0)
        columns[f"{name}_peak_day"] = result.states["day"].values[curves.argmax(axis=0)]
        columns[f"{name}_final"] = curves[-1]
    for schedule in schedules(result):
        columns[f"{schedule.name}_mean"] = schedule.by_region.mean(axis=0)
        columns[f"{schedule.name}_peak"] = schedule.by_region.max(axis=0)
        columns[f"{schedule.name}_days"] = horizon.step * in_use(schedule.by_region).sum(axis=0)
    return columns


def _outcome(result: Result, name: str) -> Floats | None:
    outcomes = result.groups.get("outcomes")
    return counts(outcomes, (name,)) if outcomes is not None and name in outcomes else None


def _schedule(result: Result, name: str) -> ControlSchedule:
    control = result.scenario.controls[name]
    array = result.controls[name].transpose("day", ...)
    if control.per != "link":
        where = np.flatnonzero(control.regions)
        return ControlSchedule(name, array.values[:, where], where, array.values)
    position = result.states.indexes["region"].get_indexer
    sources = position(array[f"{name}_source"].values)
    targets = position(array[f"{name}_target"].values)
    network, count = result.scenario.networks[str(control.network)], len(control.regions)
    # A network's links are sorted by target and then source.
    links = np.searchsorted(network.targets * count + network.sources, targets * count + sources)
    weights = network.weights[links]
    arriving = np.bincount(network.targets, network.weights, count)
    closed = np.array([np.bincount(targets, row * weights, count) for row in array.values])
    return ControlSchedule(
        name, array.values, targets, closed / np.where(arriving, arriving, 1), sources, links
    )
