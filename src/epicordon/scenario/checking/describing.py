"""Say in words what a scenario means, and how big it is."""

from __future__ import annotations

import datetime
import html
import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from epicordon.arrays import Flags
from epicordon.errors import listed
from epicordon.geography.diagnostics import diagnose
from epicordon.scenario.checking.stating import Stated, stated_model, stated_objective
from epicordon.scenario.facts import acting_links, named_regions, people
from epicordon.scenario.parts import Control, Limit, Value
from epicordon.words import counted, number

if TYPE_CHECKING:
    from epicordon.scenario.scenario import Scenario

_PERIODS = {"day": "on each day", "total": "over the whole run", "to date": "up to each day"}


def describe(scenario: Scenario) -> dict[str, list[str]]:
    """Lines of plain text under headings."""
    topics = {
        "Time": _time(scenario),
        "Regions": _regions(scenario),
        "Networks": _networks(scenario),
        "Model": _lines(stated_model(scenario)),
        "Parameters": (f"{name} = {_value(each)}" for name, each in scenario.parameters.items()),
        "First day": _first_day(scenario),
        "Controls": _controls(scenario),
        "Objective": _lines(stated_objective(scenario)),
        "Limits": _limits(scenario),
        "Analyses": _analyses(scenario),
        "Size": _size(scenario),
        "Notes": _notes(scenario),
        "Warnings": scenario.warnings,
    }
    return {heading: found for heading, lines in topics.items() if (found := list(lines))}


def one_line(scenario: Scenario) -> str:
    return (
        f"{counted(len(scenario.regions), 'region')}, {counted(_days(scenario), 'day')}, "
        f"compartments {' '.join(scenario.model.compartments)}, "
        f"controls {' '.join(scenario.controls) or 'none'}"
    )


def as_html(scenario: Scenario) -> str:
    """For a notebook. The class names tell MathJax to leave a `$` alone."""
    cell = 'style="text-align: left; vertical-align: top"'
    rows = "".join(
        f"<tr><th {cell}>{heading}</th><td {cell}>{'<br>'.join(map(html.escape, lines))}</td></tr>"
        for heading, lines in describe(scenario).items()
    )
    title = f"<p><strong>{html.escape(scenario.title)}</strong></p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}<table>{rows}</table></div>'


def decisions(scenario: Scenario, control: Control) -> int:
    """How many numbers a plan chooses for this control."""
    places = acting_links(scenario, control) if control.per == "link" else control.regions
    count = 1 if control.per == "all" else int(places.sum())
    return count * math.ceil(scenario.horizon.steps / control.every)


def _number(value: float) -> str:
    """With enough digits to check against what was written."""
    return number(value, 6)


def _days(scenario: Scenario) -> float:
    return scenario.settings.time.days


def _value(value: Value, regions: Flags | None = None) -> str:
    rows = value.rows if regions is None or value.rows.shape[1] == 1 else value.rows[:, regions]
    text = _number(rows.min())
    by = {"region": np.ptp(rows, axis=1).any(), "day": np.ptp(rows, axis=0).any()}
    if any(by.values()):
        text += f" to {_number(rows.max())}, by {' and '.join(name for name in by if by[name])}"
    if value.expression is not None and value.expression.tree.kind != "number":
        return f"{value.expression.text} ({text})"
    return text


def _time(scenario: Scenario) -> Iterator[str]:
    horizon = scenario.horizon
    span = f"day {_number(horizon.days[0])} to day {_number(horizon.days[-1])}"
    if horizon.start is not None:
        span = f"{horizon.start} to {horizon.start + datetime.timedelta(_days(scenario))} ({span})"
    yield f"From {span}, in {counted(horizon.steps, 'step')} of {counted(horizon.step, 'day')}."
    yield horizon.scheme.words


def _regions(scenario: Scenario) -> Iterator[str]:
    regions = scenario.regions
    grid = f" on a grid of {regions.grid[0]} by {regions.grid[1]}" if regions.grid else ""
    mapped = ", with a map" if regions.shapes is not None else ""
    yield f"{counted(len(regions), 'region')}{grid}{mapped}: {listed(regions.labels)}."
    if regions.columns:
        yield f"Columns that expressions may read: {listed(regions.columns)}."


def _networks(scenario: Scenario) -> Iterator[str]:
    for name, network in scenario.networks.items():
        text = f"{name}: {counted(len(network), 'link')}"
        if len(network) and np.ptp(network.weights) == 0:
            text += f" of weight {_number(network.weights[0])}"
        elif len(network):
            heaviest = np.argmax(network.weights)
            source, target = network.sources[heaviest], network.targets[heaviest]
            text += (
                f" that weigh {_number(network.weights.sum())} in all. The heaviest, "
                f"{_number(network.weights[heaviest])}, is from {scenario.regions.labels[source]} "
                f"to {scenario.regions.labels[target]}"
            )
        yield f"{text}."


def _lines(passages: Iterable[Stated]) -> Iterator[str]:
    for passage in passages:
        yield passage.words
        yield from (f"  {label} {expression.text}" for label, expression in passage.rows)


def _first_day(scenario: Scenario) -> Iterator[str]:
    yield f"N = {_number(people(scenario).sum())} in all."
    for name, value in scenario.initial.items():
        occupied = int(np.count_nonzero(value.rows[0]))
        some = 0 < occupied < len(scenario.regions)
        where = f", in {counted(occupied, 'region')}" if some else ""
        yield f"{name} = {_number(value.rows[0].sum())}{where}"


def _controls(scenario: Scenario) -> Iterator[str]:
    for control in scenario.controls.values():
        yield " ".join(_control(scenario, control))
    yield from (f"{name}: disabled, and worth 0." for name in scenario.disabled_controls)
    if not scenario.controls:
        yield "There is nothing to decide."


def _control(scenario: Scenario, control: Control) -> Iterator[str]:
    step, regions = scenario.horizon.step, named_regions(scenario, control.regions)
    where = {
        "region": f"for {regions}",
        "all": f"once for {regions} together",
        "link": f"for each link from {named_regions(scenario, control.sources)} into {regions}",
    }[control.per]
    period = "day" if control.every * step == 1 else counted(control.every * step, "day")
    yield f"{control.name}: chosen {where}, every {period}."
    yield f"At least {_value(control.lower, control.regions)};"
    yield f"at most {_value(control.upper, control.regions)}."
    if control.network:
        yield f"It multiplies the weights of {control.network} by 1 − {control.name}."
    if control.trigger and control.release:
        yield f"It starts when {control.trigger.text}, and stays until {control.release.text}."
    elif control.trigger:
        yield f"It acts only while {control.trigger.text}."
    if control.source_trigger:
        yield f"The sending region must have {control.source_trigger.text}."
    if control.delay:
        yield f"It starts {counted(control.delay * step, 'day')} late."
    if control.trigger and (begun := int(np.count_nonzero(control.triggered_for))):
        yield f"The run begins with {counted(begun, 'region')} on alert."
    if control.cost is None:
        yield "It costs nothing."


def _limits(scenario: Scenario) -> Iterator[str]:
    for name in scenario.settings.limits:
        limit = scenario.limits.get(name)
        yield f"{name}: {'disabled' if limit is None else _limit(scenario, limit)}."


def _limit(scenario: Scenario, limit: Limit) -> str:
    sides = (("at least", limit.lower), ("at most", limit.upper))
    bounds = " and ".join(f"{side} {_value(each, limit.regions)}" for side, each in sides if each)
    where = f"{'summed over' if limit.pooled else 'in'} {named_regions(scenario, limit.regions)}"
    chance = scenario.settings.limits[limit.name].probability
    surety = "" if chance is None else f", with a probability of at least {_number(chance)}"
    return f"{limit.quantity.text}, {where}, {_PERIODS[limit.per]}, is {bounds}{surety}"


def _analyses(scenario: Scenario) -> Iterator[str]:
    settings = scenario.settings
    if settings.solver.method == "sweep":
        yield f"Solved by the forward-backward sweep, with the {settings.solver.adjoint} adjoint."
    if scenario.rules:
        yield f"Rules to compare the plan with: {', '.join(scenario.rules)}."
    if scenario.uncertainty is not None:
        uncertain = scenario.uncertainty.settings
        yield f'Planned under uncertainty, with the policy "{uncertain.policy}".'
        for name in scenario.uncertainty.values:
            given = uncertain.values.get(name)
            yield f"{name} is uncertain: {given.distribution if given else 'from the draws'}."
    for name, observed in settings.observed.items():
        yield f"Observed {name}: {observed.model} ({observed.kind}), with {observed.error} errors."
    if settings.fit:
        yield f"To be fitted: {', '.join(settings.fit)}."


def _size(scenario: Scenario) -> Iterator[str]:
    counts = len(scenario.regions) * len(scenario.model.compartments)
    chosen = sum(decisions(scenario, control) for control in scenario.controls.values())
    yield (
        f"{counted(chosen, 'decision')}; {counted(counts, 'count')} on each of "
        f"{counted(scenario.horizon.steps, 'step')}."
    )


def _notes(scenario: Scenario) -> Iterator[str]:
    yield from scenario.notes
    for name, network in scenario.networks.items():
        yield from diagnose(name, network, scenario.regions, people(scenario))
