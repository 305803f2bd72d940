"""How sure the figures are: the policy, the spread of outcomes, and outbreaks that die out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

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
from epicordon.output.feedback import RULE_FILE, rule_columns
from epicordon.output.labelling import region_names
from epicordon.output.quantities import NO_CONTROL, PLAN, quantities
from epicordon.output.tables import write_table
from epicordon.output.totals import schedules
from epicordon.words import counted, number, percent

if TYPE_CHECKING:
    from pathlib import Path

    from epicordon.output.folder import Writer
    from epicordon.output.result import Result

_FIGURES = {"objective": "Objective", "infections": "Infections", "peak": "Most infected at once"}
_MOST_RULE_ROWS = 600
_POINTS = 200  # on a curve of the share of paths


def answers(result: Result) -> list[str]:
    if _facts(result).get("policy") != "foresight":
        return []
    return [
        "This is a bound, not a plan: each path has its own plan, made knowing that path's future. "
        "No real policy does better. The controls shown are the mean of those plans."
    ]


def sentences(result: Result) -> list[str]:
    facts = _facts(result)
    if not facts:
        return []
    unseen = (
        " that did not shape the plan" if facts.get("policy") in ("schedule", "feedback") else ""
    )
    name = "infections" if "infections" in facts else "objective"
    found = [
        f"Figures are means over {counted(facts['paths'], 'path')}{unseen}. On nine in ten, "
        f"{'infections are' if name == 'infections' else 'the objective is'} between "
        f"{number(facts[name]['low'])} and {number(facts[name]['high'])}."
    ]
    if "feedback" in result.groups:
        found.append(f"The plan is a rule that reacts to the counts; {RULE_FILE} holds it.")
    if worst := facts.get("worst"):
        found.append(
            f"Over the worst {percent(worst['share'])} of paths the objective is {_figure(worst)}."
        )
    if died_out := facts.get("died_out"):
        found.append(
            f"The outbreak dies out, with under {number(died_out['infections_under'])} new "
            f"infections, on {_chance(died_out)}."
        )
    for limit, figures in result.summary.get("limits", {}).items():
        asked = figures["probability"]
        terms = f"; {percent(asked)} was asked for" if asked else ""
        found.append(f"The limit “{limit}” holds throughout on {_chance(figures['held'])}{terms}.")
    return found


def headlines(result: Result) -> list[Headline]:
    died_out = _facts(result).get("died_out")
    return (
        [Headline(percent(died_out["mean"]), "chance that the outbreak dies out")]
        if died_out
        else []
    )


def sections(result: Result) -> list[Section]:
    if not _facts(result):
        return []
    found = [Section("The spread of outcomes", list(_spread(result)))]
    if "outbreak" in result.groups:
        found.append(Section("Dying out, and arrival", list(_outbreak(result))))
    if "feedback" in result.groups:
        found.append(Section("The feedback rule", _rule(result)))
    return found


def writers(result: Result) -> list[Writer]:
    def write_rule(folder: Path) -> None:
        write_table(folder / RULE_FILE, rule_columns(result.feedback))

    return [write_rule] if "feedback" in result.groups else []


def _facts(result: Result) -> dict[str, Any]:
    return dict(result.summary.get("uncertainty", {}))


def _figure(estimate: dict[str, Any]) -> str:
    error = estimate["standard_error"]
    return number(estimate["mean"], 6) + (f" (standard error {number(error, 2)})" if error else "")


def _chance(estimate: dict[str, Any]) -> str:
    error = estimate["standard_error"]
    return f"{percent(estimate['mean'])} of paths" + (
        f" (standard error {percent(error)})" if error else ""
    )


def _runs(result: Result) -> list[tuple[str, str]]:
    """The name of each run that the result holds, and the ending of its arrays' names."""
    return [(PLAN, ""), (NO_CONTROL, "_no_control")] if schedules(result) else [(NO_CONTROL, "")]


def _spread(result: Result) -> Iterator[ReportBlock]:
    facts = _facts(result)
    figures = [name for name in _FIGURES if name in facts]
    columns: dict[str, list[Any]] = {"": [_FIGURES[name] for name in figures]}
    parts = {
        "Mean": "mean",
        "Standard error": "standard_error",
        "5%": "low",
        "Median": "median",
        "95%": "high",
    }
    columns |= {heading: [facts[name][key] for name in figures] for heading, key in parts.items()}
    if schedules(result):
        columns["Saved against no control"] = [facts[name]["gain"]["mean"] for name in figures]
        columns["Its standard error"] = [facts[name]["gain"]["standard_error"] for name in figures]
    yield Tabular(columns, f"Over {counted(facts['paths'], 'path')}, from seed {facts['seed']}.")
    shares = np.linspace(0, 1, min(_POINTS, facts["paths"]))
    lines = [
        Line(
            run,
            np.quantile(result.paths[f"objective{ending}"], shares),
            100 * shares,
            _style(run, result),
        )
        for run, ending in _runs(result)
    ]
    yield Chart("How often the objective is this low", "% of paths", lines, x_title="objective")
    for name in result.scenario.model.infected:
        yield _medians(result, name)
    notes = [
        "The other curves are means. Each shaded band holds nine paths in ten on each day, "
        f"judged from the first {counted(int(result.bands.attrs['paths']), 'path')}."
    ]
    if "cut_back" in facts:
        notes.append(
            f"On {percent(facts['cut_back'])} of the regions' steps, more would have left a "
            "compartment than it held, and its flows were cut back."
        )
    yield Paragraph(" ".join(notes), "note")


def _style(run: str, result: Result) -> Any:
    return "baseline" if run == NO_CONTROL and schedules(result) else "solid"


def _medians(result: Result, name: str) -> Chart:
    series: list[Line | Band] = []
    for run, ending in _runs(result):
        by_region, whole = (result.groups[g + ending][name] for g in ("bands", "bands_total"))
        days, (low, median, high) = whole["day"].values, by_region.values
        series.append(Line(run, days, median, _style(run, result), whole.values[1]))
        series.append(Band(run, days, low, high, (whole.values[0], whole.values[2])))
    return Chart(
        f"{name}: the median, and nine paths in ten", quantities(result)[name].unit, series
    )


def _outbreak(result: Result) -> Iterator[ReportBlock]:
    outbreak, paths = result.outbreak, _facts(result)["paths"]
    days = outbreak["day"].values
    lines = [
        Line(run, days, 100 * outbreak[f"over{ending}"].values, _style(run, result))
        for run, ending in _runs(result)
    ]
    yield Chart("The chance that nobody is infected", "% of paths", lines)
    arrived = outbreak["arrived"].values
    order = np.argsort(-arrived[-1], kind="stable")
    arrived, names = arrived[:, order], region_names(result.scenario.regions)
    halfway = days[(arrived >= arrived[-1] / 2).argmax(axis=0)]
    columns: dict[str, list[Any]] = {
        "Region": [names[region] for region in order],
        "Chance of arrival": list(map(Share, arrived[-1])),
        "Standard error": list(
            map(Share, np.sqrt(arrived[-1] * (1 - arrived[-1]) / max(1, paths - 1)))
        ),
        "Median day, if it arrives": [
            Day(day) if chance else None for day, chance in zip(halfway, arrived[-1], strict=True)
        ],
    }
    if schedules(result):
        columns["Chance with no control"] = list(
            map(Share, outbreak["arrived_no_control"].values[-1, order])
        )
    yield Tabular(
        columns, "Infection has arrived once anyone in the region is infected.", order.tolist()
    )


def _rule(result: Result) -> list[ReportBlock]:
    columns = {
        name: list(cells[:_MOST_RULE_ROWS]) for name, cells in rule_columns(result.feedback).items()
    }
    columns["day"] = list(map(Day, columns["day"]))
    rows = result.feedback.sizes["row"]
    shown = f"The first {_MOST_RULE_ROWS} of {rows:,} rows. " if rows > _MOST_RULE_ROWS else ""
    return [
        Paragraph(
            "On its day, each decision is the constant plus every coefficient times that count. It "
            "is then brought within the control's bounds, and cut back if it would pass a limit. "
            "The schedule above is the mean of what the rule decides. For new counts, run "
            "“epicordon decide RESULT COUNTS --day DAY”."
        ),
        Tabular(columns, f"{shown}The whole rule is in {RULE_FILE}."),
    ]
