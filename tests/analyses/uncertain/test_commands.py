"""`plan` and `simulate` over paths, through the command."""

import json
import subprocess
import sys

import pytest
from futures import tank

from epicordon.scenario.saving.writing import write_scenario


def run(folder, command, out, *words):
    line = [sys.executable, "-m", "epicordon", command, "tank.toml", "--out", out, "--no-report"]
    subprocess.run([*line, *words], cwd=folder, check=True, capture_output=True)
    return json.loads((folder / out / "summary.json").read_text())


def test_a_rule_is_planned_replayed_and_run_with_whole_people(tmp_path):
    write_scenario(tank(**{"uncertainty.paths": 100}), tmp_path / "tank.toml")
    planned = run(tmp_path, "plan", "rule", "--set", "uncertainty.policy=feedback")
    assert planned["status"] == "best-found"
    again = run(tmp_path, "simulate", "again", "--plan", "rule")
    for key in ("objective", "objective_no_control", "standard_error"):
        assert again[key] == pytest.approx(planned[key], rel=1e-12)
    whole = run(tmp_path, "simulate", "whole", "--plan", "rule/feedback.csv", "--whole-people")
    assert planned["objective"] < whole["objective"] < whole["objective_no_control"]
