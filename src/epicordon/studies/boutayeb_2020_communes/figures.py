"""The study's maps, with and without vaccination in Berrechid."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from epicordon.output.figures.outlines import draw_regions, panel_size
from epicordon.output.figures.style import panels, ramp
from epicordon.output.layout import arrange
from epicordon.scenario.scenario import Scenario
from epicordon.studies.runs import Variants

_DAYS = (0, 100, 200, 300)
_CAUTION = "Three of the four layers of attractiveness cover only Casablanca city."


def figures(runs: Variants) -> Iterator[tuple[str, Figure]]:
    yield "figure-11-attractiveness", _cautioned(_attractiveness(runs.scenario))
    for name, compartment in (
        ("12-15-susceptible", "S"),
        ("13-16-infected", "I"),
        ("14-17-removed", "R"),
    ):
        maps = runs.best().map(compartment, days=_DAYS, no_control=True)
        yield f"figures-{name}", _cautioned(maps)


def _attractiveness(scenario: Scenario) -> Figure:
    regions = scenario.regions
    layout = arrange(regions, ())
    figure, (ax,) = panels(1, None, panel_size(layout, 5.5))
    communes = draw_regions(layout, regions.labels, ax)
    communes.set(array=regions.columns["attractiveness"], cmap=ramp("people"))
    figure.colorbar(communes, ax=ax, label="attractiveness", shrink=0.7)
    return figure


def _cautioned(figure: Figure) -> Figure:
    figure.supxlabel(_CAUTION, fontsize=8)
    return figure
