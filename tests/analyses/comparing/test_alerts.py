import numpy as np
import pytest
from towns import towns

import epicordon as ec
from epicordon.analyses.comparing.alerts import dials_for
from epicordon.analyses.comparing.thresholds import threshold

TRIGGER, RELEASE = "controls.vaccinate.trigger", "controls.vaccinate.release"


@pytest.mark.parametrize(
    ("text", "written", "changes"),
    [
        ("I >= 50", 50, {TRIGGER: "I >= 7"}),
        ("5e1 < I", 50, {TRIGGER: "7 < I"}),
        ("I >= 0.01 * N", 0.01, {TRIGGER: "I >= 7 * N"}),
        ("t > 10 and I / N > 0.02", 0.02, {TRIGGER: "t > 10 and I / N > 7"}),
        ("t >= 10", 10, {TRIGGER: "t >= 7"}),
        ("beta * I >= 2 * alert", 30, {"parameters.alert": 7}),
        ("I >= by_town", 1, {TRIGGER: "I >= (7 * by_town)"}),
    ],
)
def test_the_level_is_found_however_the_trigger_is_written(text, written, changes):
    scenario = towns(**{"parameters.alert": 30, "parameters.by_town": [1, 2, 3], TRIGGER: text})
    found = threshold(scenario, scenario.controls["vaccinate"], "trigger")
    assert (found.written, found.changes(7)) == (written, changes)


def test_the_range_ends_at_the_highest_level_that_is_reached_with_no_control():
    scenario = towns(**{TRIGGER: "I >= 0.01 * people"})
    (dial,) = dials_for(scenario, "vaccinate")
    highest = (ec.simulate(towns(), analyse=False).states["I"] / [2000, 9000, 500]).max().item()
    assert (min(dial.grid), max(dial.grid)) == (0, pytest.approx(highest, rel=5e-3))


@pytest.mark.parametrize(
    ("text", "alerts", "words"),
    [
        ("I > R", "vaccinate", "no level to search"),
        ("I > 5", "vacinate", 'Did you mean "vaccinate"'),
        ("I > 5", {"vaccinate": (9, 3)}, "then a higher"),
    ],
)
def test_what_cannot_be_searched_is_refused(text, alerts, words):
    with pytest.raises(ec.InputError, match=words):
        ec.compare(towns(**{TRIGGER: text}), alerts=alerts)


def test_an_alert_that_costs_nothing_is_best_raised_at_once():
    scenario = towns(**{TRIGGER: "I >= 100", RELEASE: "I < 10", "solver.starts": 1})
    result = ec.compare(scenario, alerts="vaccinate", analyse=False)
    assert result.summary["alerts"] == {TRIGGER: "I >= 0", RELEASE: "I < 0"}
    assert result.objective == pytest.approx(ec.plan(towns(), analyse=False).objective, rel=1e-6)
    assert set(result.alerts["searched"].values) == {TRIGGER}
    assert "waiting does not pay" in repr(result)


def test_the_written_level_is_shown_once():
    always = towns(**{TRIGGER: "I >= 0", "solver.starts": 1})
    result = ec.compare(always, alerts={"vaccinate": (0, 1e6)}, analyse=False)
    assert "levels as written" not in result.comparison["option"]
    assert '"I >= 0", as written.' in repr(result)


def by_hand(trigger, release):
    """The objective when an alert cuts contact by 70%, at a fixed cost."""
    S, I, raised, objective = 990.0, 10.0, False, 0.0
    for _ in range(80):
        raised = (raised or trigger <= I) and not release > I
        objective += I**2 / 100 + 40 * raised
        new = 0.4 * (1 - 0.7 * raised) * S * I / 1000
        S, I = S - new, I + new - 0.2 * I
    return objective


def test_the_search_comes_near_the_best_pair_of_a_fine_grid():
    control = {"min": 0.7, "max": 0.7, "cost": 40, "trigger": "I >= 140", "release": "I < 14"}
    scenario = ec.Scenario(
        time={"days": 80},
        regions={"names": ["town"]},
        model={
            "compartments": ["S", "I", "R"],
            "flows": ["S -> I : 0.4 * (1 - close) * S * I / N", "I -> R : 0.2 * I"],
        },
        initial={"S": 990, "I": 10},
        controls={"close": control},
        objective={"daily": "I**2 / 100"},
        solver={"starts": 1},
    )
    result = ec.compare(scenario, alerts="close", analyse=False)
    levels = np.geomspace(1, 200, 60)
    best = min(by_hand(level, share * level) for level in levels for share in np.linspace(0, 1, 21))
    written = result.comparison["objective"].sel(option="levels as written")
    assert written == pytest.approx(by_hand(140, 14))
    assert best < 0.8 * written
    assert result.objective < 1.02 * best
    trials = result.alerts.to_dataframe()
    assert not trials.duplicated(["searched", "level"]).any()
    found = [float(text.split()[-1]) for text in result.summary["alerts"].values()]
    assert result.objective == pytest.approx(by_hand(*found))
    assert result.scenario.controls["close"].trigger.text == f"I >= {found[0]:g}"
