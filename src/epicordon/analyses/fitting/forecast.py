"""The fitted model beside the reports, and on past the last of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from epicordon.analyses.fitting.evidence import Evidence
from epicordon.analyses.fitting.likelihoods import Likelihood
from epicordon.analyses.fitting.predictor import Predictor
from epicordon.analyses.fitting.spread import TAILS, Spread, draw
from epicordon.arrays import Floats
from epicordon.scenario.adjusting import other_days
from epicordon.scenario.fitting.periods import DAYS_FORECAST, SAME_DAY, TimedRows, steps_until
from epicordon.scenario.fitting.reports import Reports
from epicordon.scenario.values.series import EVERY_REGION

_MOST_DRAWS, _FEWEST_DRAWS, _MOST_NUMBERS = 200, 20, 20_000_000


def outlook(evidence: Evidence, spread: Spread, last_step: int) -> dict[str, xr.Dataset]:
    """The result's groups `fit`, and `draws` of each fitted value and count at `last_step`."""
    scenario, random = evidence.scenario, np.random.default_rng(evidence.scenario.solver.seed)
    shown, predictor = _running_on(evidence)
    count = min(max(_MOST_NUMBERS // len(predictor.regions), _FEWEST_DRAWS), _MOST_DRAWS)
    draws = draw(evidence, spread, count, random)
    paths = np.empty((count, len(predictor.regions)))
    counts = {name: np.empty((count, len(scenario.regions))) for name in scenario.initial}
    for number, x in enumerate(draws):
        paths[number] = np.nan_to_num(predictor.expected(x), posinf=0.0, neginf=0.0)
        for name, rows in counts.items():
            rows[number] = np.maximum(predictor.kernel.state(name)[last_step], 0.0)
    parts = zip(
        shown.values(),
        evidence.likelihoods(evidence.run(spread.centre), evidence.errors),
        predictor.split(predictor.expected(spread.centre)),
        predictor.split(paths.T),
        strict=True,
    )
    series = [_compared(*part, scenario.regions.ids, random) for part in parts]
    names = xr.DataArray(np.array(list(shown), dtype=object), dims="series")
    return {"fit": xr.concat(series, names, join="outer"), "draws": _draws(evidence, draws, counts)}


def _running_on(evidence: Evidence) -> tuple[dict[str, Reports], Predictor]:
    """To the horizon's end or two weeks past the data, with the last values and controls held."""
    scenario, horizon = evidence.scenario, evidence.scenario.horizon
    end = max(
        reports.rows.closes.max() + _spacing(reports) * math.ceil(DAYS_FORECAST / _spacing(reports))
        for reports in evidence.series.values()
    )
    steps = max(steps_until(end, horizon), horizon.steps)
    longer = scenario.changed(set=other_days(scenario, steps * horizon.step))
    more = (0, steps - horizon.steps), (0, 0)
    done = {name: np.pad(rows, more, "edge") for name, rows in evidence.done.items()}
    shown = {
        name: _row_by_row(reports, longer.horizon.days[-1], len(scenario.regions))
        for name, reports in evidence.series.items()
    }
    return shown, Predictor(longer, evidence.unknowns, shown, done)


def _draws(evidence: Evidence, draws: Floats, counts: dict[str, Floats]) -> xr.Dataset:
    stretches = [stretch for stretch in evidence.unknowns.stretches if not stretch.fitted.initial]
    values = {
        stretch.name: np.array([stretch.values(x)[-1] for x in draws]) for stretch in stretches
    }
    shared = [stretch.name for stretch in stretches if not stretch.by_region]
    variables = {
        name: ("draw", rows[:, 0]) if name in shared else (("draw", "region"), rows)
        for name, rows in (values | counts).items()
    }
    ids = list(evidence.scenario.regions.ids)
    return xr.Dataset(variables, {"draw": np.arange(1, len(draws) + 1), "region": ids})


def _spacing(reports: Reports) -> float:
    """The usual days that a row covers, or between two levels."""
    rows = reports.rows
    if reports.observed.settings.kind != "level":
        return float(np.median(rows.closes - rows.opens))
    gaps = np.diff(rows.closes)[~rows.firsts[1:]]
    return float(np.median(gaps)) if len(gaps) else 1.0


def _row_by_row(reports: Reports, end: float, regions: int) -> Reports:
    """Each row as a report of its own, followed by rows with no value up to the day `end`.

    Rows that were summed share their sum out by length.
    """
    rows, report, spacing = reports.rows, reports.report_of_row, _spacing(reports)
    level = reports.observed.settings.kind == "level"
    lengths = np.ones(len(rows)) if level else rows.closes - rows.opens
    values = reports.values[report] * (lengths / np.bincount(report, lengths)[report])
    places = [EVERY_REGION] if rows.regions[0] == EVERY_REGION else np.arange(regions)
    ahead = np.arange(rows.closes.max() + spacing, end + SAME_DAY, spacing)
    closes = np.tile(ahead, len(places))
    every = TimedRows(
        np.append(rows.regions, np.repeat(places, len(ahead))),
        np.append(rows.opens, closes - (0.0 if level else spacing)),
        np.append(rows.closes, closes),
        np.append(values, np.full(len(closes), np.nan)),
    )
    return replace(reports, rows=every, report_of_row=np.arange(len(every)))


def _compared(
    shown: Reports,
    likelihood: Likelihood,
    expected: Floats,
    paths: Floats,
    ids: Sequence[str],
    random: np.random.Generator,
) -> xr.Dataset:
    """One series by day and region, and summed over the regions that have a row that day."""
    rows = shown.rows
    days, day = np.unique(np.round(rows.closes, 6), return_inverse=True)
    samples = likelihood.sample(paths, random)  # [row, draw]
    if not (rows.values < 0).any() and (expected >= 0).all():
        samples = np.maximum(samples, 0.0)  # normal errors know no floor, but the series has one

    def summed(values: Floats) -> Floats:
        sums = np.zeros((len(days), *values.shape[1:]))
        np.add.at(sums, day, values)
        return sums

    def columns(
        observed: Floats, mean: Floats, variance: Floats, drawn: Floats
    ) -> dict[str, Floats]:
        low, high = np.quantile(drawn, TAILS, axis=1)
        residual = (observed - mean) / np.sqrt(variance)
        return {
            "observed": observed,
            "expected": mean,
            "low": low,
            "high": high,
            "residual": residual,
        }

    by_row = rows.values, expected, likelihood.variance(expected), samples
    found = xr.Dataset(coords={"day": days, "region": list(ids)})
    for name, values in columns(*by_row).items():
        grid = np.full((len(days), len(ids)), np.nan)
        if rows.regions[0] != EVERY_REGION:
            grid[day, rows.regions] = values
        found[name] = ("day", "region"), grid
    for name, values in columns(*map(summed, by_row)).items():
        found[f"total_{name}"] = "day", values
    return found
