"""Triggers, and the search where the plan can tip a comparison."""

import numpy as np
import pytest
from known_cases import EXPECTED, load_case
from towns import towns

import epicordon as ec
from epicordon.analyses.triggers.method import has_jumps
from epicordon.analyses.triggers.stages import Stages
from epicordon.solvers.monitor import Monitor

TRIGGER = {"controls.vaccinate.trigger": "I >= level", "parameters.level": 60}


def plan(scenario, **options):
    return ec.plan(scenario, analyse=False, **options)


def days_on(level, **keys):
    """When a control is on in one region whose count is 0, 1, 2, 3, 4, 3, 2, 1, 0, 1, 2, 3."""
    scenario = ec.Scenario(
        time={"days": 12},
        regions={"names": ["here"]},
        model={"compartments": ["I", "R"], "flows": ["-> I : rise", "-> R : act"]},
        parameters={"rise": "where(t < 4 or t >= 8, 1, -1)", "level": level},
        initial={"R": 1},
        controls={"act": {"min": 1, "trigger": "I >= level", **keys}},
    )
    everywhere = ec.plan(scenario.changed(set={"controls.act": {"min": 1}}), analyse=False)
    result = ec.simulate(scenario, everywhere, analyse=False)
    assert result.states["R"].values[-1, 0] == 1 + result.active["act"].values.sum()
    return np.flatnonzero(result.active["act"].values[:, 0]).tolist()


@pytest.mark.parametrize(
    ("level", "keys", "days"),
    [
        (3, {}, [3, 4, 5, 11]),
        (3, {"release": "I < 1"}, [3, 4, 5, 6, 7, 11]),
        (3, {"delay": 1}, [4, 5]),
        (2, {"delay": 3}, [5, 6]),
        (3, {"delay": 3}, []),
        (3, {"release": "I < 1", "delay": 3}, [6, 7]),
    ],
)
def test_a_control_is_on_from_its_trigger_until_its_release_less_its_delay(level, keys, days):
    assert days_on(level, **keys) == days


@pytest.fixture(scope="module")
def relapse():
    return plan(load_case("relapse", **{"solver.starts": 1}))


def test_the_search_beats_the_best_known_plan_and_says_best_found(relapse):
    assert relapse.status == "best-found"
    assert relapse.objective < 0.99 * EXPECTED["relapse"]["best_known"]


def test_no_count_comes_within_the_margin_of_its_threshold(relapse):
    distances = np.abs(relapse.states["I"].values[:-1] / 1000 - 1)
    assert 1e-9 <= distances.min() < 1e-3  # the plan does press against it


def test_a_link_is_blocked_only_while_both_its_ends_are_on_alert(relapse):
    alert, active = (relapse.states["I"] >= 1000)[:-1], relapse.active["block"]
    ends = (alert.sel(region=active[f"block_{end}"].values) for end in ("source", "target"))
    assert (active.values == np.logical_and(*(end.values for end in ends))).all()
    assert not relapse.controls["block"].values[~active.values].any()


def test_the_search_never_returns_worse_than_its_start(relapse):
    again = plan(load_case("relapse", **{"solver.max_iterations": 3}), start=relapse)
    assert again.status == "unfinished"
    assert again.objective <= relapse.objective * (1 + 1e-6)


def test_an_interrupted_search_keeps_its_best_plan():
    def interrupt(line):
        if line.evaluations > 100:
            raise KeyboardInterrupt

    result = plan(load_case("relapse"), progress=interrupt)
    assert result.status == "unfinished"
    assert result.objective < 0.5 * EXPECTED["relapse"]["no_control"]


@pytest.mark.parametrize("daily", ["1000 * (I > 150)", "where(I > 150, 1000, 0)"])
def test_a_fine_with_no_gradient_is_avoided(daily):
    scenario = towns(**{"objective.daily": daily, "solver.starts": 1})
    result = plan(scenario)
    assert result.status == "best-found"
    assert result.objective < 0.5 * result.summary["objective_no_control"]


def test_triggers_and_limits_hold_together():
    limits = {
        "doses": {"quantity": "vaccinate * people", "pooled": True, "max": 400},
        "beds": {"quantity": "I", "max": 500},
    }
    free = plan(towns(**TRIGGER, **{"solver.starts": 1}))
    result = plan(towns(**TRIGGER, limits=limits))
    doses = result.controls["vaccinate"].values @ [2000, 9000, 500]

    assert free.states["I"].max() > 500
    assert result.status == "best-found"
    assert doses.max() <= 400 * (1 + 1e-6)
    assert result.states["I"].max() <= 500 * (1 + 1e-5)
    assert not result.controls["vaccinate"].values[result.states["I"].values[:-1] < 60].any()


def test_with_no_width_the_softened_problem_is_the_true_one():
    scenario = towns(**TRIGGER)
    stages = Stages(scenario)
    candidate = stages.sharp(stages.decisions.upper / 2, 1e-3, 0, Monitor())
    steady = scenario.changed(set={"controls.vaccinate.min": 0.05, "controls.vaccinate.max": 0.05})
    assert candidate.outcome.value == pytest.approx(plan(steady).objective, rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "jumps"),
    [
        (TRIGGER, True),
        ({"controls.vaccinate.trigger": "I > 0"}, True),
        ({"objective.final": "I >= 5"}, True),
        ({"controls.vaccinate.cost": "5 * (vaccinate > 0)"}, True),
        ({"model.flows[1]": "I -> R : where(I > 99, 0.1, gamma) * I"}, True),
        ({"limits.days": {"quantity": "I > 50", "per": "total", "max": 9}}, True),
        ({"controls.vaccinate.trigger": "t >= 10"}, False),
        ({"controls.vaccinate.trigger": "people > 1000", "controls.vaccinate.delay": 2}, False),
        ({"controls.vaccinate.trigger": "I / N >= 0"}, False),
        ({"objective.daily": "where(N > 0, I / N, 0)"}, False),
        ({"time.scheme": "exponential"}, False),
    ],
)
def test_only_a_comparison_that_the_plan_can_tip_is_a_jump(changes, jumps):
    assert has_jumps(towns(**changes)) is jumps


def test_a_trigger_that_never_fires_gets_a_warning():
    scenario = towns(**TRIGGER | {"parameters.level": 1e6})
    (warning,) = plan(scenario).summary["warnings"]
    assert '"vaccinate" (I >= level) never fires' in warning
    assert not ec.simulate(scenario, analyse=False).summary["warnings"]


@pytest.mark.parametrize(
    ("key", "text", "advice"),
    [
        ("trigger", "vaccinate > 0", "control"),
        ("trigger", "I + 1", "condition"),
        ("release", "I < 5", "Add a trigger"),
    ],
)
def test_a_bad_trigger_is_refused_with_the_way_out(key, text, advice):
    with pytest.raises(ec.InputError, match=rf"controls\.vaccinate\.{key}.*{advice}"):
        towns(**{f"controls.vaccinate.{key}": text})
