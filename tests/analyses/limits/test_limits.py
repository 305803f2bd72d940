import itertools
import signal

import numpy as np
import pandas as pd
import pytest
from scenarios import sir

import epicordon as ec
from epicordon.output.topics.limits import headlines, sections, sentences

PEOPLE = np.array([910, 500, 100])
DOSES = {"quantity": "vaccinate * people", "pooled": True, "max": 20}
BEDS = {"quantity": "I", "pooled": True, "max": 60}


def limited(changes=None, **limits):
    """Twelve days in which vaccination is cheap, so that a limit on it binds."""
    basis = {"time.days": 12, "parameters.people": PEOPLE.tolist(), "parameters.beta": 0.15}
    return sir(basis | {"limits": limits} | (changes or {}))


def planned(changes=None, **limits):
    return ec.plan(limited(changes, **limits), analyse=False)


def doses_of(result):
    return result.controls["vaccinate"].to_numpy() @ PEOPLE


def dear_beds(most):
    return planned({"controls.vaccinate.cost": "1e5 * vaccinate**2"}, beds=BEDS | {"max": most})


def test_a_daily_limit_is_met_exactly_and_reported():
    result = planned(doses=DOSES)
    doses, figures = doses_of(result), result.summary["limits"]["doses"]
    assert result.status == "optimal"
    assert doses.max() == pytest.approx(20, rel=1e-12)
    np.testing.assert_allclose(result.limits["doses"][:-1], doses)
    assert figures["met"]
    assert figures["total"] == pytest.approx(doses.sum())
    assert figures["binding_days"] == result.binding["doses"].sum() == (doses > 19.999).sum()


def test_a_total_counts_the_length_of_a_step():
    result = planned({"time.step": 0.5}, doses=DOSES | {"per": "total", "max": 100})
    assert 0.5 * doses_of(result).sum() == pytest.approx(100, rel=1e-12)


@pytest.mark.parametrize("every", [1, 3])
def test_a_delivery_can_be_used_from_its_own_day_and_no_sooner(every):
    deliveries = pd.DataFrame({"day": [0, 3, 7], "value": [0, 60, 90]})
    stock = DOSES | {"per": "to date", "max": {"file": deliveries}}
    doses = doses_of(planned({"controls.vaccinate.every": every}, stock=stock))
    assert doses[:3].sum() == 0
    assert doses[3] > 15
    assert doses[:7].sum() == pytest.approx(60, rel=1e-8)
    assert doses.sum() <= 90 * (1 + 1e-8)


def test_doses_given_to_the_susceptible_wait_for_the_first_delivery():
    stock = {"quantity": "vaccinate * S", "pooled": True, "per": "to date", "max": "60 * (t >= 3)"}
    result = planned(stock=stock)
    assert result.status == "optimal"
    assert result.controls["vaccinate"][:3].max() < 1e-10
    assert result.summary["limits"]["stock"]["total"] == pytest.approx(60, rel=1e-5)


def test_the_closest_plan_keeps_to_doses_that_depend_on_the_counts():
    result = planned(doses=DOSES | {"quantity": "vaccinate * S"}, beds=BEDS)
    given = (result.controls["vaccinate"] * result.states["S"]).sum("region")
    assert result.status == "infeasible"
    assert 20 * (1 - 1e-4) < given.max() <= 20 * (1 + 1e-6)


def test_a_limit_holds_only_in_its_regions():
    result = planned(cap={"quantity": "vaccinate", "max": 0.01, "regions": ["south"]})
    assert result.controls["vaccinate"].max("day").to_numpy().tolist() == [0.1, 0.01, 0.1]
    assert np.isnan(result.limits["cap"].sel(region="north")).all()


def test_a_shared_decision_is_charged_for_every_region():
    result = planned({"controls.vaccinate.per": "all"}, doses=DOSES)
    np.testing.assert_allclose(result.controls["vaccinate"][0], 20 / PEOPLE.sum())


def test_a_floor_is_the_same_as_a_ceiling_on_the_negated_quantity():
    floor = planned(doses=DOSES, fair={"quantity": "vaccinate", "min": 0.006})
    negated = planned(doses=DOSES, fair={"quantity": "-vaccinate", "max": -0.006})
    assert floor.controls["vaccinate"].min() == 0.006
    assert floor.objective == pytest.approx(negated.objective, rel=1e-9)


def test_every_region_can_be_promised_half_its_share_of_what_is_given():
    share = "vaccinate - 0.5 * total(vaccinate * people) / total(people)"
    result = planned(doses=DOSES, fair={"quantity": share, "min": 0})
    least = result.controls["vaccinate"].min("region").to_numpy()
    assert result.status == "optimal"
    assert (least >= 0.5 * doses_of(result) / PEOPLE.sum() * (1 - 1e-6)).all()
    assert result.objective > planned(doses=DOSES).objective


def test_a_limit_on_beds_holds_on_the_last_day_too():
    result = dear_beds(100)
    assert result.status == "optimal"
    assert 100 * (1 - 1e-5) < result.states["I"][-1].sum() <= 100 * (1 + 1e-6)


@pytest.mark.parametrize(
    ("quantity", "delay"), [("vaccinate * people", 0), ("vaccinate * S", 0), ("vaccinate * S", 2)]
)
def test_a_triggered_control_keeps_within_its_limit(quantity, delay):
    alert = {"controls.vaccinate.trigger": "I >= 8", "controls.vaccinate.delay": delay}
    result = planned(alert, doses=DOSES | {"quantity": quantity})
    given = result.controls["vaccinate"] * (result.states["S"] if "S" in quantity else PEOPLE)
    assert result.status == "best-found"
    assert 20 * (1 - 1e-4) < given.sum("region").max() <= 20 * (1 + 1e-6)


@pytest.mark.parametrize(
    ("limit", "side"),
    [
        (DOSES, "max"),
        (DOSES | {"per": "total", "max": 93}, "max"),
        (DOSES | {"per": "to date", "max": 93}, "max"),
        (DOSES | {"quantity": "vaccinate * S"}, "max"),
        ({"quantity": "vaccinate * people", "max": 8}, "max"),
        ({"quantity": "vaccinate * people", "min": 4}, "min"),
    ],
)
@pytest.mark.parametrize("every", [1, 4])
def test_a_shadow_price_agrees_with_solving_again(limit, side, every):
    def solved(change):
        changed = limit | {side: limit[side] + change}
        return planned({"controls.vaccinate.every": every, "solver.tolerance": 1e-9}, it=changed)

    fall = (solved(-0.01).objective - solved(0.01).objective) / 0.02
    assert abs(fall) > 1e-4
    assert solved(0).summary["limits"]["it"]["shadow_price"] == pytest.approx(fall, rel=2e-3)


def test_the_price_of_a_bed_agrees_with_solving_again():
    fall = dear_beds(99.5).objective - dear_beds(100.5).objective
    assert dear_beds(100).summary["limits"]["beds"]["shadow_price"] == pytest.approx(fall, rel=1e-2)


@pytest.mark.parametrize(
    ("per", "most", "more"), [("day", "20", "=="), ("to date", "20 * t", ">=")]
)
def test_one_more_dose_on_a_day_gains_its_price(per, most, more):
    def solved(extra):
        limit = DOSES | {"per": per, "max": f"{most} + {extra} * (t {more} 3)"}
        return planned({"solver.tolerance": 1e-10}, doses=limit)

    fall = (solved(0).objective - solved(0.02).objective) / 0.02
    assert solved(0.01).shadow_prices["doses"].sel(day=3) == pytest.approx(fall, rel=2e-3)


def test_a_limit_passed_at_the_start_is_said_to_be_so():
    result = dear_beds(5)
    assert result.status == "infeasible"
    assert "on the first day, whatever one does" in result.summary["message"]
    assert "shadow_prices" not in result.groups


def test_the_closest_plan_keeps_to_its_doses_and_says_how_far_it_misses():
    result = planned(doses=DOSES, beds=BEDS)
    figures, infected = result.summary["limits"], result.states["I"].sum("region")
    assert result.status == "infeasible"
    assert doses_of(result).max() == pytest.approx(20, rel=1e-9)
    assert (figures["doses"]["met"], figures["beds"]["met"]) == (True, False)
    assert figures["beds"]["excess"] == pytest.approx(infected.max() - 60)
    assert figures["beds"]["day"] == infected.idxmax()
    assert 'The limit "beds" is passed' in result.summary["message"]
    assert "does not prove" in result.summary["message"]


def test_lower_bounds_that_pass_a_limit_are_named_as_the_cause():
    result = planned({"controls.vaccinate.min": 0.02}, doses=DOSES)
    assert result.status == "infeasible"
    np.testing.assert_allclose(result.controls["vaccinate"], 0.02)
    assert "controls' own min and max" in result.summary["message"]


def test_limits_that_conflict_are_never_called_optimal():
    result = planned(doses=DOSES, fair={"quantity": "vaccinate", "min": 0.02})
    assert result.status == "infeasible"
    assert 20 < doses_of(result).max() < 0.02 * PEOPLE.sum()


def test_limits_that_conflict_through_the_counts_are_each_passed_a_little():
    given = {"quantity": "vaccinate * S"}
    result = planned({"time.days": 4}, doses=DOSES | given | {"max": 6}, fair=given | {"min": 3})
    # The least of ((3 d - 6) / 6)**2 + 3 ((3 - d) / 3)**2, for d doses in each region.
    each = 18 / 7
    assert result.status == "infeasible"
    assert result.limits["fair"][:-1].to_numpy() == pytest.approx(each, rel=1e-2)


def test_a_limit_that_no_control_affects_is_pointed_out():
    met = planned(idle={"quantity": "people * t", "max": 1e6})
    assert met.status == "optimal"
    assert 'No control can affect the limit "idle"' in " ".join(met.summary["warnings"])
    passed = planned(idle={"quantity": "people * t", "max": 5000})
    assert passed.status == "infeasible"
    assert "in north" in passed.summary["message"]
    assert "No control can affect it" in passed.summary["message"]


def test_simulate_reports_a_limit_that_a_plan_passes():
    result = ec.simulate(limited(doses=DOSES), planned(), analyse=False)
    assert result.status == "simulated"
    assert result.summary["limits"]["doses"]["excess"] == pytest.approx(0.1 * PEOPLE.sum() - 20)
    assert 'The limit "doses" is passed' in " ".join(result.summary["warnings"])


def test_a_saved_result_tells_of_its_limits(tmp_path):
    fair = {"quantity": "vaccinate", "per": "total", "min": 0.05}
    planned(doses=DOSES, fair=fair).save(tmp_path, report=False)
    result = ec.open_result(tmp_path)
    assert f"“doses” binds on {(doses_of(result) > 19.999).sum()} days" in sentences(result)[0]
    assert headlines(result)[0].meaning == "used of the 240 that “doses” allows"
    assert sections(result)[0].blocks[0].columns["Standing"] == ["binds", "binds"]


def test_ctrl_c_leaves_an_unfinished_plan_that_keeps_to_its_doses(ctrl_c):
    iterations = itertools.count()

    def interrupt(_):
        if next(iterations) == 2:
            ctrl_c()

    result = ec.plan(limited(doses=DOSES), analyse=False, progress=interrupt)
    assert result.status == "unfinished"
    assert result.objective < result.summary["objective_no_control"]
    assert result.summary["limits"]["doses"]["met"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_quantity_that_is_not_a_number_is_bad_input():
    with pytest.raises(ec.InputError, match=r'limits\.ratio\.quantity.*"south" on day 0'):
        planned(ratio={"quantity": "vaccinate / I", "max": 0.01})
