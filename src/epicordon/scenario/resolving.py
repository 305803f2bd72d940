"""From a scenario's keys to its checked parts, with as many faults as can be found in one go."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from epicordon.errors import Faults, InputError
from epicordon.geography.network import Network
from epicordon.geography.regions import Regions
from epicordon.scenario import sizes
from epicordon.scenario.expressions import roles
from epicordon.scenario.expressions.names import Names
from epicordon.scenario.fitting.parts import Fitting
from epicordon.scenario.fitting.resolving import resolve_fitting
from epicordon.scenario.keys.changes import Source
from epicordon.scenario.keys.document import Key, dotted
from epicordon.scenario.keys.slips import check_slips
from epicordon.scenario.keys.validating import validated
from epicordon.scenario.parts import Control, Horizon, Limit, Model, ObjectiveTerms, Value
from epicordon.scenario.schema.fields import ValueFile
from epicordon.scenario.schema.settings import Settings
from epicordon.scenario.schemes import Scheme
from epicordon.scenario.sections.controls import control_expressions, resolve_control
from epicordon.scenario.sections.flows import resolve_model
from epicordon.scenario.sections.horizon import resolve_horizon
from epicordon.scenario.sections.limits import resolve_limit
from epicordon.scenario.sections.networks import resolve_network
from epicordon.scenario.sections.regions import resolve_regions
from epicordon.scenario.sections.rules import Rule, resolve_rules
from epicordon.scenario.sections.uncertainty import Uncertainty, resolve_uncertainty
from epicordon.scenario.values.choosing import among
from epicordon.scenario.values.files import read_series
from epicordon.scenario.values.readings import REGIONS, Reader, Reading
from epicordon.scenario.values.series import Series
from epicordon.scenario.values.values import Values, constant
from epicordon.symbolic.syntax import Expression


@dataclass(frozen=True, eq=False, repr=False)
class Resolved:
    """A scenario's parts."""

    horizon: Horizon
    regions: Regions
    networks: Mapping[str, Network]
    model: Model
    parameters: Mapping[str, Value]
    initial: Mapping[str, Value]  # every compartment
    controls: Mapping[str, Control]  # the enabled ones
    objective: ObjectiveTerms
    limits: Mapping[str, Limit]  # the enabled ones
    rules: Mapping[str, Rule]
    uncertainty: Uncertainty | None  # None unless there is noise or [uncertainty]
    fitting: Fitting
    settings: Settings
    notes: tuple[str, ...]  # what was assumed
    names: Names
    source: Source
    readings: Mapping[Key, Reading]


@dataclass(frozen=True)
class _Expressions:
    """What can be checked even when the regions cannot be read."""

    model: Model
    controls: dict[str, dict[str, Expression]]
    objective: dict[str, Expression]
    quantities: dict[str, Expression]
    rules: dict[str, Rule]


def resolve(source: Source, earlier: Mapping[Key, Reading]) -> Resolved:
    faults = Faults()
    document = source.document()
    with faults.gathering():
        check_slips(source.written, document)
    settings, document = validated(document, faults)
    sizes.check_counts(settings, document)
    reader = Reader(document, earlier, list(source.notes), source.sealed)

    horizon = regions = None
    with faults.gathering():
        horizon = resolve_horizon(settings.time)
    with faults.gathering():
        regions = reader.read(REGIONS, partial(resolve_regions, settings.regions, source.folder))
    names = Names(settings, regions, faults)
    expressions = _expressions(settings, names, faults)
    if names.regions is None:
        raise InputError(*faults.found)
    networks = _networks(settings, names.regions, source.folder, reader, faults)

    # With a faulty horizon, a stand-in lets the values be checked too.
    time = settings.time
    horizon = horizon or Horizon(1, time.step, time.first_day, time.start, Scheme(time.scheme))
    with faults.gathering():
        sizes.check_run(settings, horizon, len(names.regions), networks)
        series_at = partial(_series, settings, names.regions, source.folder, reader)
        values = Values(horizon, networks, names, series_at, reader.notes)
        resolved = _with_values(source, settings, expressions, values, reader, faults)
        if not faults.found:
            return resolved
    raise InputError(*faults.found)


def _expressions(settings: Settings, names: Names, faults: Faults) -> _Expressions:
    model = resolve_model(settings, names, faults)
    controls = {
        name: control_expressions(name, settings, names, faults)
        for name, section in settings.controls.items()
        if section.enabled
    }
    objective, quantities = {}, {}
    for key, role in (("daily", roles.RATE), ("final", roles.FINAL)):
        if (text := getattr(settings.objective, key)) is not None:
            with faults.gathering():
                objective[key] = names.read(text, f"objective.{key}", role)
    for name, limit in settings.limits.items():
        if limit.enabled:
            with faults.gathering():
                place = dotted(("limits", name, "quantity"))
                quantities[name] = names.read(limit.quantity, place, roles.QUANTITY)
    rules = resolve_rules(settings.rules, settings.controls, names, faults)
    return _Expressions(model, controls, objective, quantities, rules)


def _networks(
    settings: Settings, regions: Regions, folder: Path, reader: Reader, faults: Faults
) -> dict[str, Network]:
    networks = {}
    for name, section in settings.networks.items():
        with faults.gathering():
            read = partial(resolve_network, name, section, regions, folder)
            networks[name] = reader.read(("networks", name), read)
    return networks


def _series(
    settings: Settings, regions: Regions, folder: Path, reader: Reader, key: Key, file: ValueFile
) -> Series:
    ids = settings.regions.id or ()
    return reader.read(key, partial(read_series, file, key, regions, ids, folder))


def _with_values(
    source: Source,
    settings: Settings,
    expressions: _Expressions,
    values: Values,
    reader: Reader,
    faults: Faults,
) -> Resolved:
    parameters = values.group(settings.parameters, ("parameters",), roles.PARAMETER, faults)
    initial = _initial(settings, values, faults)
    uncertainty = resolve_uncertainty(settings, values, source.folder, reader, faults)
    model = replace(expressions.model, susceptible=_susceptible(settings, values, faults))
    controls, limits = {}, {}
    for name, read in expressions.controls.items():
        with faults.gathering():
            controls[name] = resolve_control(name, settings.controls[name], read, values)
    for name, quantity in expressions.quantities.items():
        with faults.gathering():
            limits[name] = resolve_limit(name, settings.limits[name], quantity, values)
    fitting = resolve_fitting(settings, values, reader, source.folder, faults)
    counted = values.chosen(settings.objective.regions, "objective.regions")
    daily, final = map(expressions.objective.get, ("daily", "final"))
    return Resolved(
        horizon=values.horizon,
        regions=values.regions,
        networks=values.networks,
        model=model,
        parameters=parameters,
        initial=initial,
        controls=controls,
        objective=ObjectiveTerms(daily, final, counted),
        limits=limits,
        rules=expressions.rules,
        uncertainty=uncertainty,
        fitting=fitting,
        settings=settings,
        notes=tuple(dict.fromkeys(reader.notes)),
        names=values.names,
        source=source,
        readings=reader.readings,
    )


def _initial(settings: Settings, values: Values, faults: Faults) -> dict[str, Value]:
    compartments = settings.model.compartments
    with faults.gathering():
        among(settings.initial, compartments, "compartment", "initial")
    given = {name: settings.initial.get(name, 0.0) for name in compartments}
    return values.group(given, ("initial",), roles.INITIAL, faults, counts=True)


def _susceptible(settings: Settings, values: Values, faults: Faults) -> dict[str, Value]:
    section = settings.model
    with faults.gathering():
        among(section.susceptible, section.compartments, "compartment", "model.susceptible")
    counted = [name for name in section.compartments if name not in section.outside]
    if section.susceptible and values.known.keys() >= set(counted):
        nobody = np.zeros(len(values.regions))
        people = sum((values.known[name].rows[0] for name in counted), nobody)
        values.known["N"] = constant(people, values.horizon)
    found = {}
    for name, setting in section.susceptible.items():
        with faults.gathering():
            key = ("model", "susceptible", name)
            found[name] = values.of(setting, key, roles.SUSCEPTIBLE, counts=True)
    return found
