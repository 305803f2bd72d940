"""[controls.NAME]: what may be decided, where and when."""

from collections.abc import Iterator

import numpy as np

from epicordon.arrays import Flags
from epicordon.errors import Faults, InputError
from epicordon.scenario.expressions import roles
from epicordon.scenario.expressions.names import Names
from epicordon.scenario.keys.document import dotted
from epicordon.scenario.parts import Control, Value
from epicordon.scenario.schema.planning import ControlSection
from epicordon.scenario.schema.settings import Settings
from epicordon.scenario.sections.horizon import whole_steps
from epicordon.scenario.sizes import MOST_STEPS
from epicordon.scenario.values.bounds import resolve_bounds
from epicordon.scenario.values.choosing import among
from epicordon.scenario.values.values import Values
from epicordon.symbolic.syntax import Expression


def control_expressions(
    name: str, settings: Settings, names: Names, faults: Faults
) -> dict[str, Expression]:
    """Check what needs no regions, and return the control's expressions by key."""
    section, place = settings.controls[name], dotted(("controls", name))
    for fault in _mismatches(section):
        faults.add(f"{place}.{fault}")
    if section.network is not None:
        with faults.gathering():
            among([section.network], settings.networks, "network", f"{place}.network")
    found = {}
    for key in ("cost", "trigger", "source_trigger", "release"):
        if (text := getattr(section, key)) is not None:
            role = roles.RATE if key == "cost" else roles.TRIGGER
            link_control = name if key == "cost" and section.per == "link" else ""
            with faults.gathering():
                found[key] = names.read(text, f"{place}.{key}", role, link_control=link_control)
    return found


def _mismatches(section: ControlSection) -> Iterator[str]:
    if section.per == "link" and section.network is None:
        yield 'per: a control by "link" needs a network. Add network = "NAME".'
    for key in ("sources", "source_trigger"):
        if section.per != "link" and getattr(section, key) is not None:
            yield f'{key}: it applies only with per = "link". Add that, or remove {key}.'
    for key in ("release", "delay"):
        if section.trigger is None and getattr(section, key):
            yield f"{key}: it has no trigger to follow. Add a trigger, or remove {key}."


def resolve_control(
    name: str, section: ControlSection, expressions: dict[str, Expression], values: Values
) -> Control:
    place, horizon = dotted(("controls", name)), values.horizon
    faults = Faults()
    acts = sources = np.ones(len(values.regions), dtype=bool)
    every, delay = 1, 0
    with faults.gathering():
        acts = values.chosen(section.regions, f"{place}.regions")
    with faults.gathering():
        sources = values.chosen(section.sources, f"{place}.sources")
    with faults.gathering():
        every = whole_steps(section.every or horizon.step, horizon.step, f"{place}.every")
    with faults.gathering():
        delay = whole_steps(section.delay, horizon.step, f"{place}.delay")
    lasted = {}
    for key in ("triggered_for", "source_triggered_for"):
        with faults.gathering():
            days = values.of(
                getattr(section, key), ("controls", name, key), roles.ALERT, counts=True
            )
            steps = days.rows[0].clip(max=MOST_STEPS * horizon.step) / horizon.step
            lasted[key] = np.ceil(steps.round(9))
    with faults.gathering():
        bounds = resolve_bounds(("controls", name), section.min, section.max, acts, values)
        _check_one_decision_fits(bounds, section, acts, every, place, values)
        if section.network is not None:
            _check_at_most_closed(bounds["max"], acts, place, values)
        faults.raise_any()
        return Control(
            name=name,
            per=section.per,
            lower=bounds["min"],
            upper=bounds["max"],
            cost=expressions.get("cost"),
            regions=acts,
            sources=sources,
            every=min(every, horizon.steps),
            network=section.network,
            trigger=expressions.get("trigger"),
            source_trigger=expressions.get("source_trigger"),
            release=expressions.get("release"),
            delay=delay,
            **lasted,
        )
    raise InputError(*faults.found)


def _check_one_decision_fits(
    bounds: dict[str, Value],
    section: ControlSection,
    acts: Flags,
    every: int,
    place: str,
    values: Values,
) -> None:
    """A decision that spans regions or steps must lie within the bounds of them all."""
    lower, upper = bounds["min"], bounds["max"]
    steps = values.horizon.steps if len(lower.rows) + len(upper.rows) > 2 else 1
    starts = np.arange(0, steps, every)
    lowest = np.maximum.reduceat(lower.on(slice(steps))[:, acts], starts)
    highest = np.minimum.reduceat(upper.on(slice(steps))[:, acts], starts)
    if section.per == "all":
        lowest, highest = lowest.max(axis=1, keepdims=True), highest.min(axis=1, keepdims=True)
    if (crossed := lowest > highest).any():
        block, column = np.argwhere(crossed)[0]
        raise InputError(
            f"{place}: the decision of day {values.horizon.days[starts[block]]:g} spans regions or "
            f"days where min is {lowest[block, column]:g} and others where max is "
            f"{highest[block, column]:g}. Make the bounds overlap, or change per or every."
        )


def _check_at_most_closed(upper: Value, acts: Flags, place: str, values: Values) -> None:
    if (beyond := (upper.rows > 1) & acts).any():
        row, region = np.argwhere(beyond)[0]
        raise InputError(
            f"{place}.max: it is {upper.rows[row, region]:g}{values.where(upper, row, region)}, "
            "which makes link weights negative. Use at most 1, which closes a link."
        )
