"""What can be mapped and plotted: compartments, new infections and controls."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from epicordon.arrays import Floats, Ints
from epicordon.errors import InputError, quoted, suggest
from epicordon.output.totals import (
    ControlSchedule,
    control_effect,
    counts,
    in_shares,
    infections,
    population,
    residents,
    schedules,
    sick,
)

if TYPE_CHECKING:
    from epicordon.output.result import Result
    from epicordon.scenario.parts import Model

PLAN = "With the plan"
NO_CONTROL = "With no control"

_UNITS = {
    "closure": "share of arrivals stopped",
    "rate": "rate per person a day",
    "other": "level of the control",
}
_MOST_LINKS = 300
_MOST_LINKS_OF_REGIONS = 80  # for a control by region, the regions' colours already say it all
_SKEWED = 0.15  # a mean below this share of the highest value would leave a linear scale blank


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    title: str
    unit: str
    kind: Literal["disease", "people", "control"]
    values: Floats  # [day, region]; what belongs to a step is held to the last day
    no_control: Floats | None = None
    whole: Floats | None = None  # [day], where that is not the sum

    @property
    def runs(self) -> list[Floats]:
        return [run for run in (self.values, self.no_control) if run is not None]


@dataclass(frozen=True, eq=False)
class Restrictions:
    """The links on which a control stops the most travel, the most first."""

    sources: Ints  # [link]
    targets: Ints  # [link]
    values: Floats  # [day, link]
    left_out: int


def quantities(result: Result) -> dict[str, Quantity]:
    """By name: the infected compartments, new infections, the controls, the other compartments."""
    model, plans = result.scenario.model, schedules(result)
    baseline = result.groups.get("no_control") if plans else None
    unit = "share of the people" if in_shares(result) else "people"
    found = {
        name: Quantity(
            name,
            _title(model, name),
            unit,
            "disease" if name in sick(model) else "people",
            counts(result.states, (name,)),
            None if baseline is None else counts(baseline, (name,)),
        )
        for name in model.compartments
    }
    if (new := infections(result)) is not None and "infections" not in found:
        unchecked = infections(result, "infections_no_control") if plans else None
        step = result.scenario.horizon.step
        found["infections"] = Quantity(
            "infections",
            "New infections",
            f"{unit} a day",
            "disease",
            to_last_day(new) / step,
            None if unchecked is None else to_last_day(unchecked) / step,
        )
    for plan in plans:
        found[plan.name] = _control(result, plan)
    order = ("disease", "control", "people")
    return dict(sorted(found.items(), key=lambda item: order.index(item[1].kind)))


def _title(model: Model, compartment: str) -> str:
    """Its name, and what the model says of it, for a reader who does not know the letters."""
    if compartment in sick(model):
        role = "infected"
    elif any(flow.infection and flow.source == compartment for flow in model.flows):
        role = "susceptible"
    else:
        return compartment
    return compartment if role in compartment.casefold() else f"{compartment} ({role})"


def _control(result: Result, plan: ControlSchedule) -> Quantity:
    """Its whole is the mean over the regions where it may act, weighted by their people."""
    values, where = to_last_day(plan.by_region), np.unique(plan.regions)
    people = residents(result)[where]
    weights = people if people.sum() > 0 else np.ones(len(where))
    whole = values[:, where] @ (weights / weights.sum())
    unit = _UNITS[control_effect(result.scenario, plan.name)]
    return Quantity(plan.name, plan.name, unit, "control", values, whole=whole)


def pick(known: dict[str, Quantity], name: str | None) -> Quantity:
    """The named quantity, or else the one that best shows the epidemic."""
    if name is None:
        return known.get("I") or next(iter(known.values()))
    if name not in known:
        raise InputError(
            f"{quoted(name)} is not a compartment or a control in force. {suggest(name, known)}"
        )
    return known[name]


def to_last_day(by_step: Floats) -> Floats:
    """[step, ...] as [day, ...], with the last step's value repeated on the last day."""
    return np.concatenate([by_step, by_step[-1:]])


def per_100k(result: Result, quantity: Quantity) -> Quantity:
    """For each 100,000 people in the region on that day; NaN where there is nobody."""

    def scaled(values: Floats, group: str) -> Floats:
        people = population(result.scenario.model, result.groups[group])
        return 1e5 * values / np.where(people > 0, people, np.nan)

    if quantity.kind == "control":
        return quantity
    return Quantity(
        quantity.name,
        quantity.title,
        "per 100,000 people" + quantity.unit.partition("people")[2],
        quantity.kind,
        scaled(quantity.values, "states"),
        None if quantity.no_control is None else scaled(quantity.no_control, "no_control"),
    )


def colour_scale(kind: str, runs: list[Floats]) -> tuple[float, float, float]:
    """The lowest and highest value, and the exponent, of one scale for all these values."""
    low = min(float(np.nanmin(run, initial=0.0)) for run in runs)
    high = max(float(np.nanmax(run, initial=0.0)) for run in runs)
    mean = max(float(np.nansum(run)) / max(run.size, 1) for run in runs)
    skewed = kind != "control" and low == 0 and mean < _SKEWED * high
    return low, high if high > low else low + 1, 0.5 if skewed else 1.0


def restrictions(result: Result, schedule: ControlSchedule) -> Restrictions | None:
    """None if the control acts on no network."""
    name = result.scenario.controls[schedule.name].network
    if name is None:
        return None
    network = result.scenario.networks[name]
    if schedule.links is None:
        most = _MOST_LINKS_OF_REGIONS
        links, values, columns = np.arange(len(network)), schedule.by_region, network.targets
    else:
        most = _MOST_LINKS
        links, values, columns = schedule.links, schedule.values, np.arange(len(schedule.links))
    stopped = network.weights[links] * np.abs(values).sum(axis=0)[columns]
    restricted = int(np.count_nonzero(stopped))
    top = np.argsort(-stopped, kind="stable")[: min(restricted or 1, most)]
    shown = links[top]
    return Restrictions(
        network.sources[shown],
        network.targets[shown],
        to_last_day(values[:, columns[top]]),
        max(0, restricted - len(top)),
    )


def telling_day(quantity: Quantity) -> int:
    """The position of the day on which the epidemic is worst."""
    return int(np.nansum(quantity.runs[-1], axis=1).argmax())
