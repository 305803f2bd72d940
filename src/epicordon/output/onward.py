"""What a fit hands on: a scenario that starts from the last observed day, and draws for it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import tomli_w

from epicordon.arrays import Flags
from epicordon.errors import InputError
from epicordon.output.along import read_along
from epicordon.output.folder import destination
from epicordon.output.tables import write_table
from epicordon.scenario.adjusting import Changes, as_setting, other_days
from epicordon.scenario.keys.document import Document, dotted, found_at
from epicordon.scenario.keys.slips import mentioned_names
from epicordon.scenario.saving.writing import write_scenario
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.syntax import Expression

if TYPE_CHECKING:
    from epicordon.output.result import Result

FITTED = "fitted.toml"
DRAWS = "draws.csv"
UNCERTAIN = "uncertain"


def onward_scenario(result: Result, days: float | None = None) -> Scenario:
    """It runs for `days`, or as long as the fitted one. Its variant "uncertain" uses the draws."""
    scenario = _onward(result, days)
    source = scenario.source
    variant = _variant(scenario, _draws(result, scenario))
    written = source.written | {"variants": source.variants | {UNCERTAIN: variant}}
    return Scenario._of(replace(source, written=written), scenario.readings)


def write_onward(result: Result, folder: Path) -> None:
    scenario = _onward(result, None)
    write_scenario(scenario, folder / FITTED, destination(folder))
    write_table(folder / DRAWS, dict(_draws(result, scenario).items()))
    with (folder / FITTED).open("a", encoding="utf-8") as file:
        file.write("\n" + tomli_w.dumps({"variants": {UNCERTAIN: _variant(scenario, DRAWS)}}))


def _onward(result: Result, days: float | None) -> Scenario:
    if result.summary.get("command") != "fit":
        raise InputError("Only the result of a fit has an onward scenario. Run fit first.")
    fitted = result.scenario
    step = int(np.abs(fitted.horizon.days - result.summary["last_observed_day"]).argmin())
    changes = other_days(fitted, fitted.settings.time.days if days is None else days, step)
    changes["initial"] = {
        name: as_setting(fitted, result.states[name].transpose("day", "region").values[[step]])
        for name in fitted.model.compartments
    }
    for name, each in fitted.fitting.fitted.items():
        if each.initial:
            changes[dotted(("fit", name))] = None
        else:
            changes[dotted(("parameters", name))] = as_setting(
                fitted, fitted.parameters[name].rows[-1:]
            )
    moved = _restated(
        fitted, changes | _alerts_in_force(result, step) | _without_old_doubts(fitted)
    )
    while idle := _idle_parameters(moved, fitted):
        moved = _restated(moved, idle)
    return _restated(moved, _budgets_left(moved, result.summary["spent"]))


def _restated(scenario: Scenario, changes: Changes) -> Scenario:
    """The changed scenario as if it had been written so, for variants to apply on top."""
    source = scenario.source.changed(None, changes)
    variants = {} if scenario.variant else source.variants
    written = source.document() | {
        "variants": {k: v for k, v in variants.items() if k != UNCERTAIN}
    }
    return Scenario._of(replace(source, written=written, variant=None, sets=()), scenario.readings)


def _alerts_in_force(result: Result, step: int) -> Changes:
    """How long each alert with a memory had lasted before `step`, going by the fitted counts."""
    fitted, changes = result.scenario, {}

    def holds(condition: Expression) -> Flags:
        along = read_along(fitted, result.states, {}, lambda scope: scope.lower(condition))
        return np.asarray(along[:step] != 0)

    for control in (each for each in fitted.controls.values() if each.release or each.delay):
        for key, trigger, lasted in (
            ("triggered_for", control.trigger, control.triggered_for),
            ("source_triggered_for", control.source_trigger, control.source_triggered_for),
        ):
            if trigger is None:
                continue
            fires = holds(trigger)
            ends = holds(control.release) if control.release else ~fires
            for fired, ended in zip(fires, ends, strict=True):
                lasted = np.where((fired | (lasted > 0)) & ~ended, lasted + 1, 0)
            days = np.round(fitted.horizon.step * lasted[None], 10)
            changes[dotted(("controls", control.name, key))] = as_setting(fitted, days)
    return changes


def _without_old_doubts(fitted: Scenario) -> Changes:
    """Draws and distributions of the counts were about another day."""
    document = fitted.source.document()
    keys = [("uncertainty", "draws")]
    stale = [*keys, *(("uncertainty", "values", name) for name in fitted.model.compartments)]
    return {dotted(key): None for key in stale if found_at(document, key) is not None}


def _idle_parameters(moved: Scenario, fitted: Scenario) -> Changes:
    """Those that served only to work out the old initial counts."""
    document = moved.source.document()
    idle = mentioned_names(fitted.source.document()) - mentioned_names(moved.source.written)
    homes = ("parameters",), ("fit",), ("uncertainty", "values")
    keys = ((*home, name) for name in moved.parameters if name in idle for home in homes)
    return {dotted(key): None for key in keys if found_at(document, key) is not None}


def _budgets_left(moved: Scenario, spent: Document) -> Changes:
    """Each running total, less what was used. An overspent one leaves 0, not a debt."""
    changes = {}
    for name, limit in moved.limits.items():
        used = spent.get(name, 0.0)
        amounts = np.array(list(used.values()) if isinstance(used, dict) else used)
        for key, bound in (("max", limit.upper), ("min", limit.lower)):
            if bound is not None and amounts.any():
                steps = np.flatnonzero(np.diff(bound.row_of_step, prepend=-1))
                rows = bound.rows[bound.row_of_step[steps]]
                left = np.maximum(rows - amounts, np.minimum(rows, 0.0))
                setting = as_setting(moved, left, moved.horizon.days[steps])
                changes[dotted(("limits", name, key))] = setting
    return changes


def _draws(result: Result, scenario: Scenario) -> pd.DataFrame:
    names = [
        name for name in result.draws if name in scenario.parameters or name in scenario.initial
    ]
    frame = result.draws[names].reset_coords(drop=True).to_dataframe(["draw", "region"])
    return frame.reset_index()


def _variant(scenario: Scenario, draws: object) -> Document:
    """The draws take the place of any distribution that was given for a fitted parameter."""
    given = found_at(scenario.source.document(), ("uncertainty", "values")) or {}
    unset = [
        dotted(("uncertainty", "values", name)) for name in given if name in scenario.settings.fit
    ]
    return ({"unset": unset} if unset else {}) | {"uncertainty": {"draws": {"file": draws}}}
