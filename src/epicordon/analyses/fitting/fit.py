"""Fit a scenario's parameters and initial counts to what was observed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from epicordon.analyses.fitting import estimates
from epicordon.analyses.fitting.cautions import cautions
from epicordon.analyses.fitting.evidence import Evidence
from epicordon.analyses.fitting.forecast import outlook
from epicordon.analyses.fitting.search import most_likely
from epicordon.analyses.fitting.spread import LEVEL, spread_at
from epicordon.analyses.reproduction.numbers import with_reproduction
from epicordon.analyses.running.assembly import assemble, extended
from epicordon.analyses.running.faults import explain_fault, went_wrong
from epicordon.analyses.running.replay import Replayer
from epicordon.analyses.running.schedules import PlanSource, read_schedule
from epicordon.analyses.searching.search import Found
from epicordon.arrays import Floats
from epicordon.engine.probe import along
from epicordon.errors import InputError
from epicordon.interrupts import stopping_gently
from epicordon.model.decisions import Schedule
from epicordon.model.formulation import Formulation
from epicordon.output.result import Result
from epicordon.scenario.adjusting import Changes
from epicordon.scenario.fitting.periods import SAME_DAY, dating, steps_until
from epicordon.scenario.fitting.reports import Reports, gather_reports
from epicordon.scenario.keys.document import dotted, found_at
from epicordon.scenario.scenario import Scenario, naming_file, require_scenario
from epicordon.solvers.monitor import Iterate, Monitor, Outcome, Stop

Listener = Callable[[Iterate], None]

_MOST_ITERATIONS = 2_000
_SWITCHES = ("trigger", "source_trigger", "release", "delay")
_STOPS = {
    Stop.STATIONARY: "no nearby values fit better, to the tolerance",
    Stop.STALLED: "no better step was found, though the slope says that there is one. The best "
    'fit may lie where a count goes negative: take a shorter time.step, or scheme = "exponential"',
}


@stopping_gently()
def fit(
    scenario: Scenario,
    plan: PlanSource | None = None,
    *,
    analyse: bool = True,
    progress: Listener | None = None,
) -> Result:
    """Find the most likely values of what `[fit]` names, given `[observed]`. Check `status`.

    `plan` is what was really done, in any form that `simulate` takes; without it controls are
    off. The values and their intervals are in `summary["parameters"]`, data against fit and the
    forecast in the group `fit`, and `onward()` gives the scenario to plan with. `analyse=False`
    leaves out the reproduction numbers.
    """
    require_scenario(scenario)
    notes: list[str] = []
    done = {} if plan is None else read_schedule(plan, scenario, notes)
    return extended(fit_to(scenario, done, analyse, progress), warnings=notes)


def fit_to(scenario: Scenario, done: Schedule, analyse: bool, progress: Listener | None) -> Result:
    with naming_file(scenario.source.name):
        require_sections(scenario)
        series = _series(scenario)
    horizon = scenario.horizon
    last_day = max(float(reports.rows.closes.max()) for reports in series.values())
    evidence = Evidence(_as_it_happened(scenario), series, done, steps_until(last_day, horizon))
    outcomes, found = _searched(evidence, progress)

    spread, last_step = spread_at(evidence, outcomes[0].x), _last_whole_step(scenario, last_day)
    summary = {
        "command": "fit",
        "status": found.status,
        **found.summary,
        "objective_no_control": None,
        "parameters": estimates.parameters(evidence, spread),
        "interval": LEVEL,
        "observed": estimates.series(evidence, spread.centre),
        "last_observed_day": horizon.days[last_step],
        "warnings": list(cautions(evidence, spread, outcomes)),
    }
    values = estimates.fitted_values(evidence, spread.centre)
    run = _fitted_run(evidence.scenario.changed(set=values), done, last_step, summary, analyse)
    groups = {**run.groups, **found.groups, **outlook(evidence, spread, last_step)}
    return Result(with_dates_settled(scenario.changed(set=values)), run.summary, groups)


def _searched(evidence: Evidence, progress: Listener | None) -> tuple[list[Outcome], Found]:
    solver = evidence.scenario.solver
    most = _MOST_ITERATIONS if solver.max_iterations is None else solver.max_iterations
    monitor = evidence.monitor = Monitor(solver.tolerance, most, solver.max_seconds, progress)
    seconds_compiling = evidence.predictor.kernel.seconds_compiling
    outcomes = most_likely(evidence)
    best = outcomes[0]
    if best.stop is Stop.BAD_START:
        raise _unrunnable(evidence)
    found = Found.of(evidence.done, best, monitor, seconds_compiling)
    own = {"objective": best.value, "message": _STOPS.get(best.stop, best.stop.value)}
    return outcomes, replace(found, summary={**found.summary, **own})


def with_dates_settled(scenario: Scenario) -> Scenario:
    """The scenario with each count's `dated` stated, so that moving the horizon cannot flip it."""
    changes = {
        dotted(("observed", name, "dated")): dating(observed, scenario.horizon)
        for name, observed in scenario.fitting.observed.items()
        if observed.settings.kind == "count" and observed.settings.dated is None
    }
    return scenario.changed(set=changes) if changes else scenario


def require_sections(scenario: Scenario) -> None:
    if not scenario.settings.observed:
        raise InputError(
            'there is nothing to fit to. Add [observed.NAME] with file = "cases.csv" and model.'
        )
    if not scenario.settings.fit:
        raise InputError("nothing is to be fitted. Add [fit.PARAMETER] with min and max.")


def _series(scenario: Scenario) -> dict[str, Reports]:
    series = gather_reports(scenario)
    faults = [
        f"{dotted(('observed', name))}: it has no usable row within the run. Check time.start and "
        "time.days against the table." + "".join(f"\n{note}" for note in reports.notes)
        for name, reports in series.items()
        if not len(reports.rows)
    ]
    if faults:
        raise InputError(*faults)
    return series


def _as_it_happened(scenario: Scenario) -> Scenario:
    """What was done was done, whether or not the fitted counts would have triggered it."""
    document = scenario.source.document()
    keys = (("controls", name, key) for name in scenario.controls for key in _SWITCHES)
    changes: Changes = {dotted(key): None for key in keys if found_at(document, key) is not None}
    return scenario.changed(set=changes) if changes else scenario


def _last_whole_step(scenario: Scenario, last_day: float) -> int:
    """The last step within the data from which a scenario could start: with dates, at midnight."""
    horizon = scenario.horizon
    elapsed = horizon.days - horizon.first_day
    whole = (np.abs(elapsed - np.round(elapsed)) < SAME_DAY) | (horizon.start is None)
    return int(np.flatnonzero(whole & (horizon.days <= last_day + SAME_DAY))[-1])


def _unrunnable(evidence: Evidence) -> InputError:
    predictor = evidence.predictor
    predictor.expected(evidence.unknowns.first)
    if went_wrong(predictor.kernel):
        circumstance = "with the first guess, and no other values tried could be run"
        return explain_fault(predictor.formulation, predictor.kernel, circumstance)
    models = (reports.observed.model for reports in evidence.series.values())
    expected = predictor.split(predictor.expected(evidence.unknowns.first))
    worst, _ = max(zip(models, expected, strict=True), key=lambda pair: _size(pair[1]))
    return InputError(
        worst.fault(
            "it is NaN, infinite or huge with every value tried. Look for a division by 0 or a "
            "log of 0, and guard it, as in where(N > 0, I / N, 0)."
        )
    )


def _size(values: Floats) -> float:
    return float(np.nan_to_num(np.abs(values), nan=np.inf).max())


def _fitted_run(
    scenario: Scenario, done: Schedule, last_step: int, summary: Mapping[str, Any], analyse: bool
) -> Result:
    """The run at the fitted values, and what it had used of each running total by `last_step`."""
    formulation = Formulation(scenario)
    totals = {
        name: (limit, formulation.start.lower(limit.quantity))
        for name, limit in scenario.limits.items()
        if limit.per != "day"
    }
    replayer = Replayer(formulation)
    baseline = replayer.run()
    run = replayer.run(done) if done else baseline
    spent = {}
    for name, (limit, quantity) in totals.items():
        used = scenario.horizon.step * along(replayer.kernel, quantity)[:last_step].sum(axis=0)
        by_region = np.where(limit.regions, used, 0.0)
        ids = scenario.regions.ids
        spent[name] = by_region.sum() if limit.pooled else dict(zip(ids, by_region, strict=True))
    result = assemble(scenario, run, baseline, {**summary, "spent": spent})
    return with_reproduction(result, replayer, run) if analyse else result
