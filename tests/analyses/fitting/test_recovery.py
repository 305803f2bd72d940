import numpy as np
import pandas as pd
import pytest
from known_cases import load_case
from outbreaks import (
    BETA,
    GAMMA,
    PEOPLE,
    SHARE,
    TOWNS,
    cases,
    fit,
    outbreak,
    said,
    scenario,
    table,
    values,
)
from reference import run

import epicordon as ec
from epicordon.analyses.fitting import misfit
from epicordon.analyses.fitting.evidence import Evidence
from epicordon.analyses.fitting.search import most_likely
from epicordon.scenario.fitting.reports import gather_reports

TRUTH = pytest.approx({"beta": BETA, "gamma": GAMMA}, rel=1e-3)
WEEKLY = np.array([[0.5, 0.3, 0.35], [0.4, 0.45, 0.3], [0.25, 0.5, 0.45]])  # [fortnight, town]


@pytest.mark.parametrize(
    ("error", "beta", "gamma"),
    [("normal", 1.66923, 0.44345), ("negative-binomial", 1.72664, 0.54105)],
)
def test_the_boarding_school_outbreak_gives_the_recomputed_rates(data, error, beta, gamma):
    school = ec.Scenario(
        time={"days": 14, "step": 0.1, "scheme": "rk4", "start": "1978-01-21"},
        regions={"names": ["school"]},
        model={
            "compartments": ["S", "I", "R"],
            "flows": ["S -> I : beta * S * I / N", "I -> R : gamma * I"],
        },
        parameters={"beta": 0.2, "gamma": 2},
        initial={"S": 762, "I": 1},
        observed={
            "in_bed": {
                "file": data / "outbreaks" / "boarding-school.csv",
                "time": "date",
                "model": "I",
                "error": error,
            }
        },
        fit={"beta": {}, "gamma": {}},
    )
    result = fit(school)
    assert result.status == "optimal"
    assert values(result) == pytest.approx({"beta": beta, "gamma": gamma}, rel=1e-3)


@pytest.mark.parametrize("error", ["normal", "poisson", "negative-binomial"])
@pytest.mark.parametrize(("beta", "gamma"), [(0.01, 0.9), (2.9, 0.01)])
def test_exact_counts_give_the_rates_back_from_a_poor_guess(error, beta, gamma):
    guess = {"parameters.beta": beta, "parameters.gamma": gamma, "observed.cases.error": error}
    result = fit(scenario(cases(), **guess))
    assert result.status == "optimal"
    assert values(result) == TRUTH
    assert result.summary["warnings"] == []


def test_weekly_and_cumulative_rows_and_a_national_total_give_the_same_rates():
    daily = SHARE * outbreak()[2]
    weekly = table(daily.reshape(6, 7, 3).sum(axis=1), range(7, 43, 7))
    running = table(daily.cumsum(axis=0) + 500)
    national = pd.DataFrame({"day": range(1, 43), "value": daily.sum(axis=1)})
    assert values(fit(scenario(weekly))) == TRUTH
    assert values(fit(scenario(running, **{"observed.cases.kind": "cumulative"}))) == TRUTH
    assert values(fit(scenario(national))) == TRUTH


def test_italy_s_weekly_rates_by_province_take_under_three_thousand_gradients(data):
    counts = {"file": data / "italy" / "cases.csv", "value": "new_cases", "kind": "count"}
    smoothing = {"change_sd": 0.15, "neighbours": "commute", "neighbour_sd": 0.1}
    autumn = {
        "time": {"start": "2020-08-31", "days": 122},
        "initial": {"E": 100, "I": "E", "S": "population - E - I"},
        "observed.cases": counts | {"model": "reported * E / latent", "error": "negative-binomial"},
        "fit.beta": {"min": 0.02, "max": 1.5, "per": "region", "every": 7, **smoothing},
        "fit.E": {"max": 10_000, "per": "region"},
    }
    italy = load_case("italy").changed(set=autumn)
    evidence = Evidence(italy, gather_reports(italy), {}, 122)
    best, *_ = most_likely(evidence)
    assert best.converged
    assert evidence.monitor.gradients < 3_000
    assert evidence.run(best.x).sum() == pytest.approx(evidence.reported[0].sum(), rel=0.05)


def test_a_weekday_pattern_is_found_and_does_not_bias_the_rates():
    pattern = np.array([1.3, 1.2, 1.1, 1.1, 1.0, 0.7, 0.6])  # from Tuesday
    counts = table(SHARE * outbreak()[2] * np.tile(pattern, 6)[:, None])
    result = fit(scenario(counts, **{"time.start": "2021-01-04"}))
    assert values(result) == TRUTH
    found = result.summary["observed"]["cases"]["weekdays"]
    assert [found["Tuesday"], found["Monday"]] == pytest.approx([1.3, 0.6], rel=0.03)


@pytest.mark.parametrize("few", [60, 0], ids=["a run for each value", "regions nudged together"])
def test_rates_by_region_and_period_are_recovered(few, monkeypatch):
    monkeypatch.setattr("epicordon.analyses.fitting.evidence._FEW", few)
    changes = {"fit.beta.per": "region", "fit.beta.every": 14}
    result = fit(scenario(cases(beta=np.repeat(WEEKLY, 14, axis=0)), **changes))
    found = result.summary["parameters"]["beta"]
    assert result.status == "optimal"
    assert found["days"] == [0, 14, 28]
    assert np.transpose([found["value"][town] for town in TOWNS]) == pytest.approx(WEEKLY, rel=1e-3)
    assert values(result)["gamma"] == pytest.approx(GAMMA, rel=1e-3)


def _two_series(**changes):
    _, infected, new = outbreak(seed=(35, 0, 0))
    beds = {"file": table(0.1 * infected[::3], range(0, 43, 3)), "model": "0.1 * I"}
    more = {"observed.beds": beds, "fit.share": {"max": 1}, "fit.I": {"max": 4000}}
    return scenario(table(SHARE * new), **more | {"parameters.share": 0.9} | changes)


def test_two_series_give_the_reporting_share_and_the_initial_count():
    result = fit(_two_series())
    expected = {"beta": BETA, "gamma": GAMMA, "share": SHARE, "I": 35}
    assert values(result) == pytest.approx(expected, rel=1e-3)
    assert result.states["S"].values[0] == pytest.approx(PEOPLE - [35, 0, 0], rel=1e-6)


def test_initial_counts_by_region_show_where_it_began():
    result = fit(_two_series(**{"fit.I.per": "region", "initial.I": 1}))
    assert values(result)["I"] == pytest.approx({"port": 35, "city": 0, "hill": 0}, abs=0.02)


def test_the_gradient_is_the_slope_of_the_misfit():
    smoothed = {"per": "region", "every": 14, "change_sd": 0.2, "prior": 0.3, "prior_sd": 0.5}
    smoothed |= {"neighbours": "travel", "neighbour_sd": 0.3}
    changes = {"fit.beta": smoothed, "observed.cases.error": "negative-binomial"}
    given = _two_series(**changes, **{"parameters.beta": 0.6})
    evidence = Evidence(given, gather_reports(given), {}, 42)
    function = misfit.FullMisfit(evidence, evidence.errors)
    x, direction = np.random.default_rng(1).normal(0, 0.1, (2, evidence.unknowns.size))
    x += evidence.unknowns.first
    ahead, behind = (function.value(x + step * direction) for step in (1e-5, -1e-5))
    function.value(x)
    assert function.gradient() @ direction == pytest.approx((ahead - behind) / 2e-5, rel=1e-6)


def test_what_was_done_is_taken_as_done_whatever_the_trigger():
    counts = cases(vaccinate=[0, 0.02, 0])
    done = pd.DataFrame({"day": [0], "control": "vaccinate", "region": "city", "value": 0.02})
    never = scenario(counts, **{"controls.vaccinate.trigger": "I > 1e9"})
    assert values(fit(never, done)) == TRUTH
    assert values(fit(never)) != TRUTH


def test_a_control_by_link_and_the_exponential_scheme_and_moves_are_fitted_through():
    world = {
        "time": {"days": 30, "scheme": "exponential"},
        "regions": {"names": ["a", "b"]},
        "networks": {"road": {"links": [{"from": "a", "to": "b", "weight": 1}]}},
        "model": {
            "compartments": ["S", "I"],
            "flows": ["S -> I : beta * S * I / N"],
            "moves": [{"network": "road", "rate": "leave"}],
        },
        "parameters": {"beta": 0.3, "leave": 0.02},
        "initial": {"S": [900, 400], "I": [10, 1]},
        "controls": {"close": {"network": "road", "per": "link"}},
        "objective": {},
    }
    _, counts = run(world, {"close": np.full((30, 2, 2), 0.6)})
    seen = pd.DataFrame({"day": range(31), "a": counts[:, 1, 0], "b": counts[:, 1, 1]})
    world |= {"parameters": {"beta": 2, "leave": 0.5}, "fit": {"beta": {}, "leave": {}}}
    done = pd.DataFrame({"day": [0], "control": "close", "value": 0.6})
    result = fit(ec.Scenario(**world, observed={"ill": {"file": seen, "model": "I"}}), done)
    assert values(result) == pytest.approx({"beta": 0.3, "leave": 0.02}, rel=1e-3)


def test_noise_is_left_out_and_that_is_said():
    noisy = {"model.noise": ["W"], "model.flows[1]": "I -> R : gamma * I + 0.1 * I * W"}
    result = fit(scenario(cases(), **noisy))
    assert values(result) == TRUTH
    assert "without its noise" in said(result)


def test_the_forecast_runs_two_weeks_past_the_last_row():
    forecast = fit(scenario(cases())).fit.sel(series="cases", day=slice(43, None))
    expected = SHARE * outbreak(days=56)[2][42:]
    assert forecast["expected"].values == pytest.approx(expected, rel=1e-3)
    assert (forecast["total_low"] < expected.sum(axis=1)).all()
    assert (forecast["total_high"] > expected.sum(axis=1)).all()
    assert forecast["observed"].isnull().all()
