"""A feedback rule as a table: a row for each decision, and a column for each term."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from epicordon.analyses.running.schedules import PlanSource, read_schedule
from epicordon.arrays import Floats, Ints
from epicordon.errors import InputError, listed, quoted
from epicordon.inputs.cells import NoRowsError
from epicordon.inputs.options import TableOptions
from epicordon.inputs.table import Table, read_table
from epicordon.model.decisions import Decisions, Part
from epicordon.model.feedback import Coefficients, terms_of
from epicordon.output.feedback import CONSTANT, KEYS, RULE_FILE, header_of, rule_columns
from epicordon.output.folder import ARCHIVE
from epicordon.output.result import Result, open_result
from epicordon.scenario.scenario import Scenario


def rule_group(scenario: Scenario, rule: Coefficients) -> xr.Dataset:
    """A coefficient is NaN where the row's control does not read the term."""
    parts, frames = Decisions(scenario).parts, []
    for name, rows in rule.items():
        part, headers = parts[name], _headers(scenario, name)
        values = rows[..., part.columns].reshape(len(headers), -1)
        keys = keys_of(scenario, part, part.starts)
        frames.append(keys.assign(**dict(zip(headers, values, strict=True))))
    table = pd.concat(frames)
    coefficients = table.drop(columns=list(KEYS))
    labels = {key: ("row", table[key].to_numpy(float if key == "day" else object)) for key in KEYS}
    return xr.Dataset(
        {"coefficient": (("row", "term"), coefficients.to_numpy(float))},
        {**labels, "term": coefficients.columns.to_numpy(object)},
    )


def keys_of(scenario: Scenario, part: Part, steps: Ints) -> pd.DataFrame:
    """The key columns, for each of some steps and each region or link where a control may act."""
    ids, control = np.array(scenario.regions.ids, dtype=object), part.control
    if control.per == "link":
        links = scenario.networks[str(control.network)]
        places = ids[links.targets[part.sites]], ids[links.sources[part.sites]]
    else:
        places = ids[part.sites], np.full(len(part.sites), "", dtype=object)
    days = scenario.horizon.days[steps].repeat(len(part.sites))
    keys = days, control.name, *(np.tile(each, len(steps)) for each in places)
    return pd.DataFrame(dict(zip(KEYS, keys, strict=True)))


def read_rule(plan: PlanSource, scenario: Scenario, notes: list[str]) -> Coefficients | None:
    """The rule that a plan holds, or None if it is a schedule. Rows hold as a schedule's do."""
    options = _options(plan)
    if options is None:
        return None
    try:
        table = read_table(options, Path(), [], expect=[*KEYS, CONSTANT], name="the rule")
    except NoRowsError:
        return None
    if table.find(CONSTANT) is None:
        return None
    notes += table.notes
    terms = {name: _headers(scenario, name) for name in scenario.controls}
    columns = _coefficients(table, terms)
    keys = {header: table.texts(header) for key in (*KEYS, "date") if (header := table.find(key))}
    try:
        read = {
            term: read_schedule(pd.DataFrame({**keys, "value": values}), scenario, notes)
            for term, values in columns.items()
        }
    except InputError as error:
        raise InputError(*(f"{table.name}, in {fault}" for fault in error.faults)) from None
    rule = {}
    for name, constant in read[CONSTANT].items():
        by_step = [read[term][name] if term in read else 0 * constant for term in terms[name]]
        rule[name] = np.stack(by_step)[:, :: scenario.controls[name].every]
    return rule


def _headers(scenario: Scenario, control: str) -> list[str]:
    terms = terms_of(scenario, scenario.controls[control])
    return [CONSTANT, *(header_of(term.text) for term in terms)]


def _coefficients(table: Table, terms: dict[str, list[str]]) -> dict[str, Floats]:
    """Each column of coefficients, with 0 for a blank. None may go unread."""
    keys, columns = {table.find(key) for key in (*KEYS, "date")}, {}
    controls = table.texts("control")
    for header in (each for each in table.columns if each not in keys):
        term = CONSTANT if header == table.find(CONSTANT) else header
        values = columns[term] = np.nan_to_num(table.numbers(header, blanks=True))
        for name, known in terms.items():
            fault = f"is not a term that {quoted(name)} reads. Its terms are {listed(known)}."
            table.refuse((controls == name) & (values != 0) & (term not in known), header, fault)
    return columns


def _holds_rule(folder: Path) -> bool:
    """A rule's file may be left over from a result that a schedule has since replaced."""
    if not (folder / RULE_FILE).is_file():
        return False
    return not (folder / ARCHIVE).is_file() or "feedback" in open_result(folder).groups


def _options(plan: PlanSource) -> TableOptions | None:
    """Where a rule would be."""
    if isinstance(plan, str | PathLike):
        path = Path(plan)
        if path.is_dir():
            return TableOptions(file=path / RULE_FILE) if _holds_rule(path) else None
        if path.suffix != ".nc":
            return TableOptions(file=path)
        plan = open_result(path)
    if isinstance(plan, Result):
        held = plan.groups.get("feedback")
        return None if held is None else TableOptions(file=pd.DataFrame(rule_columns(held)))
    return plan if isinstance(plan, TableOptions) else TableOptions(file=plan)
