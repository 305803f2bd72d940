"""Find the level in a trigger or a release, so that it can be moved."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import xarray as xr

from epicordon.arrays import Floats
from epicordon.errors import InputError
from epicordon.model.scopes import Scope
from epicordon.output.along import read_along
from epicordon.scenario.expressions.roles import Kind
from epicordon.scenario.keys.document import dotted
from epicordon.scenario.parts import Control
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.graph import Node
from epicordon.symbolic.syntax import NAME, NUMBER, Expression, Term, parse

_WORD = re.compile(f"(?P<name>{NAME})|{NUMBER}")
_ORDERS = ("<", "<=", ">", ">=")
_LEVEL = "__level__"
_COUNTS = {Kind.COMPARTMENT, Kind.POPULATION}


@dataclass(frozen=True, eq=False)
class Threshold:
    """A comparison of `watched` with `level × unit`."""

    name: str  # the dotted key that shows the level
    written: float
    templates: Mapping[str, str]  # the text of each key to set; none if the level is a parameter
    watched: Expression
    unit: Expression

    def changes(self, level: float) -> dict[str, object]:
        """The keys to set for another level."""
        texts = {key: text.replace(_LEVEL, f"{level:g}") for key, text in self.templates.items()}
        return {**texts} or {self.name: level}

    def readings(self, scenario: Scenario, states: xr.Dataset) -> Floats:
        """The level at which each region would just meet it on each step: [step, region]."""

        def ratio(scope: Scope) -> Node:
            return scope.lower(self.watched) / scope.lower(self.unit)

        return read_along(scenario, states, {}, ratio)


def threshold(scenario: Scenario, control: Control, role: str) -> Threshold:
    """`role` is "trigger" or "release". A level on the counts is taken before one on the day."""
    expression: Expression = getattr(control, role)
    found = list(_candidates(scenario, control, role, expression))
    if not found:
        raise InputError(
            expression.fault(
                "it has no level to search. Compare the counts with a number or a parameter, "
                'as in "I >= 500" or "I >= alert * N".'
            )
        )
    reads = scenario.names.traits
    return min(
        found,
        key=lambda each: (_COUNTS.isdisjoint(reads(each.watched).reads), bool(each.templates)),
    )


def _candidates(
    scenario: Scenario, control: Control, role: str, expression: Expression
) -> Iterator[Threshold]:
    """Try each number and parameter as the level. One that differs by region gets a multiplier."""
    text, key = expression.text, dotted(("controls", control.name, role))
    keys = [key]
    if role == "trigger" and control.source_trigger and control.source_trigger.text == text:
        keys.append(dotted(("controls", control.name, "source_trigger")))
    for word in _WORD.finditer(text):
        name = word["name"]
        if name and scenario.names.kinds.get(name) not in (Kind.PARAMETER, Kind.COLUMN):
            continue
        setting = scenario.settings.parameters.get(name) if name else float(word[0])
        single = isinstance(setting, float)
        stand_in = _LEVEL if single else f"({_LEVEL} * {name})"
        template = text[: word.start()] + stand_in + text[word.end() :]
        for watched, unit in _sides(parse(template, key).tree):
            sides = replace(expression, tree=watched), replace(expression, tree=unit)
            if not scenario.names.traits(sides[0]).reads.keys() & {*_COUNTS, Kind.TIME}:
                continue
            written = setting if isinstance(setting, float) else 1.0
            if name and single:
                yield Threshold(dotted(("parameters", name)), written, {}, *sides)
            else:
                yield Threshold(key, written, dict.fromkeys(keys, template), *sides)


def _sides(tree: Term) -> Iterator[tuple[Term, Term]]:
    """For a comparison with the level as a factor of one side: the other side, and the rest."""
    for term in tree.walk():
        if term.kind in _ORDERS:
            for watched, side in (term.arguments, term.arguments[::-1]):
                if (unit := _without_level(side)) is not None:
                    yield watched, unit


def _without_level(term: Term) -> Term | None:
    if term.name == _LEVEL:
        return Term("number", value=1.0)
    for index in {"*": (0, 1), "/": (0,)}.get(term.kind, ()):
        if (rest := _without_level(term.arguments[index])) is not None:
            return replace(
                term, arguments=(*term.arguments[:index], rest, *term.arguments[index + 1 :])
            )
    return None
