"""The study's four figures, without noise."""

from collections.abc import Iterator
from itertools import product

from matplotlib.figure import Figure

from epicordon.output.result import Result
from epicordon.studies.drawing import compartments, key, missed_plan, sheet
from epicordon.studies.runs import Variants

_WANING = ("0", "0.1", "0.2")


def figures(runs: Variants) -> Iterator[tuple[str, Figure]]:
    unchecked = {f"waning {w}": runs.no_control(f"closure-waning-{w}") for w in _WANING}
    yield "figure-1", _rows("No control", unchecked)
    for number, setting, title in (
        (2, "immunise", "Every region immunises"),
        (3, "closure", "Every region immunises, and region one closes its border"),
    ):
        swept = {f"waning {w}": runs.swept(f"{setting}-waning-{w}") for w in _WANING}
        yield f"figure-{number}", _rows(title, swept)
    some = {
        "case (a)": runs.swept("three-only-waning-0.2"),
        "case (b)": runs.swept("two-and-three-waning-0.2"),
    }
    title = "Region one closes its border, at waning 0.2: (a) three immunises; (b) two and three do"
    yield "figure-4", _rows(title, some)
    yield "missed-plan", missed_plan(runs)


def _rows(title: str, results: dict[str, Result]) -> Figure:
    figure, axes = sheet(title, len(results), 3)
    for ax, (label, region) in zip(axes, product(results, ("one", "two", "three")), strict=True):
        compartments(ax, results[label], region, f"Region {region}, {label}")
    return key(figure, axes)
