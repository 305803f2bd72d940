"""The study's Figures 1 to 6."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from epicordon.output.result import Result
from epicordon.studies.drawing import caption, key, missed_plan, printed, regions, sheet
from epicordon.studies.runs import Variants

_LAST_DAY = 100
_UNCHECKED = {"S": [4450, 6896, 3696, 6000], "I": [3587, 4062, 3376, 3909]}
_CONTROLLED = {"S": [1928, 2627, 1684, 2374], "I": [650]}


def figures(runs: Variants) -> Iterator[tuple[str, Figure]]:
    sooner, later, both = map(runs.swept, ("travel-at-500", "travel-at-1000", "release"))
    yield "figure-1", _curves("No control", runs.no_control(), _UNCHECKED)
    yield "figure-2", _curves("Travel is blocked from 500 infected", sooner, {})
    yield "figure-3", _curves("Travel is blocked from 1,000 infected", later, {})
    yield "figure-4", _curves("Both controls stay on from 1,000 infected", both, _CONTROLLED)

    figure, axes = sheet("The controls", 1, 2)
    regions(axes[0], both, "block", "Incoming travel that is stopped")
    regions(axes[1], both, "vaccinate", "Vaccination")
    yield "figures-5-6", key(figure, axes)
    yield "missed-plan", missed_plan(runs)


def _curves(title: str, result: Result, values: dict[str, list[int]]) -> Figure:
    figure, axes = sheet(caption(title, result), 1, 3)
    for ax, name in zip(axes, "SIR", strict=True):
        regions(ax, result, name)
        if name in values:
            printed(ax, _LAST_DAY, values[name])
    return key(figure, axes)
