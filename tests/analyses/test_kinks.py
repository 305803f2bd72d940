import casadi
import pytest

import epicordon as ec

DAYS = 60


def epidemic(daily):
    return ec.Scenario(
        format=1,
        time={"days": DAYS},
        regions={"names": ["all"]},
        model={
            "compartments": ["S", "I", "R"],
            "flows": ["S -> I : (1 - lockdown) * 0.5 * S * I", "I -> R : 0.25 * I"],
        },
        initial={"S": 0.99, "I": 0.01},
        controls={"lockdown": {"max": 0.5}},
        objective={"daily": daily},
    )


def by_ipopt(price=0, most=None):
    """The smooth form: cases over 0.1 have a price, or a limit on their total."""
    peer = casadi.Opti()
    lockdown, over = peer.variable(DAYS), peer.variable(DAYS)
    S, I = 0.99, 0.01
    for day in range(DAYS):
        peer.subject_to(over[day] >= I - 0.1)
        new = (1 - lockdown[day]) * 0.5 * S * I
        S, I = S - new, 0.75 * I + new
    peer.subject_to([peer.bounded(0, lockdown, 0.5), over >= 0])
    if most:
        peer.subject_to(casadi.sum1(over) <= most)
    peer.minimize(casadi.sumsqr(lockdown) + price * casadi.sum1(over))
    quiet = {"print_level": 0, "sb": "yes", "bound_relax_factor": 0, "tol": 1e-10}
    peer.solver("ipopt", {"print_time": False, "expand": True}, quiet)
    return peer.solve().value(peer.f)


def test_a_plan_that_rides_a_corner_agrees_with_ipopt_on_its_smooth_form():
    result = ec.plan(epidemic("lockdown**2 + 100 * max(I - 0.1, 0)"), analyse=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(by_ipopt(price=100), rel=1e-6)


def test_a_corner_that_only_a_limit_reads_is_sharpened_too():
    limit = {"quantity": "max(I - 0.1, 0)", "per": "total", "max": 0.05}
    result = ec.plan(epidemic("lockdown**2").changed(set={"limits.over": limit}), analyse=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(by_ipopt(most=0.05), rel=1e-5)


def test_a_decision_settles_on_the_corner_of_its_own_cost():
    daily = "1 + max(lockdown - t / 200, 2 * (t / 200 - lockdown))"
    result = ec.plan(epidemic(daily), analyse=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(DAYS, rel=1e-6)


def one_decision(daily, regions=("a",)):
    return ec.Scenario(
        time={"days": DAYS},
        regions={"names": list(regions)},
        model={"compartments": ["S"], "flows": ["S -> : 0.1 * S"]},
        controls={"effort": {}},
        objective={"daily": daily},
        solver={"starts": 1} if len(regions) == 1 else {},
    )


@pytest.mark.parametrize(("root", "power"), [("sqrt(effort)", 0.5), ("effort**0.7", 0.7)])
def test_a_search_leaves_the_foot_of_a_root(root, power):
    best = (power / 2) ** (1 / (1 - power))
    result = ec.plan(one_decision(f"2 * effort - {root}"), analyse=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(DAYS * (2 * best - best**power), rel=1e-6)


def test_a_search_leaves_the_foot_of_a_root_under_a_trigger():
    scenario = one_decision("2 * effort - sqrt(effort)").changed(
        set={
            "model.flows": ["-> S : 1 + 0.01 * effort"],
            "controls.effort.trigger": "S > 9.5",
        }
    )
    result = ec.plan(scenario, analyse=False)
    assert result.status == "best-found"
    assert result.objective == pytest.approx(-(DAYS - 10) / 8, rel=1e-6)


def test_a_large_problem_does_not_stay_on_the_ridge_that_it_starts_from():
    regions = [f"r{index}" for index in range(100)]
    result = ec.plan(one_decision("1 - effort**2 + effort**3", regions), analyse=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(100 * DAYS * 23 / 27, rel=1e-6)
