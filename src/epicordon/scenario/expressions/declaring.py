"""The names that a scenario declares: each well formed, and each for one thing."""

import re
from collections.abc import Iterator

from epicordon.errors import Faults, quoted
from epicordon.scenario.expressions.roles import Kind
from epicordon.scenario.keys.document import dotted
from epicordon.scenario.schema.settings import Settings
from epicordon.symbolic.syntax import KEYWORDS

BUILT_IN = {"t": Kind.TIME, "N": Kind.POPULATION}

_NAME = re.compile(r"[^\W\d]\w{0,99}")
_ARRAY_NAME = re.compile(r"\w[\w -]{0,99}")
_RESULT_COLUMNS = ("day", "date", "region", "label")
_DRAW_COLUMNS = ("draw", "day", "date", "region")  # beside what a fit draws
_IN_RESULTS = (Kind.COMPARTMENT, Kind.CONTROL, Kind.LINK_CONTROL)


def declared_kinds(settings: Settings, faults: Faults) -> dict[str, Kind]:
    """What each built-in or declared name stands for."""
    _check_array_names(settings, faults)
    kinds = dict(BUILT_IN)
    taken_by_results = {*_RESULT_COLUMNS} | {
        f"{name}_{suffix}"
        for name, control in settings.controls.items()
        if control.per == "link"
        for suffix in ("link", "source", "target")
    }
    drawn = {*settings.fit, *settings.model.compartments} if settings.fit else set()
    for place, name, kind in _declarations(settings):
        if not _NAME.fullmatch(name):
            problem = "is not a name. Use up to 100 letters, digits and _, with no digit first."
        elif name in KEYWORDS:
            problem = "is reserved: it is a word of the expression language. Choose another name."
        elif name in BUILT_IN:
            problem = f"is reserved for {BUILT_IN[name].value}. Choose another name."
        elif (name in taken_by_results and kind in _IN_RESULTS) or (
            name in drawn and name in _DRAW_COLUMNS
        ):
            problem = "is reserved: the result files use it. Choose another name."
        elif kinds.get(name) is kind:
            problem = "is listed twice. Remove one."
        elif name in kinds:
            problem = f"is both {kinds[name].value} and {kind.value}. Rename one of them."
        else:
            problem = ""
        if problem:
            faults.add(f"{place}: {quoted(name)} {problem}")
        kinds.setdefault(name, kind)
    return kinds


def _check_array_names(settings: Settings, faults: Faults) -> None:
    """These name arrays in the result files. No expression need read them, so they may have a -."""
    for section in ("networks", "limits", "observed"):
        spaces = section != "networks"  # a network also names coordinates, which netCDF splits
        for name in getattr(settings, section):
            well_formed = _ARRAY_NAME.fullmatch(name) and (spaces or " " not in name)
            if not well_formed or (section == "limits" and name in _RESULT_COLUMNS):
                faults.add(
                    f"{dotted((section, name))}: the result files cannot take this name. "
                    "Choose another, of up to 100 letters, digits, - and _."
                )


def _declarations(settings: Settings) -> Iterator[tuple[str, str, Kind]]:
    for name in settings.model.compartments:
        yield "model.compartments", name, Kind.COMPARTMENT
    for name in settings.model.noise:
        yield "model.noise", name, Kind.NOISE
    for name in settings.model.define:
        yield dotted(("model", "define", name)), name, Kind.DEFINITION
    for name in settings.parameters:
        yield dotted(("parameters", name)), name, Kind.PARAMETER
    for name, control in settings.controls.items():
        kind = Kind.LINK_CONTROL if control.per == "link" else Kind.CONTROL
        yield dotted(("controls", name)), name, kind if control.enabled else Kind.DISABLED_CONTROL
