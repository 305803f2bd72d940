"""The `compare` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epicordon.cli.closing import NO_ACCEPTABLE_PLAN, Figures, close
from epicordon.cli.options import NoReport, Out, ScenarioFile, Sets, load_scenario
from epicordon.cli.progress import working
from epicordon.cli.ranges import parse_alerts, parse_scans
from epicordon.cli.scheduler import Scheduler, executor_at
from epicordon.cli.tables import printable
from epicordon.cli.terminal import say
from epicordon.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from rich.console import RenderableType

    from epicordon.output.result import Result


# A list, so that a second one can be refused instead of silently replacing the first.
Variant = Annotated[
    list[str] | None,
    typer.Option("--variant", metavar="NAME", help="Apply one of the scenario's variants."),
]
Versus = Annotated[
    list[str] | None,
    typer.Option("--versus", metavar="VARIANT", help="Add this variant's best plan. Repeatable."),
]
Plans = Annotated[
    list[Path] | None,
    typer.Option(
        "--plan",
        metavar="PLAN",
        help="Add a plan of your own: a result folder or a controls.csv. Repeatable.",
    ),
]
Scan = Annotated[
    list[str] | None,
    typer.Option(
        "--scan",
        metavar="KEY=VALUES",
        help="Plan for each value of a dotted key (a parameter sweep). Give `A,B,C`, or "
        "`FROM:TO:COUNT`, and add `:log` for even ratios.",
    ),
]
Alerts = Annotated[
    list[str] | None,
    typer.Option(
        "--alert",
        metavar="CONTROL",
        help="Search the levels of this control's trigger and release; `CONTROL=LOW:HIGH` sets "
        "the range. Repeatable.",
    ),
]


def compare(
    scenario_file: ScenarioFile,
    out: Out,
    variant: Variant = None,
    sets: Sets = None,
    versus: Versus = None,
    plans: Plans = None,
    scan: Scan = None,
    alerts: Alerts = None,
    scheduler: Scheduler = None,
    no_report: NoReport = False,
    figures: Figures = None,
) -> None:
    """Set the best plan against simple rules, variants and plans of your own.

    The table goes to comparison.csv and report.html, beside the best plan's own files. For
    a trade-off, try `--scan limits.doses.max=100000:400000:7`.
    """
    from epicordon.analyses.comparing.compare import compare as run
    from epicordon.output.saving import check_output

    if variant and len(variant) > 1:
        raise InputError("--variant: give it once. To set others beside it, use --versus NAME.")
    scanned, spans = parse_scans(scan or ()), parse_alerts(alerts or ())
    scenario = load_scenario(scenario_file, variant[0] if variant else None, sets)
    tables = {"comparison.csv": True, "scan.csv": scanned, "alerts.csv": spans}
    check_output(out, scenario, report=not no_report, extra=filter(tables.get, tables))
    with executor_at(scheduler) as executor, working("Comparing"):
        result = run(
            scenario,
            versus=versus or (),
            plans={str(path): path for path in plans or ()},
            scan=scanned or None,
            alerts=spans,
            analyse=not no_report,
            progress=lambda end: say(f"{end.run}: {end.status}", "dim", stderr=True),
            executor=executor,
        )
    close(result, out, report=not no_report, figures=figures, shown=_shown(result))
    if result.summary["interrupted"]:
        raise typer.Exit(NO_ACCEPTABLE_PLAN)


def _shown(result: Result) -> Iterator[RenderableType]:
    from epicordon.output.topics import comparison, scan

    yield printable(comparison.table(result))
    if "scan" in result.groups:
        yield printable(scan.table(result))
