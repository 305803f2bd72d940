import json

import numpy as np
import pandas as pd
import pytest
import tomli_w
from commands import run_command
from outbreaks import BETA, PEOPLE, SHARE, TOWNS, cases, fit, outbreak, scenario, sections, table

import epicordon as ec

KNOWN = {"parameters.beta": 0.3, "parameters.gamma": 0.2, "fit.gamma": None, "fit.beta.every": 7}
BUDGET = {"quantity": "vaccinate * people", "pooled": True, "per": "total", "max": 30_000}
DONE = pd.DataFrame({"day": [0], "control": "vaccinate", "region": "city", "value": 0.002})


def test_the_onward_scenario_starts_from_the_last_observed_day():
    seasons = {"parameters.share": np.full((42, 1), SHARE), "time.start": "2021-01-04"}
    onward = fit(scenario(cases(days=28), **seasons)).onward()
    susceptible, _, _ = outbreak(days=70)
    assert (onward.horizon.first_day, str(onward.horizon.start)) == (28, "2021-02-01")
    states = ec.simulate(onward, analyse=False).states
    assert states["S"].values == pytest.approx(susceptible[28:], rel=1e-3)
    assert onward.warnings == ()


def test_what_was_spent_comes_off_totals_and_deliveries_but_not_daily_limits():
    limits = {
        "budget": BUDGET,
        "stock": BUDGET | {"per": "to date", "max": "500 * (t + 1)"},
        "local": BUDGET | {"pooled": False, "max": 2_000},
        "daily": BUDGET | {"per": "day", "max": 900},
    }
    given = scenario(cases(days=28, vaccinate=[0, 0.002, 0]), limits=limits)
    left = {name: each.upper.by_step for name, each in fit(given, DONE).onward().limits.items()}
    spent = 28 * 0.002 * 90_000
    assert left["budget"][0] == pytest.approx([30_000 - spent])
    assert left["stock"][:2, 0] == pytest.approx([500 * 29 - spent, 500 * 30 - spent])
    assert left["local"][0] == pytest.approx([2_000, 0, 2_000])
    assert left["daily"][0] == pytest.approx([900])


@pytest.mark.parametrize("release", [None, "I < 5"])
def test_an_alert_in_force_is_handed_on_with_its_age(release):
    alert = {"trigger": "I > 100 and t < 20", "release": release, "delay": 12}
    keys = {f"controls.vaccinate.{key}": each for key, each in alert.items() if each}
    onward = fit(scenario(cases(days=21), **keys)).onward()
    _, infected, _ = outbreak()
    fired = infected[:20] > 100
    assert fired.any(axis=0).tolist() == [True, True, False]
    ages = np.where(fired.any(axis=0), 21 - fired.argmax(axis=0), 0) if release else np.zeros(3)
    assert onward.controls["vaccinate"].triggered_for.tolist() == ages.tolist()


def test_replan_goes_on_with_an_alert_as_if_the_run_had_not_been_cut():
    alert = {"trigger": "I > 100 and t < 20", "release": "I < 5", "delay": 10}
    keys = {f"controls.vaccinate.{key}": each for key, each in alert.items()}
    # With no vaccine to give, the outbreak is the one worked out by hand.
    given = scenario(cases(days=21), **keys, **{"controls.vaccinate.max": 0})
    active = ec.replan(fit(given), days=21, analyse=False).active["vaccinate"]
    fired = outbreak()[1][:20] > 100
    begins = np.where(fired.any(axis=0), fired.argmax(axis=0) + 10, np.inf)
    assert begins[0] < 21 < begins[1] < 42
    assert (active.values == (np.arange(21, 42)[:, None] >= begins)).all()


def _by_day(result):
    return result.controls["vaccinate"].transpose("day", "region").values


def test_weekly_replanning_ends_with_fewer_infections_than_the_first_plan_left_alone(tmp_path):
    # Without notice, spread quickens in the city and slows in the port, where the plan looked.
    weeks, beta = 10, np.full((70, 3), 0.3)
    beta[14:] = [0.15, 0.42, 0.3]
    random = np.random.default_rng(0)
    changes = {"time.days": 70, "limits.budget": BUDGET | {"max": 20_000}, "fit.beta.per": "region"}
    changes |= {"fit.beta.change_sd": 0.3, "parameters.beta": [0.3, 0.2, 0.3]}
    first = result = ec.plan(scenario("none yet.csv", **KNOWN | changes), analyse=False)
    done, reported = _by_day(first).copy(), np.zeros((0, 3))
    for today in range(7, 7 * weeks, 7):
        new = outbreak(beta, days=70, vaccinate=done)[2][today - 7 : today]
        reported = np.vstack([reported, random.poisson(SHARE * new)])
        if today == 21:  # once, by way of the files
            result.save(tmp_path, report=False)
            result = tmp_path
        result = ec.replan(result, table(reported), days=70 - today, analyse=False)
        assert result.status == "optimal"
        assert result.summary["spent"]["budget"] == pytest.approx((done[:today] @ PEOPLE).sum())
        done[today:] = _by_day(result)

    def infections(plan):
        return outbreak(beta, days=70, vaccinate=plan)[2].sum()

    assert (done @ PEOPLE).sum() <= 20_000 * (1 + 1e-6)
    assert infections(done) < 0.9 * infections(_by_day(first))


def test_replan_fits_to_what_was_really_done_and_says_what_changed():
    first = ec.plan(scenario("none yet.csv", **KNOWN, limits={"budget": BUDGET}), analyse=False)
    result = ec.replan(first, cases(days=14, vaccinate=[0, 0.002, 0]), DONE, analyse=False)
    changes = result.summary["changes"]
    assert changes["parameters"]["beta"] == pytest.approx({"before": 0.3, "after": BETA}, rel=1e-3)
    assert result.summary["spent"] == pytest.approx({"budget": 14 * 0.002 * 90_000})
    assert result.scenario.horizon.days[[0, -1]].tolist() == [14, 56]
    assert result.objective < changes["last_plan"]["objective"]
    assert "beta at 0.4 (it had 0.3)" in repr(result)
    assert "Against the last plan, “vaccinate” rises" in repr(result)
    with pytest.raises(ec.InputError, match="none since the last plan began"):
        ec.replan(result, cases(days=14))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"observed": None}, "nothing to fit to"),
        ({"fit": None}, "nothing is to be fitted"),
        ({"time.first_day": 100}, "no usable row within the run"),
        ({"parameters.idle": 1, "fit.idle": {}}, "the data can say nothing of it"),
        ({"parameters.gamma": 5, "fit.gamma": None}, "goes negative"),
    ],
)
def test_a_fit_that_cannot_be_made_says_why(changes, fault):
    with pytest.raises(ec.InputError, match=fault):
        fit(scenario(cases(), **changes))


def test_the_commands_fit_plan_and_replan_from_each_others_files(tmp_path, monkeypatch):
    def run(line):
        return run_command(*line.split())[0]

    def summary(folder):
        return json.loads((tmp_path / folder / "summary.json").read_text())

    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.toml").write_text(tomli_w.dumps(sections("cases.csv")))
    cases(days=21).to_csv("cases.csv", index=False)
    assert run("fit towns.toml --out fit") == 0
    assert summary("fit")["parameters"]["beta"]["value"] == pytest.approx(BETA, rel=1e-3)
    assert "Data, fit and forecast" in (tmp_path / "fit" / "report.html").read_text()
    assert run("plan fit/fitted.toml --out plan --no-report") == 0

    draws = pd.read_csv("fit/draws.csv")
    assert draws.groupby("region")["I"].mean()[TOWNS].values == pytest.approx(
        outbreak()[1][21], rel=0.05
    )
    uncertain = ec.load("fit/fitted.toml", variant="uncertain", set={"uncertainty.paths": 20})
    assert ec.simulate(uncertain, analyse=False).summary["standard_error"] > 0

    cases(days=28).to_csv("cases.csv", index=False)
    (tmp_path / "done.csv").write_text("day,control,value\n21,vaccinate,0\n")
    assert run("replan plan --plan done.csv --out again --no-report") == 0
    assert summary("again")["last_observed_day"] == 28
    assert run("report again") == 0
    assert "What changed since the last plan" in (tmp_path / "again" / "report.html").read_text()
    assert run("fit towns.toml --out short --no-report --set solver.max_iterations=1") == 3
