"""The fitted values as a summary gives them, and as a scenario takes them."""

from __future__ import annotations

import calendar
from typing import Any

import numpy as np

from epicordon.analyses.fitting.evidence import Evidence
from epicordon.analyses.fitting.likelihoods import Likelihood
from epicordon.analyses.fitting.spread import Spread
from epicordon.analyses.fitting.unknowns import Stretch
from epicordon.arrays import Floats
from epicordon.scenario.adjusting import Changes, as_setting
from epicordon.scenario.fitting.periods import dating
from epicordon.scenario.fitting.repairs import WEEK
from epicordon.scenario.fitting.reports import Reports
from epicordon.scenario.keys.document import dotted
from epicordon.scenario.parts import Horizon
from epicordon.scenario.scenario import Scenario


def fitted_values(evidence: Evidence, x: Floats) -> Changes:
    """The changes that put the fitted values in place of the first guesses."""
    scenario = evidence.scenario
    return {
        dotted(("initial" if stretch.fitted.initial else "parameters", stretch.name)): as_setting(
            scenario,
            stretch.values(x) * stretch.fitted.regions,
            _first_days(stretch, scenario.horizon),
        )
        for stretch in evidence.unknowns.stretches
    }


def parameters(evidence: Evidence, spread: Spread) -> dict[str, dict[str, Any]]:
    """Each fitted name's value and interval: by region id if it has one each, then by period."""
    reach, box = spread.reach * spread.sd, evidence.unknowns.box
    ends = {
        "value": spread.centre,
        "low": np.maximum(spread.centre - reach, box.lower),
        "high": np.minimum(spread.centre + reach, box.upper),
    }
    found = {}
    for stretch in evidence.unknowns.stretches:
        entry = {key: _natural(stretch, x, evidence.scenario) for key, x in ends.items()}
        if stretch.fitted.every:
            entry["days"] = _first_days(stretch, evidence.scenario.horizon)
        found[stretch.name] = entry
    return found


def series(evidence: Evidence, x: Floats) -> dict[str, dict[str, Any]]:
    """How much each observed series holds, and how it scatters."""
    likelihoods = evidence.likelihoods(evidence.run(x), evidence.errors)
    return {
        name: _series(reports, likelihood, evidence.scenario.horizon)
        for (name, reports), likelihood in zip(evidence.series.items(), likelihoods, strict=True)
    }


def _series(reports: Reports, likelihood: Likelihood, horizon: Horizon) -> dict[str, Any]:
    found = {
        "reports": len(reports.values),
        "log_likelihood": -likelihood.value,
        "sd": likelihood.sd,
        "k": likelihood.k,
        "weekdays": None if reports.weekdays is None else _by_weekday(reports, horizon),
        "notes": reports.notes,
    }
    return {key: entry for key, entry in found.items() if entry is not None}


def _by_weekday(reports: Reports, horizon: Horizon) -> dict[str, float]:
    """Under the day that the table's rows are dated."""
    assert reports.weekdays is not None
    observed = reports.observed
    dated_at_start = observed.settings.kind == "count" and dating(observed, horizon) == "start"
    later = 0 if dated_at_start else 1
    factors = np.roll(reports.weekdays, later)
    if horizon.start is None:
        return {f"day {day} + 7n": factor for day, factor in enumerate(factors)}
    monday = int(np.floor(horizon.first_day)) - horizon.start.weekday()
    return {calendar.day_name[day]: factors[(monday + day) % WEEK] for day in range(WEEK)}


def _natural(stretch: Stretch, x: Floats, scenario: Scenario) -> Any:
    values = stretch.values(x)
    columns = values.T.tolist() if stretch.fitted.every else values[0].tolist()
    return (
        dict(zip(scenario.regions.ids, columns, strict=True)) if stretch.by_region else columns[0]
    )


def _first_days(stretch: Stretch, horizon: Horizon) -> Floats:
    return horizon.days[np.arange(len(stretch.guess)) * (stretch.fitted.every or 0)]
