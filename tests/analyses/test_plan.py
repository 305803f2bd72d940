import contextlib

import numpy as np
import pytest
import reference
from scipy.optimize import minimize
from towns import towns

import epicordon as ec
from epicordon.cli.closing import close


def plan(scenario, **options):
    return ec.plan(scenario, analyse=False, **options)


def short_outbreak(control):
    return {
        "time": {"days": 8},
        "regions": {"names": ["a", "b"]},
        "networks": {"travel": {"links": [{"from": "a", "to": "b", "weight": 0.5}]}},
        "model": {
            "compartments": ["S", "I", "R"],
            "flows": [
                "S -> I : beta * S / N * (I + incoming(travel, I))",
                "I -> R : 0.2 * I",
                "S -> R : vaccinate * S",
            ],
        },
        "parameters": {"beta": [0.6, 0.4]},
        "initial": {"S": [90, 200], "I": [10, 0]},
        "controls": {"vaccinate": {"max": 0.3, **control}},
        "objective": {"daily": "I", "final": "2 * I"},
    }


@pytest.mark.parametrize(
    "control",
    [{"cost": "60 * vaccinate"}, {}, {"cost": "S * vaccinate + 9 * I * vaccinate**2"}],
    ids=["linear", "absent", "dependent on the state"],
)
def test_any_cost_reaches_the_optimum_that_scipy_finds_on_another_implementation(control):
    sections = short_outbreak(control)

    def value(x):
        return reference.objective(sections, {"vaccinate": x.reshape(8, 2)})

    peer = minimize(value, np.full(16, 0.15), method="SLSQP", bounds=[(0, 0.3)] * 16, tol=1e-12)
    result = plan(ec.Scenario(**sections))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(peer.fun, rel=1e-6)


def test_with_no_cases_the_best_plan_is_to_do_nothing():
    result = plan(towns(**{"initial.I": 0}))
    assert (result.status, result.objective) == ("optimal", 0)
    assert not result.controls["vaccinate"].any()


def test_with_no_controls_the_plan_is_the_run_without():
    result = plan(towns(**{"controls.vaccinate.enabled": False}))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(ec.simulate(towns(), analyse=False).objective)


def test_a_decision_holds_for_every_days_and_a_shared_one_for_all_its_regions():
    changes = {"every": 7, "per": "all", "regions": ["port", "hill"]}
    result = plan(towns(**{f"controls.vaccinate.{key}": value for key, value in changes.items()}))
    port, city, hill = result.controls["vaccinate"].values.T

    assert np.flatnonzero(np.diff(port)).tolist() == [6, 13, 20, 27, 34]
    np.testing.assert_array_equal(hill, port)
    assert not city.any()


def test_bounds_may_change_with_region_and_time():
    changes = {"max": "where(t < 5, 0, 0.01)", "min": {"hill": 0, "default": 0}}
    result = plan(towns(**{f"controls.vaccinate.{key}": value for key, value in changes.items()}))
    assert result.controls["vaccinate"].max("region").values[:7].tolist() == [0] * 5 + [0.01] * 2


def test_a_trial_that_drives_a_count_negative_is_only_a_bad_step():
    loose = plan(towns(**{"controls.vaccinate.max": 50, "solver.starts": 3}))
    assert loose.status == "optimal"
    assert loose.objective == pytest.approx(plan(towns()).objective, rel=1e-6)


@pytest.mark.parametrize("budget", [{"solver.max_seconds": 0}, {"solver.max_iterations": 1}])
def test_a_spent_budget_gives_an_unfinished_plan(budget):
    result = plan(towns(**budget))
    assert result.status == "unfinished"
    assert plan(towns()).objective < result.objective <= result.summary["objective_no_control"]


def test_ctrl_c_keeps_the_best_plan_so_far():
    seen = []

    def interrupt(line):
        seen.append(line.objective)
        if len(seen) == 3:
            raise KeyboardInterrupt

    result = plan(towns(), progress=interrupt)
    assert result.status == "unfinished"
    assert result.objective == pytest.approx(min(seen))


def test_starting_from_the_best_plan_leaves_little_to_do():
    first = plan(towns())
    again = plan(towns(), start=first)
    assert again.summary["evaluations"] < first.summary["evaluations"]
    assert again.objective <= first.objective


def test_the_adjoint_is_the_price_of_one_more_case():
    best = plan(towns())
    up, down = (
        ec.simulate(towns(**{"initial.I": {"port": 20 + more}}), best, analyse=False).objective
        for more in (1e-3, -1e-3)
    )
    first = best.adjoints.sel(day=0, region="port")
    assert float(first["I"] - first["S"]) == pytest.approx((up - down) / 2e-3, rel=1e-6)


@pytest.mark.parametrize("presses", [1, 2])
def test_it_takes_a_second_ctrl_c_to_stop_a_plan_being_saved(presses, tmp_path, ctrl_c):
    def press(_):
        for _ in range(presses):
            ctrl_c()

    with contextlib.suppress(KeyboardInterrupt):
        close(plan(towns()), tmp_path, report=False, extra=[press])
    saved = ["controls.csv", "result.nc", "states.csv", "summary.json"] if presses == 1 else []
    assert sorted(path.name for path in tmp_path.iterdir()) == saved
