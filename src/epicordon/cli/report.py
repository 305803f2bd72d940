"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from epicordon.cli.closing import Figures, say_where


def report(
    result: Annotated[
        Path,
        typer.Argument(help="The folder of a saved result, or its result.nc.", metavar="RESULT"),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help="Save the result and its report in another folder."
        ),
    ] = None,
    figures: Figures = None,
) -> None:
    """Write the report again from a saved result, and save its figures.

    Nothing is solved again, and the scenario's own files are not needed.
    """
    from epicordon.output.result import open_result
    from epicordon.output.saving import save_result, save_views

    saved, home = open_result(result), result if result.is_dir() else result.parent
    if out is None or out.resolve() == home.resolve():
        say_where(home, save_views(saved, home, figures))
    else:
        say_where(out, save_result(saved, out, figures=figures))
