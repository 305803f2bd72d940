"""The study's Figures 1 to 6, on the grid."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from epicordon.output.result import Result
from epicordon.studies.drawing import (
    across,
    compartments,
    key,
    maps,
    missed_plan,
    printed_level,
    sheet,
)
from epicordon.studies.runs import Variants

_DAYS = [0, 200, 400, 600]
_VACCINATING = "4_3"
_CELLS = {
    _VACCINATING: "Cell 4_3, which may vaccinate",
    "1_5": "Cell 1_5, the most attractive",
    "2_2": "Cell 2_2, attractive",
    "5_1": "Cell 5_1, like the rest",
}


def figures(runs: Variants) -> Iterator[tuple[str, Figure]]:
    unchecked, vaccinated = runs.no_control(), runs.swept("cheap-vaccine")
    yield "figure-1", _attractiveness(runs)
    yield "figure-2", _cells("No control", unchecked, [60, 240, 120, 60])
    for name in "SI":
        yield f"figure-3-{name}", maps("No control", unchecked, name, _DAYS)
    yield "figure-4", _cells("Cell 4_3 vaccinates", vaccinated, [40, 120, 70])
    for name in "SIR":
        yield f"figure-5-{name}", maps("Cell 4_3 vaccinates", vaccinated, name, _DAYS)

    varied = {"attractiveness 0.1": vaccinated}
    for level in ("0.2", "0.3", "0.4"):
        varied[f"attractiveness {level}"] = runs.swept(f"attractiveness-{level}")
    figure, axes = sheet("The attractiveness of the cell that vaccinates", 1, 3)
    for ax, name in zip(axes, "SIR", strict=True):
        across(ax, varied, name, _VACCINATING, f"{name} in cell {_VACCINATING}")
    yield "figure-6", key(figure, axes)
    yield "seasonal", _cells("Cell 1_5 is attractive only in season", runs.swept("seasonal"), [])
    yield "missed-plan", missed_plan(runs)


def _attractiveness(runs: Variants) -> Figure:
    figure, (ax,) = sheet("Attractiveness", 1, 1)
    cells = runs.scenario.parameters["attractiveness"].rows[0].reshape(5, 5)
    image = ax.imshow(cells, "Oranges", vmin=0, extent=(0.5, 5.5, 5.5, 0.5))
    ax.set(xlabel="column", ylabel="row", xticks=range(1, 6), yticks=range(1, 6))
    ax.grid(visible=False)
    figure.colorbar(image)
    return figure


def _cells(title: str, result: Result, peaks: list[float]) -> Figure:
    figure, axes = sheet(title, 1, len(_CELLS))
    for ax, (cell, heading) in zip(axes, _CELLS.items(), strict=True):
        compartments(ax, result, cell, heading)
    for ax, peak in zip(axes, peaks, strict=False):
        printed_level(ax, peak, "printed ceiling of I")
    return key(figure, axes)
