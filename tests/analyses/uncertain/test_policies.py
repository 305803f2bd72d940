"""Each policy against closed forms, and on the study with reinfection."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from futures import LEVEL, agrees, once_in_training, planned, simulated, tank
from known_cases import EXPECTED, load_case

import epicordon as ec

STEPS, STEP, KEPT, SHAKE, START = 40, 0.1, 1 - 0.1 * 0.3, 2.0, 3.0
POLICIES = ("foresight", "feedback", "schedule")


def riccati():
    """The cost-to-go weights, and the gains of the best feedback, for `tank`."""
    weights, gains = [1.0], []
    for _ in range(STEPS):
        later = weights[0]
        gains.insert(0, -KEPT * later / (0.5 + STEP * later))
        weights.insert(0, STEP + KEPT * later * (KEPT + STEP * gains[0]))
    return np.array(weights), np.array(gains)


def closed_form(policy):
    weights, _ = riccati()
    certain = weights[0] * START**2
    if policy == "feedback":
        return certain + SHAKE**2 * STEP * weights[1:].sum()
    # The distances from the level are `effect @ (u + shake × W)`, plus what is left of the start.
    lags = np.subtract.outer(np.arange(STEPS), np.arange(STEPS))
    effect = STEP * np.tril(KEPT**lags) * np.sqrt([*[STEP] * (STEPS - 1), 1])[:, None]
    squares = np.linalg.svd(effect, compute_uv=False) ** 2
    if policy == "foresight":
        squares = 1 / (1 / squares + 1 / (0.5 * STEP))
    return certain + SHAKE**2 / STEP * squares.sum()


@pytest.fixture(scope="module")
def tanks():
    return {policy: planned(tank(), policy) for policy in POLICIES}


@pytest.mark.parametrize("policy", POLICIES)
def test_each_policy_matches_its_closed_form_on_a_linear_quadratic_problem(tanks, policy):
    result = tanks[policy]
    assert result.status == "best-found"
    assert agrees(result.summary["uncertainty"]["objective"], closed_form(policy))
    assert result.objective == pytest.approx(closed_form(policy), rel=0.02)


def test_the_schedule_is_the_plan_without_noise_when_the_problem_is_linear_quadratic(tanks):
    _, gains = riccati()
    distances = START * np.cumprod([1, *(KEPT + STEP * gains[:-1])])
    found = tanks["schedule"].controls["u"].values[:, 0]
    np.testing.assert_allclose(found, gains * distances, atol=0.02)


def test_the_rule_loses_under_half_a_percent_to_riccati_on_the_same_paths(tanks):
    _, gains = riccati()
    days = STEP * np.arange(STEPS)
    best = pd.DataFrame({"day": days, "control": "u", "constant": -gains * LEVEL, "per X": gains})
    assert tanks["feedback"].objective <= 1.005 * simulated(tank(), best).objective


def test_every_policy_is_scored_on_the_same_paths(tanks):
    unchecked = simulated(tank()).paths["objective"]
    for result in tanks.values():
        np.testing.assert_array_equal(result.paths["objective_no_control"], unchecked)


def test_the_standard_error_is_that_of_independent_paths(tanks):
    values = tanks["schedule"].paths["objective"].values
    assert len(np.unique(values)) == 4000
    expected = values.std(ddof=1) / np.sqrt(4000)
    assert tanks["schedule"].summary["standard_error"] == pytest.approx(expected)


def test_a_rule_trained_on_few_paths_does_not_get_credit_for_fitting_them():
    few = planned(tank(**{"uncertainty.training_paths": 1}), "feedback")
    assert few.history["objective"][-1] != pytest.approx(few.objective, rel=1e-3)
    assert few.objective > closed_form("feedback") - 3 * few.summary["standard_error"]


@pytest.mark.parametrize("policy", ["schedule", "feedback"])
def test_a_saved_plan_replays_to_its_objective(tanks, policy, tmp_path):
    tanks[policy].save(tmp_path, report=False)
    for plan in (tanks[policy], tmp_path, tmp_path / "result.nc"):
        assert simulated(tank(), plan).objective == pytest.approx(
            tanks[policy].objective, rel=1e-12
        )


def test_foresight_is_labelled_as_a_bound(tanks):
    assert "This is a bound, not a plan" in repr(tanks["foresight"])


def test_minimising_the_worst_share_trades_the_mean_for_the_tail():
    skewed = {"parameters.shake": 0}
    skewed |= {"uncertainty.values.pull": {"distribution": "uniform", "min": -0.5, "max": 1}}
    usual, wary = (planned(tank(**skewed, **{"uncertainty.worst": share})) for share in (1, 0.1))
    tails = [np.sort(each.paths["objective"].values)[-400:].mean() for each in (usual, wary)]
    assert wary.summary["uncertainty"]["worst"]["mean"] == pytest.approx(tails[1])
    assert tails[1] < 0.9 * tails[0]
    assert wary.objective > usual.objective


@pytest.mark.parametrize("policy", POLICIES)
def test_a_search_that_is_cut_short_says_so(policy):
    result = planned(tank(**{"solver.max_iterations": 1, "uncertainty.paths": 10}), policy)
    assert result.status == "unfinished"


def test_ctrl_c_keeps_the_best_rule_so_far():
    def interrupt():
        raise KeyboardInterrupt

    result = planned(
        tank(**{"uncertainty.values.q": {"distribution": "uniform", "min": 1, "max": 9}}),
        "feedback",
        progress=once_in_training(interrupt),
    )
    assert "feedback" in result.groups
    assert result.status == "unfinished"
    assert result.objective < result.summary["objective_no_control"]


def test_the_sweep_is_refused_with_a_way_out():
    with pytest.raises(ec.InputError, match="foresight"):
        planned(tank(**{"solver.method": "sweep"}))


@pytest.mark.parametrize("policy", POLICIES)
def test_with_the_noise_at_zero_every_policy_finds_the_plan_without_noise(policy):
    still = {"parameters.sigma": 0, "parameters.delta": 0}
    still |= {"uncertainty.paths": 8, "uncertainty.training_paths": 8}
    result = planned(load_case("reinfection", **still), policy)
    assert result.status == "best-found"
    assert result.objective == pytest.approx(
        EXPECTED["reinfection:no-noise"]["best_known"], rel=1e-4
    )
    assert result.summary["standard_error"] == 0


def test_with_nothing_uncertain_the_plan_is_the_ordinary_one():
    result = planned(load_case("reinfection:no-noise"), "feedback")
    assert (result.status, result.summary["standard_error"]) == ("optimal", 0)
    assert "every path is the same" in result.summary["warnings"][0]


def test_knowing_more_never_does_worse_with_reinfection():
    scenario = load_case(
        "reinfection", **{"uncertainty.paths": 64, "uncertainty.training_paths": 64}
    )
    results = [planned(scenario, policy) for policy in POLICIES]
    ranked = [
        *(each.paths["objective"] for each in results),
        results[0].paths["objective_no_control"],
    ]
    for better, worse in pairwise(ranked):
        gain = (worse - better).values
        assert gain.mean() >= -2 * gain.std() / 8
    assert (ranked[0] < ranked[2]).all()
