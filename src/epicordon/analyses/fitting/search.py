"""From a first guess, however poor, to the most likely values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from epicordon.analyses.fitting.evidence import Evidence
from epicordon.analyses.fitting.likelihoods import rough
from epicordon.analyses.fitting.misfit import FullMisfit, Shifted
from epicordon.arrays import Floats
from epicordon.scenario.fitting.repairs import WEEK, as_factors, weekday_of
from epicordon.scenario.fitting.reports import Reports
from epicordon.solvers.gauss_newton import minimise_misfit
from epicordon.solvers.monitor import Outcome

_STARTS = 4
_ROUGH_TOLERANCE = 1e-4
_TRIALS_A_NAME = 24
_REACH = 4.0  # from the first guess, where there is no bound: a factor of 55
_WEEKDAY_ROUNDS, _SAME_PATTERN = 6, 1e-3
_SAME_PLACE = 0.05
_SAME_VALUE = 1e-6  # relative


def most_likely(evidence: Evidence) -> list[Outcome]:
    """Where each start ended, the best first. Each outcome has the history of its last stage.

    The first stage fits one number for each name, on a forgiving scale, from several starts. The
    second frees every unknown, and the third turns to the likelihood itself.
    """
    box, monitor = evidence.unknowns.box, evidence.monitor
    forgiving = [rough] * len(evidence.errors)
    misfit, rough_misfit = FullMisfit(evidence, evidence.errors), FullMisfit(evidence, forgiving)
    shifted = Shifted(evidence, forgiving)
    starts = [shifted.expanded(shifts) for shifts in _basins(shifted, evidence)]
    if not evidence.few and evidence.scenario.solver.starts is None:
        starts = starts[:1]
    if evidence.unknowns.size > len(evidence.unknowns.stretches):
        starts = [
            minimise_misfit(rough_misfit, box, x, monitor, _ROUGH_TOLERANCE).x for x in starts
        ]
    if starts:
        starts[0] = _settle_weekdays(evidence, rough_misfit, starts[0])
    if evidence.few or not starts:
        starts.append(evidence.unknowns.first)  # in case the forgiving scale misled

    outcomes = []
    for start in starts:
        before = len(monitor.history)
        outcome = minimise_misfit(misfit, box, start, monitor)
        outcomes.append(replace(outcome, history=outcome.history[before:]))
    least = min(outcome.value for outcome in outcomes)
    as_good = least + _SAME_VALUE * max(abs(least), 1.0)
    return sorted(outcomes, key=lambda each: (max(each.value, as_good), not each.converged))


def _settle_weekdays(evidence: Evidence, misfit: FullMisfit, x: Floats) -> Floats:
    """Measure weekday patterns against the fitted curve, which is truer than a moving mean."""
    patterned = any(each.weekdays is not None for each in evidence.series.values())
    for _ in range(_WEEKDAY_ROUNDS if patterned else 0):
        series, change = dict(evidence.series), 0.0
        for name, expected in zip(series, evidence.predictor.split(evidence.run(x)), strict=True):
            if (before := series[name].weekdays) is not None:
                after = as_factors(before * _against_fit(series[name], expected))
                series[name] = replace(series[name], weekdays=after)
                change = max(change, np.abs(after - before).max())
        evidence.read(series)
        if change < _SAME_PATTERN:
            break
        x = minimise_misfit(misfit, evidence.unknowns.box, x, evidence.monitor, _ROUGH_TOLERANCE).x
    return x


def _against_fit(reports: Reports, expected: Floats) -> Floats:
    """Reported over expected on each day of the week, from the reports of a single day."""
    rows, report = reports.rows, reports.report_of_row
    daily = np.isclose(np.bincount(report, rows.closes - rows.opens), 1)[report]
    weekday = weekday_of(rows.opens[daily])
    reported, fitted = (
        np.bincount(weekday, each[report[daily]], WEEK) for each in (reports.values, expected)
    )
    return np.divide(reported, fitted, out=np.ones(WEEK), where=(fitted > 0) & reported.any())


def _basins(shifted: Shifted, evidence: Evidence) -> list[Floats]:
    """The distinct minima reached from the first guess and the best of many trials, best first."""
    solver, box = evidence.scenario.solver, shifted.box
    count, names = solver.starts or _STARTS, len(box.lower)
    starts = [np.zeros(names)]
    if count > 1 or not np.isfinite(shifted.value(starts[0])):
        trials = _trials(shifted, max(_TRIALS_A_NAME * names, 2 * count), solver.seed)
        values = [np.inf if evidence.monitor.spent() else shifted.value(each) for each in trials]
        starts += list(trials[np.argsort(values)[: max(count - 1, 1)]])
    ends = [minimise_misfit(shifted, box, x, evidence.monitor, _ROUGH_TOLERANCE) for x in starts]
    distinct: list[Floats] = []
    for end in sorted(ends, key=lambda each: each.value):
        if np.isfinite(end.value) and all(np.abs(end.x - x).max() > _SAME_PLACE for x in distinct):
            distinct.append(end.x)
    return distinct


def _trials(shifted: Shifted, count: int, seed: int) -> Floats:
    """A Latin hypercube over the bounds: [trial, name]."""
    lower, upper = shifted.box.lower, shifted.box.upper
    lower = np.where(np.isfinite(lower), lower, -_REACH)
    upper = np.where(np.isfinite(upper), upper, _REACH)
    slots = np.tile((np.arange(count) + 0.5) / count, (len(lower), 1))
    shares: Floats = np.random.default_rng(seed).permuted(slots, axis=1).T
    return lower + (upper - lower) * shares
