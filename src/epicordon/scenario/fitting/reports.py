"""An observed table as the numbers that a fit compares with the model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from epicordon.arrays import Flags, Floats, Ints
from epicordon.errors import Faults, InputError, listed, quoted
from epicordon.scenario.fitting import periods
from epicordon.scenario.fitting.parts import Observed
from epicordon.scenario.fitting.periods import SAME_DAY, TimedRows
from epicordon.scenario.fitting.repairs import WEEK, pooled_revisions, weekday_factors
from epicordon.scenario.resolving import Resolved
from epicordon.scenario.values.series import EVERY_REGION
from epicordon.symbolic.ordering import in_order


@dataclass(frozen=True, eq=False)
class Reports:
    """One series within the horizon. A report is one row, or several that are summed."""

    observed: Observed
    rows: TimedRows
    report_of_row: Ints
    weekdays: Floats | None = None  # see `weekday_factors`
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def values(self) -> Floats:
        return np.bincount(self.report_of_row, self.rows.values).astype(float)

    @property
    def regions(self) -> Ints:
        """EVERY_REGION for a report of the sum over regions."""
        return self.rows.regions[np.flatnonzero(np.diff(self.report_of_row, prepend=-1))]


def gather_reports(scenario: Resolved) -> dict[str, Reports]:
    """Every observed series. One that has no row within the horizon is empty."""
    faults, found = Faults(), {}
    for fault in scenario.fitting.faults:
        faults.add(fault)
    for name, observed in scenario.fitting.observed.items():
        with faults.gathering():
            found[name] = _reports(observed, scenario)
    faults.raise_any()
    return found


def review(scenario: Resolved) -> list[str]:
    """How each observed table is read, in words."""
    every = gather_reports(scenario).values()
    return [line for reports in every for line in (*reports.notes, *reports.warnings)]


def _reports(observed: Observed, scenario: Resolved) -> Reports:
    horizon = scenario.horizon
    first, last = horizon.days[[0, -1]]
    notes: list[str] = []
    every = periods.timed_rows(observed, horizon, notes)
    # Later rows go first, so that nothing after the horizon bears on a revision within it.
    count, rows = len(every), every.take(every.closes <= last + SAME_DAY)
    inside = rows.opens >= first - SAME_DAY
    if outside := count - int(inside.sum()):
        notes.append(
            f"{outside:,} of {count:,} rows fall outside the run, and are left out. The table "
            f"spans days {every.opens.min():g} to {every.closes.max():g}, and the run days "
            f"{first:g} to {last:g}."
        )
    groups = _without_negatives(rows, inside, observed, notes)
    kept = (groups >= 0) & ~np.isin(groups, groups[~inside])
    rows, report_of_row = rows.take(kept), np.unique(groups[kept], return_inverse=True)[1]

    weekdays = _weekdays(rows, observed, scenario, notes)
    reports = Reports(observed, rows, report_of_row)
    warnings = [*_on_population(reports, scenario)]
    notes += _on_regions(rows, scenario)
    said = (tuple(f"{observed.place}: {line}" for line in lines) for lines in (notes, warnings))
    return Reports(observed, rows, report_of_row, weekdays, *said)


def _without_negatives(
    rows: TimedRows, inside: Flags, observed: Observed, notes: list[str]
) -> Ints:
    """The report that each row joins, or -1."""
    settings, own = observed.settings, np.arange(len(rows))
    negative = int((rows.values[inside] < 0).sum())
    if settings.error == "normal" and settings.kind != "cumulative":
        if negative:
            notes.append(f"{negative:,} values are negative. Normal errors take them as they are.")
        return own
    if settings.kind == "level":
        if negative:
            notes.append(f"{negative:,} values are negative, and are left out.")
        return np.where(rows.values < 0, -1, own)
    if negative:
        what = "counts are negative" if settings.kind == "count" else "rows fall below the last"
        notes.append(
            f"{negative:,} {what}. Each such revision is summed with the fewest rows beside it "
            "that make the sum 0 or more, or left out if none do."
        )
    return pooled_revisions(rows)


def _weekdays(
    rows: TimedRows, observed: Observed, scenario: Resolved, notes: list[str]
) -> Floats | None:
    asked = observed.settings.weekdays
    if asked is False or observed.settings.kind == "level" or not len(rows):
        return None
    factors = weekday_factors(rows, insist=bool(asked)) if scenario.horizon.step <= 1 else None
    if factors is None and asked:
        raise InputError(
            f"{observed.place}: weekdays needs two weeks of daily rows with five or more a day, "
            "and a time.step of at most 1. Remove it."
        )
    if factors is not None:
        notes.append(
            f"reports follow a {WEEK}-day pattern, from about {factors.min():.1f} to "
            f"{factors.max():.1f} times the mean, and the model's counts are scaled to match "
            '(override: "weekdays").'
        )
    return factors


def _on_regions(rows: TimedRows, scenario: Resolved) -> Iterator[str]:
    ids = scenario.regions.ids
    if not len(rows) or len(ids) == 1:
        return
    if rows.regions[0] == EVERY_REGION:
        yield 'with no region column, each row is the sum over all regions (override: "region").'
    elif len(silent := np.setdiff1d(np.arange(len(ids)), rows.regions)):
        yield f"it has no rows for {listed(ids[each] for each in silent)}. They are missing, not 0."


def _on_population(reports: Reports, scenario: Resolved) -> Iterator[str]:
    """More people than there are is an error, unless the series or the model could explain it."""
    people = np.sum([value.rows[0] for value in scenario.initial.values()], axis=0)
    values, regions = reports.values, reports.regions
    most = np.append(people, people.sum())[regions]
    if not len(above := np.flatnonzero(values > most)):
        return
    report, observed, model = above[0], reports.observed, scenario.model
    region = regions[report]
    where = "" if region == EVERY_REGION else f" in {quoted(scenario.regions.ids[region])}"
    day = reports.rows.closes[reports.report_of_row == report][-1]
    more = f", as are {len(above) - 1:,} more" if len(above) > 1 else ""
    fault = (
        f"{values[report]:,.10g}{where} on day {day:g} is above the population of "
        f"{most[report]:,.10g}{more}. Check the table, its kind, and [initial]."
    )
    of_people = observed.settings.error != "normal" or observed.model.text in model.compartments
    can_grow = any(flow.source is None for flow in model.flows) or _fits_population(scenario)
    if of_people and not can_grow and (not model.moves or values[report] > people.sum()):
        raise InputError(f"{observed.place}: {fault}")
    yield fault


def _fits_population(scenario: Resolved) -> bool:
    """Whether the first compartment's count, which holds nearly everyone, is open to the fit."""

    def parameters_read(name: str) -> list[str]:
        expression = (scenario.parameters.get(name) or scenario.initial[name]).expression
        read = expression.names if expression else ()
        return [each for each in read if each in scenario.parameters]

    sources = in_order(scenario.model.compartments[:1], parameters_read)
    return not scenario.fitting.fitted.keys().isdisjoint(sources)
