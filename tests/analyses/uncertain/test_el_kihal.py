"""The orderings that El Kihal 2023 prints, with its noise."""

from functools import cache

from futures import planned, simulated
from known_cases import load_case
from matplotlib import pyplot

import epicordon as ec
from epicordon.studies.catalogue import find_demo
from epicordon.studies.el_kihal_2023_noisy.figures import figures
from epicordon.studies.runs import Variants

FEW = {"uncertainty.paths": 32, "uncertainty.training_paths": 64}
OPEN = {"controls.close.max": 0}


@cache
def infected(waning, *, controlled=True, closing=False, immunising=("one", "two", "three")):
    """The mean number, [day, region]."""
    changes = {"parameters.waning": waning, "controls.immunise.regions": list(immunising)}
    scenario = load_case("reinfection", **FEW, **changes, **({} if closing else OPEN))
    return (planned(scenario) if controlled else simulated(scenario)).states["I"]


def peak(counts):
    return counts.sum("region").max()


def test_more_waning_means_more_infected():
    for controlled in (False, True):
        none, some, more = (peak(infected(rate, controlled=controlled)) for rate in (0, 0.1, 0.2))
        assert none < some < more


def test_without_waning_immunisation_cuts_the_infected_to_under_a_third():
    assert peak(infected(0)) < peak(infected(0, controlled=False)) / 3


def test_closure_cuts_the_infected_further():
    assert infected(0.1, closing=True).sum() < infected(0.1).sum()
    assert (
        infected(0.1, closing=True).sel(region="one").max() < infected(0.1).sel(region="one").max()
    )


def test_a_controlled_region_helps_an_uncontrolled_one():
    runs = [
        infected(0.2, controlled=False),
        infected(0.2, immunising=("three",)),
        infected(0.2, immunising=("two", "three")),
    ]
    none, one, two = (counts.sel(region="one").sum() for counts in runs)
    assert two < one < none


def test_the_demo_is_the_reference_model():
    demo = ec.load(find_demo("el-kihal-2023-noisy").file, set=FEW)
    assert simulated(demo).objective == simulated(load_case("reinfection", **FEW)).objective


def test_the_demo_draws_each_figure_at_each_waning_rate_with_bands():
    brief = ec.load(find_demo("el-kihal-2023-noisy").file, set={"time.days": 1, "solver.starts": 1})
    drawn = {}
    for name, figure in figures(Variants(brief)):
        drawn[name] = [len(ax.collections) for ax in figure.axes]
        pyplot.close(figure)
    assert drawn == {f"figure-{number}": [3] * 9 for number in ("1", "2", "3", "4a", "4b")}
