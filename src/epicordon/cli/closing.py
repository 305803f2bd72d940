"""The end of a command: save the result, say what it means and where it is, and exit."""

from __future__ import annotations

import enum
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console, RenderableType

from epicordon.cli.terminal import say, say_warning
from epicordon.interrupts import holding_ctrl_c

if TYPE_CHECKING:
    from epicordon.output.folder import Writer
    from epicordon.output.result import Result

NO_ACCEPTABLE_PLAN = 3


class FigureFormat(enum.StrEnum):
    PNG = "png"
    SVG = "svg"
    PDF = "pdf"


Figures = Annotated[
    FigureFormat | None,
    typer.Option(
        "--figures", case_sensitive=False, help="Also save the figures, in this file format."
    ),
]


def close(
    result: Result,
    out: Path,
    *,
    report: bool = True,
    figures: FigureFormat | None = None,
    extra: Iterable[Writer] = (),
    shown: Iterable[RenderableType] = (),
) -> None:
    """Save and sum up. `extra` writes more files, and `shown` is printed under the summary."""
    with holding_ctrl_c():
        from epicordon.output.saving import save_result
        from epicordon.output.summary import digest

        names = save_result(result, out, report=report, figures=figures, extra=extra)
    words = digest(result)
    say(result.scenario.title, "bold")
    for sentence in (words.answer, *words.actions, *words.details):
        say(sentence)
    for renderable in shown:
        Console().print(renderable)
    say(f"Status: {result.status}. {words.verdict}", "green" if words.acceptable else "bold red")
    for warning in words.warnings:
        if warning not in result.scenario.warnings:  # those were said before the work began
            say_warning(warning)
    say_where(out, names)
    if not words.acceptable:
        raise typer.Exit(NO_ACCEPTABLE_PLAN)


def say_where(folder: Path, names: list[str]) -> None:
    """List the files, and end with the report if there is one."""
    from epicordon.output.folder import REPORT

    others = dict.fromkeys("".join(name.partition("/")[:2]) for name in names if name != REPORT)
    say("")
    if others:
        say(f"Saved in {folder}: {', '.join(others)}")
    if REPORT in names:
        say(f"Open the report: {folder / REPORT}", "bold")
