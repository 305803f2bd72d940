"""A feedback rule is saved, read, and applied to new counts."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from futures import planned, simulated
from known_cases import load_case
from towns import towns

import epicordon as ec
from epicordon.analyses.uncertain.deciding import decide

UNSURE = {
    "time.start": "2021-01-04",
    "controls.vaccinate.every": 5,
    "uncertainty.values.beta": {"distribution": "log-normal", "cv": 0.15},
    "uncertainty.paths": 200,
    "uncertainty.training_paths": 256,
}
COUNTS = pd.DataFrame(
    {
        "region": ["hill", "port", "city"],
        "S": [400, 1500, 7000],
        "I": [1, 45, 30],
        "R": [99, 455, 1970],
    }
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rule")
    planned(towns(**UNSURE), "feedback").save(folder)
    return folder


def test_a_rule_learns_an_unknown_rate_from_the_counts(saved):
    gain = planned(towns(**UNSURE)).paths["objective"] - ec.open_result(saved).paths["objective"]
    assert gain.mean() > 4 * gain.std() / np.sqrt(200)


def test_the_saved_table_is_the_rule_that_decides(saved):
    rule = pd.read_csv(saved / "feedback.csv").query("day == 10").set_index("region")
    counts = COUNTS.set_index("region").assign(**{"incoming(travel, I)": [0.1 * 30, 0, 0.3 * 45]})
    by_hand = rule["constant"] + sum(rule[f"per {term}"] * counts[term] for term in counts)
    decided = decide(saved, COUNTS, "2021-01-16").set_index("region")
    assert (decided["day"] == 12).all()
    np.testing.assert_allclose(decided["value"], by_hand.clip(0, 0.1)[decided.index])
    assert decided["value"].between(0, 0.1, inclusive="neither").any()


def test_the_command_prints_the_decisions(saved, tmp_path):
    COUNTS.to_csv(tmp_path / "counts.csv", index=False, sep=";")
    words = ["decide", saved, tmp_path / "counts.csv", "--day", "12"]
    done = subprocess.run(
        [sys.executable, "-m", "epicordon", *words], capture_output=True, text=True
    )
    assert done.stdout == decide(saved, COUNTS, 12).to_csv(index=False)


def test_the_report_shows_the_rule_and_the_spread(saved):
    page = (saved / "report.html").read_text(encoding="utf-8")
    assert "The feedback rule" in page
    assert "The spread of outcomes" in page


@pytest.mark.parametrize(
    ("counts", "day", "fault"),
    [
        (COUNTS[:2], 3, 'no row for "city"'),
        (pd.concat([COUNTS, COUNTS[:1]]), 3, "has an earlier row too"),
        (COUNTS.drop(columns="R"), 3, 'no column "R"'),
        (COUNTS.assign(I=-1), 3, "is negative"),
        (COUNTS, 40, "runs from day 0 until day 40"),
        (COUNTS, "soon", "cannot be read"),
    ],
)
def test_bad_counts_or_days_are_refused(saved, counts, day, fault):
    with pytest.raises(ec.InputError, match=fault):
        decide(saved, counts, day)


def test_a_schedule_cannot_decide():
    with pytest.raises(ec.InputError, match="holds no rule"):
        decide(simulated(towns()), COUNTS, 0)


def test_a_rule_left_in_a_folder_does_not_pass_for_the_schedule_saved_over_it(saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "again")
    schedule = pd.DataFrame({"day": [0], "control": "vaccinate", "value": 0.013})
    simulated(towns(), schedule).save(folder, report=False)
    assert (folder / "feedback.csv").exists()
    np.testing.assert_allclose(simulated(towns(), folder).controls["vaccinate"], 0.013)


def test_a_rule_written_by_hand_is_cut_back_to_what_is_left_of_a_budget():
    budget = {"quantity": "vaccinate * people", "max": 3000, "pooled": True, "per": "total"}
    rule = pd.DataFrame({"day": [0], "control": "vaccinate", "constant": 0.02, "per I": 0.001})
    result = simulated(towns(**{"limits.doses": budget, "uncertainty.paths": 1}), rule)
    np.testing.assert_allclose(result.controls["vaccinate"][0], [0.04, 0.02, 0.02])
    assert result.summary["limits"]["doses"]["used"] == pytest.approx(3000)
    late = decide(result, COUNTS.assign(**{"used doses": [0, 900, 2000]}), 20)
    assert late["value"] @ [2000, 9000, 500] == pytest.approx(100)


def test_a_coefficient_that_nothing_would_read_is_refused():
    rule = pd.DataFrame({"day": [0], "control": "vaccinate", "constant": 0, "per E": 0.1})
    with pytest.raises(ec.InputError, match=r'"per E" is not a term.*"per S"'):
        simulated(towns(), rule)


def test_a_link_reads_the_counts_at_both_its_ends():
    rule = pd.DataFrame(
        {"day": [0], "control": "close", "constant": 0, "per I": 1e-4, "per source(I)": 2e-4}
    )
    result = simulated(load_case("reinfection", **{"uncertainty.paths": 1}), rule)
    first = result.controls["close"][0]
    assert dict(zip(first.close_source.values, first.values, strict=True)) == pytest.approx(
        {"two": 0.12 + 0.22, "three": 0.12 + 0.2}
    )
    assert not result.active["immunise"].any()
