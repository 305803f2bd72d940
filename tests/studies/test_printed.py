"""The bundled studies against their printed figures. docs/studies.md justifies each tolerance."""

from functools import cache

import numpy as np
import pytest
from known_cases import EXPECTED
from pytest import approx  # noqa: PT013

import epicordon as ec
from epicordon.studies.catalogue import find_demo
from epicordon.studies.runs import Variants


@cache
def runs(name):
    return Variants(ec.load(find_demo(name).file))


def last(result, name, *regions):
    counts = result.states[name].isel(day=-1)
    return (counts.sel(region=list(regions)) if regions else counts).values


def peak(result, name, *regions):
    counts = result.states[name].max("day")
    return (counts.sel(region=list(regions)) if regions else counts).values


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("zakary-2017", "three-regions"),
        ("boutayeb-2020", "attractive-grid"),
        ("boutayeb-2021", "morocco"),
        ("el-kihal-2023", "reinfection:no-noise"),
        ("zouhri-2024", "relapse"),
    ],
)
def test_each_study_is_the_independently_computed_model(name, case):
    assert runs(name).no_control().objective == approx(EXPECTED[case]["no_control"], rel=1e-9)


def test_zakary_without_control():
    one, two, three = last(runs("zakary-2017").no_control(), "I")
    assert [one, two] == approx([5730, 5430], rel=0.02)
    assert three == approx(3619, abs=1)  # printed as 3200, which no reading matches


def test_zakary_with_controls():
    steady, blocked = map(runs("zakary-2017").swept, ("steady-vaccination", "steady-blocking"))
    assert last(steady, "I", "one") == approx(2750, rel=0.02)
    assert last(steady, "R", "one") == approx(5500, rel=0.05)
    assert last(blocked, "I", "one") == approx(822, abs=1)  # printed as 575


@pytest.mark.parametrize("variants", [("low-A", None, "high-A"), ("low-B", None, "high-B")])
def test_zakary_dearer_controls_leave_more_infected(variants):
    infected = [last(runs("zakary-2017").swept(each), "I", "one")[0] for each in variants]
    assert (np.diff(infected) > 0).all()


def test_zakary_more_contact_with_two_leaves_more_infected():
    results = map(runs("zakary-2017").no_control, ("low-beta12", None, "high-beta12"))
    assert (np.diff([last(each, "I", "one")[0] for each in results]) > 0).all()


def test_boutayeb_2020_peaks_need_four_times_the_printed_contact_rate():
    grid, cells = runs("boutayeb-2020"), ("1_5", "2_2", "5_1")
    assert peak(grid.no_control(), "I", *cells) == approx([240, 120, 60], rel=0.02)
    assert 300 < grid.no_control().states["I"].sel(region="1_5").idxmax("day") < 400
    assert peak(grid.no_control("printed-contact"), "I", *cells) == approx([16, 8, 4], abs=0.5)
    assert '"2_4"' in grid.no_control().summary["warnings"][0]


def test_boutayeb_2020_with_vaccination():
    result, cells = runs("boutayeb-2020").swept("cheap-vaccine"), ("4_3", "1_5", "2_2")
    assert (peak(result, "I", *cells) < [40, 120, 70]).all()
    assert (peak(result, "R", *cells[1:]) > [150, 70]).all()
    assert peak(result, "R", cells[0]) == approx(50, rel=0.25)


def test_boutayeb_2020_a_more_attractive_cell_vaccinates_more_people():
    variants = ("cheap-vaccine", *(f"attractiveness-{level}" for level in (0.2, 0.3, 0.4)))
    removed = [peak(runs("boutayeb-2020").swept(each), "R", "4_3")[0] for each in variants]
    assert (np.diff(removed) > 0).all()


def test_boutayeb_2021_without_control_needs_ten_times_the_printed_rates():
    morocco = runs("boutayeb-2021")
    worst = ("Berrechid", "Médiouna", "Benslimane")
    printed = {
        worst: 100_000,
        ("Khémisset", "Settat", "Mohammedia", "Casablanca", "Nouaceur"): 70_000,
        ("El Jadida", "Skhirate-Témara"): 50_000,
    }
    for provinces, figure in printed.items():
        assert last(morocco.no_control(), "I", *provinces) == approx(figure, rel=0.2)
    assert last(morocco.no_control(), "R", *worst) == approx(220, rel=0.1)
    assert last(morocco.no_control("printed-rates"), "I", "Casablanca") == approx(127, abs=0.5)


@pytest.mark.parametrize(("level", "printed"), [(1000, 650), (500, 600)])
def test_boutayeb_2021_with_vaccination(level, printed):
    result = runs("boutayeb-2021").swept(f"travel-at-{level}-vaccine-at-500")
    assert peak(result, "I").max() == approx(printed, rel=0.02)
    assert result.active["restrict"].any() == (level == 500)


def test_el_kihal_orderings():
    def infected(setting, waning):
        return runs("el-kihal-2023").swept(f"{setting}-waning-{waning}").states["I"]

    settings, wanings = ("no-control", "immunise", "closure"), (0, 0.1, 0.2)
    peaks = np.array([[infected(s, w).max("day") for w in wanings] for s in settings])

    assert (np.diff(peaks, axis=1) > 0).all()  # more waning, more infected
    assert (np.diff(peaks, axis=0) < 0).all()  # each control helps
    assert (peaks[1, 0] < peaks[0, 0] / 3).all()
    assert (peaks[1, 1:] > peaks[0, 1:] / 3).all()  # but "under a third" needs no waning
    helped, alone = (infected(s, 0.2).sel(region="two").sum() for s in ("three-only", "no-control"))
    assert helped < alone


def test_zouhri_without_control_needs_a_higher_beta_than_printed():
    relapse, infected = runs("zouhri-2024"), [3587, 4062, 3376, 3909]
    assert last(relapse.no_control(), "I") == approx(infected, rel=0.01)
    assert last(relapse.no_control(), "S") == approx([4450, 6896, 3696, 6000], rel=0.01)
    assert (last(relapse.no_control("printed-beta"), "I") < 0.92 * np.array(infected)).all()


def test_zouhri_ends_under_650_only_if_the_controls_stay_on():
    relapse = runs("zouhri-2024")
    assert (last(relapse.swept("steady"), "I") < 650).all()
    assert last(relapse.swept("steady"), "S") == approx([1928, 2627, 1684, 2374], rel=0.02)
    assert (relapse.swept("release").states["I"].sel(day=slice(22, None)) < 1000).all()
    assert (last(relapse.swept(), "I") > 900).all()


def test_zouhri_blocking_alone_leaves_every_region_on_alert():
    early, late = (runs("zouhri-2024").swept(f"travel-at-{level}") for level in (500, 1000))
    assert (last(early, "I") > 1000).all()
    assert early.objective < late.objective
