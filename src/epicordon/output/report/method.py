"""The end of the report: the model, its assumptions, the solver's progress and the scenario."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from epicordon import __version__
from epicordon.output.blocks import (
    Chart,
    Code,
    Equations,
    Facts,
    Line,
    Paragraph,
    ReportBlock,
    Section,
)
from epicordon.scenario.checking.describing import describe
from epicordon.scenario.checking.stating import MEANINGS, Stated, stated_model, stated_objective
from epicordon.scenario.saving.storage import scenario_text
from epicordon.words import counted, number

if TYPE_CHECKING:
    from epicordon.output.result import Result
    from epicordon.scenario.scenario import Scenario

_MOST_CHARACTERS = 200_000
_EXPLAIN = "“epicordon explain” prints the adjoint equations and each control's formula."
# Of the headings that `check` prints, those that are shown in another form, or not needed.
_SHOWN_ELSEWHERE = ("Model", "Objective", "Size", "Warnings")


def method_sections(result: Result) -> list[Section]:
    scenario = result.scenario
    model, objective = list(stated_model(scenario)), list(stated_objective(scenario))
    found = [
        Section("The model", [*_set_out(model), _notation([*model, *objective])]),
        Section("The objective", _set_out(objective)),
        Section("Assumptions", _assumptions(scenario)),
        Section("How the solver converged", _convergence(result)),
    ]
    return [section for section in found if section.blocks]


def repeating(result: Result) -> Section:
    text = scenario_text(result.scenario)
    if len(text) > _MOST_CHARACTERS:
        text = f"{text[:_MOST_CHARACTERS]}\n# Cut short here. result.nc holds the whole scenario."
    command = result.summary.get("command", "plan")
    advice = (
        f"This is the scenario as “epicordon {command}” ran it, in version {__version__}, with any "
        "variant and changes applied. The file result.nc holds it too, with all its data."
    )
    return Section("Repeating this run", [Paragraph(advice), Code(text)])


def _set_out(passages: Iterable[Stated]) -> list[ReportBlock]:
    blocks: list[ReportBlock] = []
    for passage in passages:
        blocks += [Paragraph(passage.words), *([Equations(passage.rows)] if passage.rows else [])]
    return blocks


def _notation(passages: Iterable[Stated]) -> Paragraph:
    expressions = (expression for passage in passages for _, expression in passage.rows)
    used = {term.kind for expression in expressions for term in expression.tree.walk()}
    meanings = [meaning for function, meaning in MEANINGS.items() if function in used]
    return Paragraph(" ".join([*meanings, _EXPLAIN]), "note")


def _assumptions(scenario: Scenario) -> list[ReportBlock]:
    caution = Paragraph(
        "A plan is only as good as its model. Every figure in this report follows from the "
        "equations above and the values below."
    )
    facts = describe(scenario)
    return [caution, Facts({term: facts[term] for term in facts if term not in _SHOWN_ELSEWHERE})]


def _convergence(result: Result) -> list[ReportBlock]:
    history, summary = result.groups.get("history"), result.summary
    if history is None or not history.sizes.get("iteration"):
        return []
    facts = [f"The status is “{result.status}”."]
    if summary.get("evaluations"):
        seconds = (summary.get("seconds") or {}).get("solve") or 0
        effort = f"{counted(summary['evaluations'], 'evaluation')} in {number(seconds, 2)} s"
        facts.append(f"The solver made {effort}.")
    if summary.get("stationarity") is not None:
        left = number(summary["stationarity"], 2)
        facts.append(f"Stationarity, which is 0 at an optimum, ended at {left}.")
    blocks: list[ReportBlock] = [Paragraph(" ".join(facts))]
    steps = np.arange(history.sizes["iteration"])
    for name, log in (("objective", False), ("stationarity", True)):
        if name in history and len(steps) > 1:
            values = history[name].values
            line = Line(name, steps, np.where(values > 0, values, np.nan) if log else values)
            blocks.append(Chart(name.capitalize(), name, [line], "iteration", log))
    return blocks
