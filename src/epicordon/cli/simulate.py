"""The `simulate` command."""

from pathlib import Path
from typing import Annotated

import typer

from epicordon.cli.closing import Figures, close
from epicordon.cli.options import NoReport, Out, ScenarioFile, Sets, Variant, load_scenario
from epicordon.cli.progress import working
from epicordon.cli.scheduler import Scheduler, executor_at

Plan = Annotated[
    Path | None,
    typer.Option(
        "--plan",
        metavar="PLAN",
        help="A result folder, or a table like controls.csv or feedback.csv.",
    ),
]
WholePeople = Annotated[
    bool,
    typer.Option(
        "--whole-people", help="Move whole people at random, so that outbreaks can die out."
    ),
]


def simulate(
    scenario_file: ScenarioFile,
    out: Out,
    plan: Plan = None,
    variant: Variant = None,
    sets: Sets = None,
    whole_people: WholePeople = False,
    scheduler: Scheduler = None,
    no_report: NoReport = False,
    figures: Figures = None,
) -> None:
    """Run the scenario with no control, or with a plan of your own.

    A plan has the columns day (or date), control, region, source and value. A value holds until
    the next row for the same control and place, and a blank region stands for all.
    """
    from epicordon.analyses.simulate import simulate as run
    from epicordon.output.saving import check_output

    scenario = load_scenario(scenario_file, variant, sets)
    check_output(out, scenario, report=not no_report)
    with executor_at(scheduler) as executor, working("Simulating"):
        result = run(
            scenario, plan, whole_people=whole_people, analyse=not no_report, executor=executor
        )
    close(result, out, report=not no_report, figures=figures)
