import casadi
import pytest

import epicordon as ec

DAYS, PEOPLE, CASES = 12, [900, 300], [100, 40]


def outbreak(flow, control, **sections):
    return ec.Scenario(
        time={"days": DAYS},
        regions={"names": ["a", "b"]},
        model={
            "compartments": ["S", "I", "R"],
            "flows": ["S -> I : 0.5 * S * I / N", "I -> R : 0.2 * I", f"S -> R : {flow}"],
        },
        initial={"S": PEOPLE, "I": CASES},
        controls={"vaccinate": control},
        objective={"daily": "I"},
        **sections,
    )


def by_ipopt(vaccinated, most, weight, doses=None, births=0):
    """The same problem, with S >= 0 as a constraint."""
    peer = casadi.Opti()
    vaccinate, cost = peer.variable(2, DAYS), 0
    S, I = casadi.DM(PEOPLE), casadi.DM(CASES)
    N = S + I
    for day in range(DAYS):
        new, given = 0.5 * S * I / N, vaccinated(vaccinate[:, day], S)
        cost += casadi.sum1(I) + weight * casadi.sumsqr(vaccinate[:, day])
        S, I = S - new - given + births, 0.8 * I + new
        N += births
        peer.subject_to([S >= 0, *([casadi.sum1(given) <= doses] if doses else [])])
    peer.subject_to(peer.bounded(0, casadi.vec(vaccinate), most))
    peer.minimize(cost)
    peer.solver("ipopt", {"print_time": False, "expand": True}, {"print_level": 0, "sb": "yes"})
    return peer.solve().value(cost)


def test_a_share_that_could_empty_a_compartment_is_planned_up_to_that_point():
    scenario = outbreak("vaccinate * S", {"cost": "2 * vaccinate**2"})
    result = ec.plan(scenario, analyse=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(by_ipopt(lambda v, S: v * S, 1, 2), rel=1e-5)
    assert ec.simulate(scenario, result, analyse=False).objective == result.objective


def test_those_who_enter_a_compartment_on_a_step_count_toward_its_floor():
    scenario = outbreak("vaccinate * S", {"cost": "2 * vaccinate**2"})
    flows = [*scenario.settings.model.flows, "-> S : 20"]
    result = ec.plan(scenario.changed(set={"model.flows": flows}), analyse=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(
        by_ipopt(lambda v, S: v * S, 1, 2, births=20), rel=1e-5
    )


def test_doses_as_people_stop_when_nobody_is_left_and_keep_to_their_limit():
    limits = {"doses": {"quantity": "vaccinate", "pooled": True, "max": 150}}
    scenario = outbreak("vaccinate", {"max": 150, "cost": "0.001 * vaccinate**2"}, limits=limits)
    result = ec.plan(scenario, analyse=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(by_ipopt(lambda v, S: v, 150, 0.001, 150), rel=1e-5)
    assert list(result.summary["limits"]) == list(result.shadow_prices) == ["doses"]


def test_a_sweep_that_meets_the_wall_says_so_and_gives_the_way_out():
    scenario = outbreak("vaccinate * S", {"cost": "2 * vaccinate**2"}, solver={"method": "sweep"})
    result = ec.plan(scenario, analyse=False)
    assert result.status == "unfinished"
    assert 'would drive "S" below 0' in result.summary["message"]
    assert "exponential" in result.summary["message"]


def test_a_stock_that_starts_empty_is_not_drawn_on_before_its_deliveries():
    control = {"max": 0.1, "cost": "500 * vaccinate**2"}
    plain = outbreak("vaccinate * S", control)
    stocked = {
        "model.compartments": ["S", "I", "R", "stock"],
        "model.outside": ["stock"],
        "model.flows": [
            *plain.settings.model.flows,
            "-> stock : 10 * (t >= 3)",
            "stock -> : vaccinate * S",
        ],
    }
    limit = {"quantity": "vaccinate * S", "per": "to date", "max": "10 * max(t - 2, 0)"}
    by_stock = ec.plan(plain.changed(set=stocked), analyse=False)
    by_limit = ec.plan(plain.changed(set={"limits.doses": limit}), analyse=False)
    assert by_stock.status == by_limit.status == "optimal"
    assert by_stock.objective == pytest.approx(by_limit.objective, rel=1e-5)
