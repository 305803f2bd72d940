import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from known_cases import EXPECTED, load_case
from towns import PEOPLE, scarce, towns

import epicordon as ec
from epicordon.analyses.comparing import trials
from epicordon.output.blocks import Chart
from epicordon.output.topics import from_topics


def test_italy_gives_the_known_figures(data):
    table = ec.compare(load_case("italy"), analyse=False).comparison
    infections = dict(zip(table["option"].values, table["infections"].values, strict=True))
    assert round(infections["nothing"]) == 16_639_709
    assert round(infections["by population"]) == 9_419_127
    assert infections["best plan"] == pytest.approx(9_061_066, rel=1e-4)
    assert table["doses_total"].sel(option="by cases") == pytest.approx(91 * 200_000)


def test_the_local_sweep_and_a_variant_have_their_known_objectives():
    result = ec.compare(load_case("three-regions"), versus="vaccination-only", analyse=False)
    objectives, known = result.comparison["objective"], EXPECTED["three-regions"]
    assert objectives.sel(option="local sweep") == pytest.approx(known["local_sweep"], rel=1e-5)
    assert objectives.sel(option="nothing") == pytest.approx(known["no_control"], rel=1e-9)
    variant = EXPECTED["three-regions:vaccination-only"]["best_known"]
    assert objectives.sel(option="vaccination-only") == pytest.approx(variant, rel=1e-6)
    gain = result.comparison["gain"].sel(option="vaccination-only")
    assert gain == pytest.approx(variant - known["best_known"], rel=1e-4)
    assert result.comparison["block_days"].sel(option="most allowed") == 30
    # The control's min is above 0, so doing nothing is no rival.
    assert result.comparison["kind"].sel(option="nothing") == "baseline"


def test_a_given_plan_is_scored_and_flagged_when_it_passes_a_limit():
    def steady(value):
        return pd.DataFrame({"day": [0], "control": ["vaccinate"], "value": [value]})

    plans = {"modest": steady(0.02), "nothing": steady(0.05)}
    result = ec.compare(scarce(), plans=plans, analyse=False)
    modest, greedy = (result.comparison.sel(option=name) for name in ("modest", "nothing (2)"))
    assert modest["acceptable"]
    assert modest["doses_total"] == pytest.approx(40 * 0.02 * PEOPLE.sum())
    assert not greedy["acceptable"]
    assert any("nothing (2)" in each and "doses" in each for each in result.summary["warnings"])


def test_the_people_reached_are_those_whom_the_control_moves():
    result = ec.plan(towns(), analyse=False)
    moved = result.controls["vaccinate"] * result.states["S"]
    assert result.outcomes["reached"].values == pytest.approx(moved.values)


def test_a_rule_that_beats_a_local_optimum_starts_another_search():
    # Doing nothing is a local minimum of this cost, and the top of the range a lower one.
    cost = "1e6 * vaccinate * (0.1 - vaccinate)"
    scenario = towns(**{"controls.vaccinate.cost": cost, "controls.vaccinate.every": 40})
    scenario = scenario.changed(set={"solver.starts": 1})
    stuck = ec.plan(scenario)
    assert any("does better than this plan" in each for each in stuck.summary["warnings"])
    result = ec.compare(scenario, analyse=False)
    assert result.objective < 0.5 * stuck.objective
    assert result.summary["best_rule"]["gain"] >= -1e-9


def test_a_scan_agrees_with_planning_each_value_alone_and_keeps_the_rest_when_one_fails():
    result = ec.compare(towns(), scan={"parameters.gamma": [0.3, 7, 0.15, 0.2]}, analyse=False)
    table = result.scan
    assert table["status"].values.tolist() == ["optimal"] * 3 + ["failed"]
    for value in (0.15, 0.3):
        alone = ec.plan(towns(**{"parameters.gamma": value}), analyse=False)
        assert table["objective"].sel(value=value) == pytest.approx(alone.objective, rel=1e-6)
    assert (table["objective"] < table["best_rule_objective"])[:3].all()
    (warning,) = result.summary["warnings"]
    assert warning.startswith('"parameters.gamma = 7": ')
    assert "goes negative" in warning


def test_each_plan_of_a_scan_starts_from_the_nearest_one_found(monkeypatch):
    starts, plans, answer = {}, {}, trials.answer

    def watched(request, analyse):
        result = answer(request, analyse)
        supply = request.scenario.limits["doses"].upper.rows.item()
        starts[supply], plans[supply] = request.start, result.controls["vaccinate"].values
        return result

    monkeypatch.setattr(trials, "answer", watched)
    ec.compare(scarce(), scan={"limits.doses.max": range(110, 160, 10)}, analyse=False)
    for supply, neighbour in {110: 300, 150: 300, 130: 110, 120: 110, 140: 150}.items():
        assert starts[supply]["vaccinate"].tolist() == plans[neighbour].tolist()


def test_a_scan_is_the_same_on_any_workers():
    def scanned(executor):
        values = {"parameters.beta": [0.3, 0.35, 0.4, 0.45, 0.5]}
        with executor:
            return ec.compare(towns(), scan=values, analyse=False, executor=executor).scan

    alone = scanned(ThreadPoolExecutor(1))
    xr.testing.assert_identical(scanned(ThreadPoolExecutor(3)), alone)
    spawning = multiprocessing.get_context("spawn")
    xr.testing.assert_identical(scanned(ProcessPoolExecutor(1, spawning)), alone)


def test_scanning_a_weight_draws_health_against_cost_at_one_price():
    scenario = towns(**{"parameters.A": 50, "controls.vaccinate.cost": "A * people * vaccinate**2"})
    result = ec.compare(scenario, scan={"parameters.A": [10, 50, 250]}, analyse=False)
    cheap = ec.plan(scenario.changed(set={"parameters.A": 10}), analyse=False)
    cost = 50 * (PEOPLE * cheap.controls["vaccinate"].values ** 2).sum()
    assert result.scan["cost"].sel(value=10) == pytest.approx(cost, rel=1e-3)
    (section,) = from_topics("sections", result, ("scan",))
    (curve,) = [block for block in section.blocks if isinstance(block, Chart)][-1].series
    assert (np.diff(curve.x) > 0).all()
    assert (np.diff(curve.y) < 0).all()


def test_a_scan_may_change_the_horizon():
    table = ec.compare(towns(), scan={"time.days": [20, 40]}, analyse=False).scan
    shorter = ec.plan(towns(**{"time.days": 20}), analyse=False)
    assert table["objective"].sel(value=20) == pytest.approx(shorter.objective, rel=1e-6)


def test_an_interrupted_scan_keeps_what_it_has():
    def progress(end):
        if end.run.startswith("parameters.beta"):
            raise KeyboardInterrupt

    values = {"parameters.beta": [0.3, 0.4, 0.5]}
    result = ec.compare(towns(), scan=values, analyse=False, progress=progress)
    assert result.scan["status"].values.tolist() == ["optimal", "skipped", "skipped"]
    assert result.summary["interrupted"]
    assert "interrupted" in result.summary["warnings"][0]


def test_rules_are_scored_on_the_plans_own_paths():
    uncertain = {"paths": 64, "values": {"beta": {"distribution": "log-normal", "cv": 0.1}}}
    scenario = scarce(uncertainty=uncertain)
    result = ec.compare(scenario, analyse=False)
    steady = pd.DataFrame({"day": [0], "control": ["vaccinate"], "value": [300 / PEOPLE.sum()]})
    paths = ec.simulate(scenario, steady, analyse=False).paths["objective"].values
    row = result.comparison.sel(option="by population")
    assert row["objective"] == pytest.approx(paths.mean())
    differences = paths - result.paths["objective"].values
    assert row["gain_error"] == pytest.approx(differences.std(ddof=1) / 8)
    assert "reached" not in result.summary["best_rule"]  # not counted over paths, which is not 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"versus": ["weekly"]}, "unknown variant"),
        ({"scan": {"controls.vaccinate.maxx": [0.1]}}, 'Did you mean "max"'),
        ({"scan": {"parameters.bta": [0.1]}}, 'Did you mean "beta"'),
        ({"scan": {"parameters.beta": []}}, "0 values"),
        ({"scan": {"parameters.beta": 0.3}}, "list of values"),
        ({"scan": {"parameters.beta": [1], "parameters.gamma": [1]}}, "one at a time"),
        ({"alerts": "vaccinate"}, "not a control with a trigger"),
    ],
)
def test_a_faulty_request_is_refused_before_any_planning(arguments, words):
    lines = []
    with pytest.raises(ec.InputError, match=words):
        ec.compare(towns(), progress=lines.append, **arguments)
    assert not lines


def test_a_scenario_without_controls_has_nothing_to_compare():
    with pytest.raises(ec.InputError, match="no enabled control"):
        ec.compare(towns(**{"controls.vaccinate.enabled": False}))
