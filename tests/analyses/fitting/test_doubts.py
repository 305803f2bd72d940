import numpy as np
import pandas as pd
import pytest
from outbreaks import BETA, GAMMA, SHARE, TOWNS, cases, fit, outbreak, said, scenario, table, values

from epicordon.analyses.fitting import estimates, spread
from epicordon.analyses.fitting.evidence import Evidence
from epicordon.analyses.fitting.penalties import Penalty
from epicordon.analyses.fitting.search import most_likely
from epicordon.analyses.fitting.unknowns import Unknowns
from epicordon.output.topics import from_topics
from epicordon.scenario.fitting.reports import gather_reports

MEAN = SHARE * outbreak()[2]
NOISES = {
    "normal": lambda random: random.normal(MEAN, 15),
    "poisson": lambda random: random.poisson(MEAN),
    "negative-binomial": lambda random: random.negative_binomial(8, 8 / (8 + MEAN)),
}


def noisy(error, seed=0, **changes):
    counts = table(NOISES[error](np.random.default_rng(seed)))
    return scenario(counts, **{"observed.cases.error": error} | changes)


def intervals(given):
    """What `fit` puts in its summary, without the draws and the forecast."""
    evidence = Evidence(given, gather_reports(given), {}, 42)
    return estimates.parameters(evidence, spread.spread_at(evidence, most_likely(evidence)[0].x))


@pytest.mark.parametrize("error", NOISES)
def test_ninety_percent_intervals_cover_the_truth_about_that_often(error):
    found = [intervals(noisy(error, seed, **{"solver.starts": 1})) for seed in range(100)]
    covered = [
        each[name]["low"] <= truth <= each[name]["high"]
        for each in found
        for name, truth in (("beta", BETA), ("gamma", GAMMA))
    ]
    assert 0.80 <= np.mean(covered) <= 0.97


def test_the_dispersion_is_fitted_and_the_draws_span_the_interval():
    result = fit(noisy("negative-binomial"))
    assert 5 < result.summary["observed"]["cases"]["k"] < 13
    found = result.summary["parameters"]["beta"]
    inside = result.draws["beta"].to_series().between(found["low"], found["high"])
    assert 0.83 < inside.mean() < 0.97


def test_overdispersed_counts_widen_a_poisson_interval():
    def width(result):
        return np.subtract(*(result.summary["parameters"]["beta"][end] for end in ("high", "low")))

    wide = fit(noisy("negative-binomial", **{"observed.cases.error": "poisson"}))
    assert "intervals were widened" in said(wide)
    assert width(wide) > 2 * width(fit(noisy("poisson")))


def test_a_value_on_its_bound_is_named():
    result = fit(scenario(cases(), **{"fit.beta.max": 0.35}))
    assert result.status == "optimal"
    assert values(result)["beta"] == pytest.approx(0.35)
    assert '"beta" sits on its bound, max = 0.35' in said(result)


def test_a_count_fitted_as_0_is_not_told_to_lower_its_bound():
    fewer = cases().query("region != 'hill' or day > 3")
    silent = table(np.zeros((3, 3))).query("region == 'hill'")
    result = fit(scenario(pd.concat([fewer, silent]), **{"fit.I.per": "region"}))
    assert "sits on its bound, min = 0" in said(result)
    assert "fit.I.min" not in said(result)


def test_the_chart_of_a_fit_stops_two_weeks_past_the_reports():
    result = fit(scenario(cases(days=20)))
    (section, *_) = from_topics("sections", result, ("fit",))
    assert result.fit["day"][-1] == 42
    assert {line.x[-1] for line in section.blocks[-1].series} == {34}


PRODUCT = {
    "observed.cases.model": "share * tested * infection",
    "parameters.tested": 0.5,
    "fit.share": {"min": 0.05, "max": 1},
    "fit.tested": {"min": 0.05, "max": 1},
}


@pytest.mark.parametrize("error", ["normal", "poisson"])
def test_two_values_that_enter_only_as_a_product_cannot_be_told_apart(error):
    result = fit(scenario(cases(), **PRODUCT, **{"observed.cases.error": error}))
    assert result.status == "optimal"
    assert result.summary["warnings"][0].startswith('"share" and "tested" cannot be told apart')
    assert values(result)["share"] * values(result)["tested"] == pytest.approx(SHARE, rel=1e-3)
    assert (result.draws["share"] * result.draws["tested"]).values == pytest.approx(SHARE, rel=0.1)


def test_a_prior_settles_what_the_data_leave_open():
    prior = {"fit.tested.prior": 0.6, "fit.tested.prior_sd": 0.05}
    result = fit(scenario(cases(), **PRODUCT, **prior))
    found = result.summary["parameters"]["tested"]
    assert [found["value"], values(result)["share"]] == pytest.approx([0.6, 0.5], rel=1e-3)
    assert found["high"] == pytest.approx(0.6 * np.exp(1.645 * 0.05), rel=2e-3)
    assert result.summary["warnings"] == []


def test_smoothing_over_time_steadies_a_noisy_rate():
    def scatter(**more):
        result = fit(noisy("negative-binomial", **{"fit.beta.every": 3}, **more))
        return np.abs(np.log(values(result)["beta"]) - np.log(BETA)).mean()

    assert scatter(**{"fit.beta.change_sd": 0.02}) < scatter() / 2


def test_a_change_that_all_regions_share_costs_as_much_as_one_region_s():
    given = scenario(
        cases(), **{"fit.beta.per": "region", "fit.beta.every": 21, "fit.beta.change_sd": 0.2}
    )
    penalty = Penalty.of(given, Unknowns(given, 42))
    assert penalty.value(np.array([0, 0, 0, 0.2, 0.2, 0.2, 0])) == pytest.approx(1 / 2)
    assert penalty.value(np.array([0, 0, 0, 0.2, -0.2, 0, 0])) == pytest.approx(2 / 2)


def test_a_region_without_rows_takes_after_its_neighbours():
    counts = cases(beta=[0.5, 0.3, 0.4]).query("region != 'hill'")
    alone = scenario(counts, **{"fit.beta.per": "region"})
    smoothed = alone.changed(set={"fit.beta.neighbours": "travel", "fit.beta.neighbour_sd": 0.2})
    result = fit(smoothed)
    assert 'no rows for "hill"' in said(result)
    assert 0.35 < values(result)["beta"]["hill"] < 0.5


def test_a_period_too_recent_to_show_repeats_the_one_before():
    _, infected, _ = outbreak(beta=np.repeat([0.5, 0.3, 0.3], 14)[:, None])
    recoveries = {"observed.cases.model": "gamma * I", "fit.beta.every": 14}
    result = fit(scenario(table(GAMMA * infected[:29]), **recoveries))
    assert values(result)["beta"] == pytest.approx([0.5, 0.3, 0.3], rel=1e-3)


def test_cases_where_the_model_can_have_none_are_pointed_out():
    result = fit(scenario(cases(), **{"networks.travel.links[0].weight": 0}))
    assert "expects none at all" in said(result)


def test_intervals_taken_region_by_region_are_near_the_whole_ones(monkeypatch):
    given = noisy("poisson", **{"fit.beta.per": "region", "fit.beta.every": 21})
    whole = intervals(given)["beta"]
    monkeypatch.setattr("epicordon.analyses.fitting.evidence._FEW", 0)
    monkeypatch.setattr(spread, "_MOST_DENSE_UNKNOWNS", 0)
    result = fit(given)
    local = result.summary["parameters"]["beta"]
    assert "each region on its own" in said(result)
    for town in TOWNS:
        widths = [np.subtract(each["high"][town], each["low"][town]) for each in (whole, local)]
        assert widths[1] == pytest.approx(widths[0], rel=0.5)


def test_a_fit_cut_short_is_unfinished():
    result = fit(scenario(cases(), **{"solver.max_iterations": 1}))
    assert result.status == "unfinished"
    assert "max_iterations" in result.summary["message"]
