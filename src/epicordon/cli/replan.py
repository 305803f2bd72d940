"""The `replan` command."""

from pathlib import Path
from typing import Annotated

import typer

from epicordon.cli.closing import Figures, close
from epicordon.cli.fit import say_notes
from epicordon.cli.options import NoReport, Out, Sets, parse_sets
from epicordon.cli.progress import working
from epicordon.cli.scheduler import Scheduler, executor_at
from epicordon.errors import InputError

Last = Annotated[
    Path,
    typer.Argument(
        metavar="LAST", help="The folder that plan, fit or replan wrote.", show_default=False
    ),
]
Counts = Annotated[
    list[str] | None,
    typer.Option(
        "--counts",
        metavar="[NAME=]FILE",
        help="The whole table of counts so far. By default the scenario's files are read again.",
    ),
]
Done = Annotated[
    Path | None,
    typer.Option(
        "--plan",
        metavar="PLAN",
        help="What was really done since, in a table like controls.csv. By default, the last plan.",
    ),
]
Days = Annotated[
    float | None,
    typer.Option(
        "--days", metavar="N", help="How far to plan ahead. By default, as far as last time."
    ),
]


def replan(
    last: Last,
    out: Out,
    counts: Counts = None,
    plan: Done = None,
    days: Days = None,
    sets: Sets = None,
    no_report: NoReport = False,
    figures: Figures = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit again to the newest counts, and plan on from the last of them.

    It takes what was spent off total budgets, starts from the last plan, and says what changed
    and why. The scenario needs `[observed.NAME]` and `[fit.PARAMETER]`. Next week, give it this
    week's folder.
    """
    from epicordon.analyses.fitting.replan import replan as plan_again
    from epicordon.output.result import open_result
    from epicordon.output.saving import check_output

    saved = open_result(last)
    check_output(out, saved.scenario, report=not no_report)
    with executor_at(scheduler) as executor, working("Fitting and planning") as progress:
        result = plan_again(
            saved,
            _tables(counts or []),
            plan,
            days=days,
            set=parse_sets(sets),
            analyse=not no_report,
            progress=progress,
            executor=executor,
        )
    say_notes(result)
    close(result, out, report=not no_report, figures=figures)


def _tables(given: list[str]) -> str | dict[str, str] | None:
    if len(given) == 1 and ("=" not in given[0] or Path(given[0]).exists()):
        return given[0]
    if not all("=" in each for each in given):
        raise InputError("--counts: with several files, name each one's series, as in cases=FILE.")
    return {name: file for name, _, file in (each.partition("=") for each in given)} or None
