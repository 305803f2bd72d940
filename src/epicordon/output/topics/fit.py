"""A fit: its values with their intervals, data against fit, the forecast and the residuals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from epicordon.arrays import Floats
from epicordon.output.blocks import (
    Band,
    Chart,
    Day,
    Headline,
    Line,
    Paragraph,
    ReportBlock,
    Section,
    Share,
    Tabular,
)
from epicordon.output.labelling import day_name, region_names
from epicordon.output.totals import per_resident, schedules
from epicordon.scenario.fitting.periods import DAYS_FORECAST, SAME_DAY
from epicordon.words import counted, number, percent, rounded

if TYPE_CHECKING:
    from epicordon.output.folder import Writer
    from epicordon.output.result import Result

_MOST_SAID = 6
_MOST_HEADLINES = 3


@dataclass(frozen=True, eq=False)
class _Estimate:
    """Values are [period, region], with one row or one column where it does not vary."""

    name: str
    days: list[float] | None
    value: Floats
    low: Floats
    high: Floats

    @property
    def in_words(self) -> str:
        last = self.value[-1]
        when = " in the last period" if len(self.value) > 1 else ""
        if len(last) > 1:
            return f"{self.name} from {number(last.min())} to {number(last.max())} by region{when}"
        return f"{self.name} = {number(last[0], 4)} ({self.interval}){when}"

    @property
    def interval(self) -> str:
        return f"{number(self.low[-1, 0])} to {number(self.high[-1, 0])}"


def writers(result: Result) -> list[Writer]:
    if not _is_fit(result):
        return []
    from epicordon.output.onward import write_onward

    return [partial(write_onward, result)]


def sentences(result: Result) -> list[str]:
    if not _is_fit(result):
        return []
    estimates, summary = _estimates(result), result.summary
    said = [each.in_words for each in estimates[:_MOST_SAID]]
    said += [f"{len(estimates) - len(said)} more"] * (len(estimates) > len(said))
    reports = counted(sum(each["reports"] for each in summary["observed"].values()), "report")
    shared = any(each.value.shape[1] == 1 for each in estimates[:_MOST_SAID])
    level = f", with {percent(summary['interval'])} intervals" if shared else ""
    today = day_name(result.scenario.horizon, summary["last_observed_day"])
    return [
        f"Fitted to {reports}{level}: {'; '.join(said)}.",
        *(_forecast(result, name) for name in summary["observed"]),
        f"To plan from {today} with these values, run plan on fitted.toml, or on onward().",
    ]


def headlines(result: Result) -> list[Headline]:
    if not _is_fit(result):
        return []
    level = percent(result.summary["interval"])
    single = [each for each in _estimates(result) if each.value.size == 1]
    return [
        Headline(number(each.value[0, 0]), f"is {each.name} ({level} interval: {each.interval})")
        for each in single[:_MOST_HEADLINES]
    ]


def sections(result: Result) -> list[Section]:
    if "fit" not in result.groups:
        return []
    names = list(result.summary["observed"])
    held = "the controls as given" if schedules(result) else "no control"
    held = held if _is_fit(result) else "the last plan carried on"
    level = percent(result.summary["interval"])
    intro = Paragraph(
        f"The band should hold {level} of reports. Past the last report the line is a forecast, "
        f"with the last fitted values held and {held}; it cannot foresee a change in them."
    )
    checks = [block for name in names for block in _residuals(result, name)]
    return [
        Section(
            "Data, fit and forecast", [intro, *(_against_data(result, name) for name in names)]
        ),
        Section("Fitted values", list(_values(result))),
        Section("How well it fits", checks, technical=not _is_fit(result)),
    ]


def _is_fit(result: Result) -> bool:
    return result.summary.get("command") == "fit"


def _estimates(result: Result) -> list[_Estimate]:
    def rows(entry: Mapping[str, Any], key: str) -> Floats:
        columns = list(entry[key].values()) if isinstance(entry[key], dict) else [entry[key]]
        return np.array(columns, dtype=float).reshape(len(columns), -1).T

    return [
        _Estimate(
            f"initial {name}" if name in result.scenario.initial else name,
            entry.get("days"),
            *(rows(entry, key) for key in ("value", "low", "high")),
        )
        for name, entry in result.summary["parameters"].items()
    ]


def _series(result: Result, name: str) -> xr.Dataset:
    """With only the start of its forecast: growth further on would dwarf the reports in a chart."""
    series = result.fit.sel(series=name).transpose("day", "region")
    series = series.isel(day=series["total_expected"].notnull().values)
    end = np.searchsorted(series["day"].values, _last_report(series) + DAYS_FORECAST - SAME_DAY)
    return series.isel(day=slice(end + 1))


def _last_report(series: xr.Dataset) -> float:
    return float(series["day"].values[series["total_observed"].notnull().values][-1])


def _forecast(result: Result, name: str) -> str:
    series = _series(result, name)
    days, expected = series["day"].values, series["total_expected"].values
    when = day_name(result.scenario.horizon, days[-1])
    if result.scenario.settings.observed[name].kind == "level":
        return f"The forecast for “{name}” is {rounded(expected[-1])} on {when}."
    ahead = expected[days > _last_report(series)].sum()
    return f"The forecast for “{name}” is {rounded(ahead)} more by {when}."


def _by_region(series: xr.Dataset, name: str) -> tuple[Floats, Floats | None]:
    """A line's values and its whole. A series with no regions has only the whole."""
    whole = series[f"total_{name}"].values
    return (series[name].values, whole) if series["expected"].notnull().any() else (whole, None)


def _against_data(result: Result, name: str) -> Chart:
    series = _series(result, name)
    days = series["day"].values
    (low, whole_low), (high, whole_high) = (_by_region(series, end) for end in ("low", "high"))
    wholes = None if whole_low is None or whole_high is None else (whole_low, whole_high)
    (fitted, whole_fitted), (reported, whole) = (
        _by_region(series, each) for each in ("expected", "observed")
    )
    lines = [
        Line("Fit", days, fitted, whole=whole_fitted),
        Line("Reported", days, reported, "points", whole),
    ]
    level = result.scenario.settings.observed[name].kind == "level"
    return Chart(
        name,
        name if level else "count in each period",
        [Band("Fit", days, low, high, wholes), *lines],
    )


def _residuals(result: Result, name: str) -> Iterator[ReportBlock]:
    series, facts = _series(result, name), result.summary["observed"][name]
    series = series.isel(day=series["total_observed"].notnull().values)
    observed, low, high = (_by_region(series, each)[0] for each in ("observed", "low", "high"))
    within, seen = (low <= observed) & (observed <= high), ~np.isnan(observed)
    scatter = {"sd": "The errors' standard deviation is", "k": "The dispersion k is"}
    yield Paragraph(
        f"{percent(within.sum() / seen.sum())} of the rows of “{name}” lie within the band. "
        + "".join(
            f"{words} {number(facts[key])}. " for key, words in scatter.items() if key in facts
        )
        + "A residual is the report minus the fit. A long run of them on one side of 0 means that "
        "the model misses something."
    )
    values, whole = _by_region(series, "residual")
    points = Line("Residual", series["day"].values, values, "points", whole)
    yield Chart(f"Residuals of {name}", "standard deviations", [points])
    if observed.ndim == 2 and observed.shape[1] > 1:
        yield _region_fits(result, series, within.sum(axis=0), seen.sum(axis=0))
    yield from (Paragraph(note, "note") for note in facts["notes"])


def _region_fits(result: Result, series: xr.Dataset, within: Floats, rows: Floats) -> Tabular:
    """The regions that have rows, from the worst fitted."""
    shares, names = within / np.maximum(rows, 1), region_names(result.scenario.regions)
    order = [int(each) for each in np.argsort(shares, kind="stable") if rows[each]]
    sums = series[["observed", "expected"]].where(series["observed"].notnull()).sum("day")
    columns: dict[str, Any] = {
        "Region": [names[each] for each in order],
        "Reported, summed": sums["observed"].values[order].tolist(),
        "Fitted, summed": sums["expected"].values[order].tolist(),
        "Rows within the band": [Share(share) for share in shares[order]],
    }
    return Tabular(columns, regions=order)


def _values(result: Result) -> Iterator[ReportBlock]:
    estimates, level = _estimates(result), percent(result.summary["interval"])
    caption = f"Low and high bound a {level} interval."
    if single := [each for each in estimates if each.value.size == 1]:
        ends = [_ends(each.value[0], each.low[0], each.high[0]) for each in single]
        columns = {heading: [each[heading][0] for each in ends] for heading in ends[0]}
        yield Tabular({"Name": [each.name for each in single], **columns}, caption)
    for each in estimates:
        if len(each.value) > 1:
            yield _over_time(result, each)
        if each.value.shape[1] > 1:
            names = region_names(result.scenario.regions)
            title = each.name + (", in the last period" if len(each.value) > 1 else "")
            columns = {"Region": names, **_ends(each.value[-1], each.low[-1], each.high[-1])}
            yield Tabular(columns, f"{title}. {caption}", range(len(names)))
        elif each.days and len(each.value) > 1:
            columns = {
                "From": list(map(Day, each.days)),
                **_ends(*(rows[:, 0] for rows in (each.value, each.low, each.high))),
            }
            yield Tabular(columns, f"{each.name}. {caption}")


def _ends(value: Floats, low: Floats, high: Floats) -> dict[str, Any]:
    return {"Value": value.tolist(), "Low": low.tolist(), "High": high.tolist()}


def _over_time(result: Result, estimate: _Estimate) -> Chart:
    """Each period as a level stretch. For all regions together, the mean over everyone."""
    edges = [*(estimate.days or ()), result.summary["last_observed_day"]]
    days = np.repeat(edges, 2)[1:-1]
    value, low, high = (
        np.repeat(rows, 2, axis=0) for rows in (estimate.value, estimate.low, estimate.high)
    )
    name = estimate.name
    if value.shape[1] == 1:
        return Chart(
            f"{name} over time",
            name,
            [Band(name, days, low[:, 0], high[:, 0]), Line(name, days, value[:, 0])],
        )
    mean, mean_low, mean_high = (per_resident(result, rows) for rows in (value, low, high))
    return Chart(
        f"{name} over time",
        name,
        [Band(name, days, low, high, (mean_low, mean_high)), Line(name, days, value, whole=mean)],
    )
