import pytest
from scenarios import sir

from epicordon.scenario.checking.describing import describe


def test_the_size_counts_each_decision():
    block = {"network": "travel", "per": "link", "regions": ["east"], "every": 4}
    masks = {"network": "travel", "per": "all"}
    size = describe(sir({"controls.block": block, "controls.masks": masks}))["Size"]
    assert size == [f"{3 * 6 + 2 * 2 + 6} decisions; 9 counts on each of 6 steps."]


def test_the_heaviest_link_shows_which_way_a_network_runs():
    assert "The heaviest, 5, is from north to east." in describe(sir())["Networks"][0]


def test_a_value_is_summed_up_by_its_range():
    lines = describe(sir(parameters={"beta": "gamma * t", "gamma": [1, 2, 3]}))["Parameters"]
    assert lines == ["beta = gamma * t (0 to 18, by region and day)", "gamma = 1 to 3, by region"]


def test_a_limit_is_read_back_with_its_probability():
    (line,) = describe(sir({"limits.beds": {"quantity": "I", "max": 9, "probability": 0.9}}))[
        "Limits"
    ]
    assert line.endswith("is at most 9, with a probability of at least 0.9.")


def test_a_scenario_shows_itself_in_a_line_and_in_a_notebook_as_text():
    scenario = sir({"title": "<b>Mine</b>", "controls.vaccinate.trigger": "I<S"})
    assert repr(scenario) == (
        "<Scenario '<b>Mine</b>': 3 regions, 6 days, compartments S I R, controls vaccinate>"
    )
    assert "&lt;b&gt;Mine" in scenario._repr_html_()
    assert "I&lt;S" in scenario._repr_html_()


def test_a_sound_scenario_has_no_warning():
    assert sir().warnings == ()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"parameters.spare": 1}, 'No expression reads these parameters: "spare"'),
        ({"controls.masks": {"cost": "masks"}}, 'Control "masks" changes nothing'),
        (
            {"controls.block": {"network": "travel", "per": "link", "regions": ["north"]}},
            "has no link to act on",
        ),
        ({"objective": None, "controls.vaccinate.cost": None}, "There is no objective"),
        ({"initial.S": [1, 0, 1]}, 'N is 0 on the first day in "south"'),
        (
            {
                "controls.block": {"network": "travel", "per": "link", "cost": "weight * block"},
                "parameters.weight": 5,
            },
            "though it is also a parameter",
        ),
        ({"limits.beds": {"quantity": "I", "max": 9, "probability": 0.9}}, "has no effect"),
        ({"solver.adjoint": "local"}, "applies only to the sweep"),
        ({"limits.doses": {"quantity": "S", "per": "to date", "max": "9 - t"}}, "accumulate"),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(changes, expected):
    (warning,) = sir(changes).warnings
    assert expected in warning
