import numpy as np
import pandas as pd
import pytest
from towns import towns

import epicordon as ec
from epicordon.analyses import findings
from epicordon.analyses.sensitivity.finding import with_sensitivity

TIGHT = {"solver.tolerance": 1e-12}
DERIVED = {
    "parameters.R0": [2.0, 1.8, 2.4],
    "parameters.beta": "R0 * gamma * (1 + 0.2 * cos(t / 5))",
    "parameters.seed": 20,
    "initial.I": "seed * (people == 2000)",
    "objective.final": "incoming(travel, I)",
}


@pytest.fixture(autouse=True)
def only_sensitivity(monkeypatch):
    monkeypatch.setattr(findings, "_analyses", lambda: {"the sensitivities": with_sensitivity})


def slope(verb, scenario, key, setting, step):
    """A central difference, where `setting(h)` moves the key by h."""
    ends = [verb(scenario.changed(set={key: setting(h)}), analyse=False) for h in (step, -step)]
    return (ends[0].objective - ends[1].objective) / (2 * step)


def links(first, second):
    ends = {"from": ["port", "city"], "to": ["city", "hill"]}
    return pd.DataFrame(ends | {"weight": [first, second]})


def test_one_compartment_decaying_has_its_closed_form():
    scenario = ec.Scenario(
        time={"days": 10},
        regions={"names": ["a"]},
        model={"compartments": ["I"], "flows": ["I -> : gamma * I"]},
        parameters={"gamma": 0.1, "unused": 3},
        initial={"I": 50},
        objective={"final": "I"},
    )
    group = ec.simulate(scenario).sensitivity.sel(region="a")
    assert group["derivative"].values == pytest.approx([-50 * 10 * 0.9**9, 0])
    assert group["in_dynamics"].values.tolist() == [True, False]
    assert group["initial"].values == pytest.approx([0.9**10])


@pytest.mark.parametrize(
    ("name", "region", "setting"),
    [
        ("gamma", None, lambda h: 0.2 + h),
        ("R0", "city", lambda h: [2.0, 1.8 + h, 2.4]),
        ("seed", None, lambda h: 20 + h),
        ("beta", None, lambda h: f"{DERIVED['parameters.beta']} + {h}"),
    ],
)
def test_a_parameter_acts_through_all_that_is_written_in_terms_of_it(name, region, setting):
    scenario = towns(**DERIVED)
    by_region = ec.simulate(scenario).sensitivity["derivative"].sel(parameter=name)
    found = by_region.sel(region=region) if region else by_region.sum()
    expected = slope(ec.simulate, scenario, f"parameters.{name}", setting, 1e-6)
    assert found.item() == pytest.approx(expected, rel=1e-6)


def test_one_percent_more_scales_a_parameter_on_every_day():
    scenario = towns(**DERIVED)
    found = ec.simulate(scenario).sensitivity["per_percent"].sel(parameter="beta").sum()
    text = DERIVED["parameters.beta"]
    expected = slope(ec.simulate, scenario, "parameters.beta", lambda h: f"{1 + h} * {text}", 1e-6)
    assert found.item() == pytest.approx(expected / 100, rel=1e-6)


def test_a_parameter_of_time_alone_has_a_slope_in_each_region_under_runge_kutta():
    text = "0.4 + 0.1 * cos(t)"
    scenario = towns(**{"time.scheme": "rk4", "time.days": 10, "parameters.beta": text})
    found = ec.simulate(scenario).sensitivity["derivative"].sel(parameter="beta", region="city")
    # Infection in the city alone, by the same step in its rate.
    flow = "S -> I : (beta + {} * (people == 9000)) * S / N * (I + incoming(travel, I))"
    expected = slope(
        ec.simulate, scenario, "model.flows[0]", lambda h: flow.format(f"(0 + {h})"), 1e-6
    )
    assert found.item() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        DERIVED,
        {"model.moves": [{"network": "travel", "rate": 0.1}]},
        {"controls.block": {"network": "travel", "per": "link", "cost": "900 * block**2"}},
    ],
    ids=["sums", "moves", "per-link control"],
)
def test_each_links_slope_agrees_with_planning_again(changes):
    scenario = towns(**changes, **TIGHT)
    group = ec.plan(scenario).sensitivity
    moved = (lambda h: links(0.3 + h, 0.1), lambda h: links(0.3, 0.1 + h))
    expected = [slope(ec.plan, scenario, "networks.travel.file", each, 1e-4) for each in moved]
    assert group["travel_source"].values.tolist() == ["port", "city"]
    assert group["travel_derivative"].values == pytest.approx(expected, rel=1e-4)
    assert group["travel_closing"].values == pytest.approx(
        np.multiply(expected, [-0.3, -0.1]), rel=1e-4
    )


@pytest.mark.parametrize("name", ["beta", "supply", "beds", "fastest"])
def test_slopes_allow_for_the_limits_and_bounds_that_hold_the_plan_back(name):
    written = {"beta": 0.4, "supply": 460.0, "beds": 110.0, "fastest": 0.05}
    limits = {
        "doses": {"quantity": "vaccinate * people", "pooled": True, "max": "supply"},
        "ward": {"quantity": "I", "max": "beds", "regions": ["city"]},
    }
    control = {"controls.vaccinate.max": "fastest", "controls.vaccinate.every": 4}
    scenario = towns(parameters=written | {"gamma": 0.2}, limits=limits, **control)
    result = ec.plan(scenario)
    found = result.sensitivity["derivative"].sel(parameter=name).sum().item()
    value = written[name]
    expected = slope(ec.plan, scenario, f"parameters.{name}", lambda h: value + h, 1e-3 * value)
    assert abs(expected * value) > 1e-3 * result.objective
    assert found == pytest.approx(expected, rel=5e-3)


def test_an_analysis_that_fails_costs_a_warning_and_not_the_plan(monkeypatch):
    def too_large(*_):
        raise MemoryError

    monkeypatch.setattr(findings, "_analyses", lambda: {"the sensitivities": too_large})
    result = ec.plan(towns())
    assert result.status == "optimal"
    assert result.summary["warnings"] == ["The result goes without the sensitivities: MemoryError"]
