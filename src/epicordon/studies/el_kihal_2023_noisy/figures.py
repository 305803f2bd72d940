"""The study's four figures at each waning rate, with bands where the study draws one path."""

from collections.abc import Iterator, Mapping
from itertools import product

from matplotlib.figure import Figure

from epicordon.output.result import Result
from epicordon.studies.drawing import compartments, key, sheet
from epicordon.studies.runs import Variants

_WANING = ("0", "0.1", "0.2")
# A rule gains under 1% on a schedule here, which these figures could not show.
_QUICK = {
    "uncertainty.policy": "schedule",
    "uncertainty.paths": 200,
    "uncertainty.training_paths": 64,
}

_SETTINGS = (
    ("2", "immunise", "Every region immunises"),
    ("3", "closure", "Every region immunises, and region one closes its border"),
    ("4a", "three-only", "Region three immunises, and region one closes its border"),
    ("4b", "two-and-three", "Regions two and three immunise, and region one closes its border"),
)


def figures(runs: Variants) -> Iterator[tuple[str, Figure]]:
    unchecked = {rate: runs.no_control(f"closure-waning-{rate}", _QUICK) for rate in _WANING}
    yield "figure-1", _by_waning("No control", unchecked)
    for number, setting, title in _SETTINGS:
        planned = {rate: runs.best(f"{setting}-waning-{rate}", _QUICK) for rate in _WANING}
        yield f"figure-{number}", _by_waning(title, planned)


def _by_waning(title: str, results: Mapping[str, Result]) -> Figure:
    figure, axes = sheet(f"{title}\n(the mean, and nine paths in ten)", len(results), 3)
    for ax, (rate, region) in zip(axes, product(results, ("one", "two", "three")), strict=True):
        compartments(ax, results[rate], region, f"Region {region}, waning {rate}")
        bands = results[rate].bands.sel(region=region)
        for line in ax.get_lines():
            low, _, high = bands[str(line.get_label())]
            ax.fill_between(bands["day"], low, high, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.set_ylim(0, 1.05 * ax.dataLim.ymax)
    return key(figure, axes)
