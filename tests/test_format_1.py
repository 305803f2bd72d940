"""What the first release wrote, in tests/format_1, must open whole in every later one."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from commands import run_command
from numpy.testing import assert_allclose, assert_array_equal

import epicordon as ec

KEPT = Path(__file__).with_name("format_1")
SUMMARY = json.loads((KEPT / "result" / "summary.json").read_text("utf-8"))


@pytest.fixture
def mailed(tmp_path):
    """The result, far from its scenario's files."""
    return shutil.copytree(KEPT / "result", tmp_path / "mailed")


def test_the_scenario_keeps_its_meaning():
    scenario = ec.load(KEPT / "scenario.toml")
    replayed = ec.simulate(scenario, KEPT / "result" / "controls.csv", analyse=False)
    for key in ("objective", "objective_no_control", "infections"):
        assert replayed.summary[key] == pytest.approx(SUMMARY[key], rel=1e-9)
    planned = ec.plan(scenario, analyse=False)
    assert planned.objective <= SUMMARY["objective"] * (1 + 3e-5)
    assert planned.summary["limits"]["doses"]["met"]
    assert scenario.changed("uncertain").variant == "uncertain"


@pytest.mark.parametrize("name", ["result", "feedback", "fit", "replanned"])
def test_a_result_opens_with_every_group_array_and_figure_in_its_file(name):
    result = ec.open_result(KEPT / name)
    stored = xr.open_groups(KEPT / name / "result.nc", engine="h5netcdf")
    assert result.summary == json.loads(stored["/"].attrs["summary"])
    for path, group in stored.items():
        with group:
            if path not in ("/scenario", "/origin"):
                opened = result.groups[path[1:] or "states"]
                xr.testing.assert_equal(opened, group)


def test_the_result_agrees_with_the_files_beside_it(mailed):
    result = ec.open_result(mailed)
    assert result.summary | {"files": SUMMARY["files"]} == SUMMARY
    states = pd.read_csv(mailed / "states.csv", dtype={"region": str})
    assert_allclose(result.states["I"], states.pivot(index="day", columns="region", values="I"))


def test_a_kept_feedback_rule_replays_to_its_objective():
    kept = ec.open_result(KEPT / "feedback")
    replayed = ec.simulate(kept.scenario, kept, analyse=False)
    assert replayed.objective == pytest.approx(kept.objective, rel=1e-9)


def test_a_kept_fit_gives_its_onward_scenario():
    kept = ec.open_result(KEPT / "fit")
    run = ec.simulate(kept.onward(), analyse=False)
    assert_allclose(run.states["I"].isel(day=0), kept.states["I"].sel(day=7))


def test_a_kept_replan_goes_on_from_its_history():
    kept = ec.open_result(KEPT / "replanned")
    counts = pd.read_csv(KEPT / "ill.csv", dtype={"region": str})
    counts.loc[len(counts)] = "2027-01-14", "01", 400
    onward = ec.replan(kept, counts, analyse=False)
    assert onward.summary["last_observed_day"] == 10
    assert_array_equal(onward.done["vaccinate"][:7], kept.done["vaccinate"][:7])


def test_the_scenario_inside_the_result_runs_without_its_files(mailed):
    result = ec.open_result(mailed)
    assert result.scenario.regions.labels == ("Port", "Cité", "Hill")
    assert result.scenario.variants == ("uncertain",)
    again = ec.simulate(result.scenario, result, analyse=False)
    assert again.objective == pytest.approx(SUMMARY["objective"], rel=1e-9)


def test_the_result_takes_a_new_report_and_can_be_planned_on_from(mailed):
    assert run_command("report", mailed)[0] == 0
    assert "Cité" in (mailed / "report.html").read_text("utf-8")
    onward = ec.replan(mailed, KEPT / "ill.csv", analyse=False)
    assert onward.summary["last_observed_day"] == 7


def test_a_scenario_of_a_newer_format_is_refused_before_its_keys_are_judged(tmp_path):
    (tmp_path / "newer.toml").write_text('format = 2\n[ages]\nnames = ["young", "old"]\n')
    code, _, err = run_command("check", tmp_path / "newer.toml")
    assert code == 2
    assert "upgrade" in err.lower()
    assert "ages" not in err
