"""docs/promises.md is the public surface: no less, and no more."""

import inspect
import json
import re
from collections import defaultdict
from typing import Literal, get_args, get_origin

import pandas as pd
import pytest
import typer
import xarray as xr
from manual import ROOT
from outbreaks import TOWNS, cases, scenario
from pydantic import BaseModel

import epicordon as ec
from epicordon.cli.main import app
from epicordon.inputs.options import TableOptions
from epicordon.scenario.schema.fields import ValueFile
from epicordon.scenario.schema.settings import Settings

# Used in many places, and listed once.
SHARED_SECTIONS = {TableOptions: "table", ValueFile: "value file"}
PLACEHOLDERS = {
    **dict.fromkeys("SIR", "COMPARTMENT"),
    **dict.fromkeys(["vaccinate", "restrict"], "CONTROL"),
    **dict.fromkeys(["doses", "beds"], "LIMIT"),
    **dict.fromkeys(["cases", "tested"], "SERIES"),
    **dict.fromkeys(TOWNS, "REGION"),
    "travel": "NETWORK",
    "beta": "PARAMETER",
}


def promised(heading):
    """The table under a heading: for each name in its first column, those in its second."""
    text = (ROOT / "docs" / "promises.md").read_text("utf-8")
    section = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    table = defaultdict(set)
    for places, names in re.findall(r"^\| (`.*?) \|(.*)\|$", section, re.MULTILINE):
        for place in re.findall("`(.+?)`", places):
            table[place] |= set(re.findall("`(.+?)`", names))
    return dict(table)


def general(key):
    """With a placeholder for the scenario's own name, as LIMIT_total for doses_total."""
    name, mark, rest = key.partition("_")
    return PLACEHOLDERS.get(name, name) + mark + rest


@pytest.fixture(scope="module")
def results():
    """Between them, these have every field."""
    plain = scenario(cases(days=21)).changed(
        set={
            "parameters.beta": 0.4,
            "parameters.gamma": 0.2,
            "controls.restrict": {"network": "travel", "cost": "100 * restrict**2"},
            "fit": {"beta": {"every": 21, "per": "region"}},
            "solver.starts": 1,
        }
    )
    doses = {"quantity": "vaccinate * people", "pooled": True, "per": "total", "max": 20_000}
    limited = plain.changed(set={"limits": {"doses": doses, "beds": {"quantity": "I", "max": 9e4}}})
    noisy = {
        "model.noise": ["W"],
        "model.flows[1]": "I -> R : (gamma + 0.01 * W) * I",
        "limits.beds.probability": 0.5,
        "uncertainty": {"paths": 8, "training_paths": 8, "policy": "feedback", "worst": 0.5},
    }
    two_series = {
        "observed.cases.error": "negative-binomial",
        "observed.cases.weekdays": True,
        "observed.tested": {"file": cases(days=21), "model": "0.1 * I"},
    }
    hasty = {"controls.vaccinate.trigger": "I > 50", "solver.max_iterations": 2}
    planned = ec.plan(limited)
    return [
        planned,
        ec.plan(plain),
        ec.plan(limited.changed(set=noisy)),
        ec.simulate(plain.changed(set={"uncertainty.paths": 8}), whole_people=True, analyse=False),
        ec.compare(
            limited.changed(set=hasty),
            alerts=["vaccinate"],
            scan={"parameters.beta": [0.3]},
            analyse=False,
        ),
        ec.fit(limited.changed(set=two_series), analyse=False),
        ec.replan(planned, analyse=False),
    ]


def offered(thing):
    """Its public names, each function with its arguments' order and defaults."""
    names = set()
    for name in dir(thing):
        if name.startswith("_") or name in getattr(thing, "groups", ()):
            continue
        if inspect.isroutine(member := getattr(thing, name)):
            arguments = inspect.signature(member).parameters.values()
            untyped = [each.replace(annotation=each.empty) for each in arguments]
            name += str(inspect.Signature(untyped)).replace("'", '"')
        names.add(name)
    return names


def test_python_offers_the_promised_names_and_arguments():
    given = scenario(cases())
    use = pd.DataFrame({"region": ["a", "b"], "guests": [1, 2]})
    iterations, endings = [], []
    ec.plan(given, analyse=False, progress=iterations.append)
    ec.compare(given, analyse=False, progress=endings.append)
    assert promised("Python") == {
        "epicordon": offered(ec),
        "Scenario": offered(given),
        "Result": offered(ec.simulate(given, analyse=False)),
        "scenario.regions": offered(given.regions),
        "progress": offered(iterations[0]),
        "progress of compare": offered(endings[0]),
        "explain(...)": offered(ec.explain(given)),
        "attractiveness(...)": offered(ec.attractiveness(use, ratios={"guests": 2})),
    }
    assert given.regions.ids == given.regions.labels == tuple(TOWNS)
    assert ec.InputError("one", "two").faults == ("one", "two")


def test_the_commands_take_the_promised_arguments_and_flags():
    assert promised("Commands") == {
        name: {
            each.opts[0] if each.param_type_name == "option" else each.metavar
            for each in command.params
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def parts_of(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from parts_of(argument)


def fields(section=Settings, place="scenario"):
    """Each key of a section and of those inside it: its place, its name and its type's parts."""
    inherited = TableOptions.model_fields if TableOptions in section.__mro__[1:] else {}
    for name, field in section.model_fields.items():
        if name in inherited and name != "file":
            continue
        key, parts = field.alias or name, list(parts_of(field.annotation))
        yield place, key, parts
        inner = key if section is Settings else f"{place}.{key}"
        inner += ".NAME" if get_origin(field.annotation) is dict else ""
        for part in parts:
            if get_origin(part) is None and inspect.isclass(part) and issubclass(part, BaseModel):
                yield from fields(part, SHARED_SECTIONS.get(part, inner))


def test_a_scenario_takes_the_promised_keys_and_choices():
    keys, choices = defaultdict(set), {}
    for place, key, parts in fields():
        keys[place].add(key)
        for literal in (part for part in parts if get_origin(part) is Literal):
            choices[f"{place}.{key}"] = set(map(str, get_args(literal)))
    assert promised("Scenario keys") == keys
    assert promised("Choices") == choices


def nested_keys(entries, place="summary"):
    """Each key with its place. Tables by the user's own names are only passed through."""
    for key, entry in entries.items():
        if general(key) not in PLACEHOLDERS.values():
            yield place, general(key)
        if isinstance(entry, dict) and key not in ("files", "alerts", "weekdays"):
            yield from nested_keys(entry, f"{place}.{general(key)}".removeprefix("summary."))


def test_results_have_the_promised_files_keys_and_groups(results, tmp_path):
    files, keys, groups = promised("Result files"), defaultdict(set), defaultdict(set)
    for number, result in enumerate(results):
        result.save(folder := tmp_path / str(number), report=number == 0)
        opened = ec.open_result(folder)
        for place, key in nested_keys(json.loads((folder / "summary.json").read_text("utf-8"))):
            keys[place].add(key)
        for name in result.groups.keys() - {"origin"}:
            groups[name] |= set(map(general, result.groups[name]))
            xr.testing.assert_identical(opened.groups[name], result.groups[name])
    assert promised("Summary keys") == keys
    for name in ("scan", "alerts"):  # too slow to run over paths; they are scored like the options
        groups[name] |= groups["comparison"] & {"standard_error"}
    assert promised("Groups") == groups

    written = {file.name: file for file in tmp_path.glob("*/*") if "fitted-" not in file.name}
    assert files.keys() - {"regions.gpkg"} == written.keys()  # the towns have no shapes
    for name in filter(files.get, files):
        headers = (pd.read_csv(file, nrows=0) for file in tmp_path.glob(f"*/{name}"))
        assert {general(column) for header in headers for column in header} == files[name]
