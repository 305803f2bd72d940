"""The arguments and options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epicordon.cli.terminal import say_note, say_warning
from epicordon.errors import InputError, quoted

if TYPE_CHECKING:
    from epicordon.scenario.scenario import Scenario

ScenarioFile = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="The scenario's TOML file.", show_default=False)
]
Variant = Annotated[
    str | None,
    typer.Option("--variant", metavar="NAME", help="Apply one of the scenario's variants."),
]
Sets = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace one dotted key, after the variant, as in parameters.beta=0.4. Repeatable.",
    ),
]
Out = Annotated[
    Path,
    typer.Option("--out", metavar="DIR", help="The folder for the results.", show_default=False),
]
NoReport = Annotated[
    bool,
    typer.Option("--no-report", help="Leave out report.html, and the analyses that only it needs."),
]


def load_scenario(path: Path, variant: str | None, sets: list[str] | None) -> Scenario:
    """Load a scenario, and say what was assumed or looks wrong before any long work starts."""
    from epicordon.scenario.loading import load

    scenario = load(path, variant, parse_sets(sets))
    for note in scenario.notes:
        say_note(note)
    for warning in scenario.warnings:
        say_warning(warning, stderr=True)
    return scenario


def parse_sets(sets: list[str] | None) -> dict[str, object]:
    """Each KEY=VALUE, with the value read as TOML or else as text, in the order that they apply."""
    from epicordon.scenario.keys.toml_text import parse_setting

    changes: dict[str, object] = {}
    for text in sets or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(
                f"--set {quoted(text)}: it needs KEY=VALUE, as in --set parameters.beta=0.4."
            )
        changes.pop(key, None)
        changes[key] = parse_setting(value)
    return changes
