"""The `demo` command, and the bundled scenarios."""

import json
from importlib import import_module

import pytest
from matplotlib import pyplot
from typer.testing import CliRunner

import epicordon as ec
from epicordon.cli.main import app
from epicordon.studies.catalogue import demos
from epicordon.studies.runs import Variants

STUDIES = ("zakary-2017", "boutayeb-2020", "boutayeb-2021", "el-kihal-2023", "zouhri-2024")


def demo(*arguments):
    finished = CliRunner().invoke(app, ["demo", *map(str, arguments)], catch_exceptions=False)
    assert finished.exit_code == 0, finished.output
    return finished.stdout


def test_with_no_name_it_plans_an_example_and_ends_with_the_report(tmp_path):
    said = demo("--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    report = (tmp_path / "report.html").read_text(encoding="utf-8")

    assert said.strip().endswith(str(tmp_path / "report.html"))
    assert summary["status"] == "optimal"
    assert summary["R0"] == pytest.approx(0.42 * 5)
    assert "The price of acting alone" in report


def test_the_list_names_every_study_and_its_variants():
    said = demo("--list")
    assert all(name in said for name in STUDIES)
    assert "as-published" in said


@pytest.mark.parametrize("name", demos())
def test_a_copied_demo_loads_with_every_variant(name, tmp_path):
    demo(name, "--copy", tmp_path)
    scenario = ec.load(tmp_path / f"{name}.toml")
    assert [scenario.changed(each).variant for each in scenario.variants] == demos()[name].variants


def test_copying_replaces_nothing(tmp_path):
    (tmp_path / "provinces.csv").write_text("mine")
    with pytest.raises(ec.InputError, match="already holds"):
        demo("--copy", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_unknown_demo_gets_the_nearest_name():
    with pytest.raises(ec.InputError, match='Did you mean "zakary-2017"'):
        demo("zakari-2017")


def test_a_study_saves_its_figures_in_a_folder_named_after_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo("zakary-2017", "--no-report", "--figures", "svg")
    saved = {path.name for path in (tmp_path / "out" / "zakary-2017" / "figures").iterdir()}
    assert {"figure-2.svg", "figure-12.svg", "missed-plan.svg"} <= saved


@pytest.mark.parametrize("name", STUDIES[1:])
def test_every_study_draws_its_figures_and_the_plan_that_it_misses(name):
    found = demos()[name]
    runs, drawn = Variants(ec.load(found.file, set={"solver.starts": 1})), []
    for title, figure in import_module(found.figures_module).figures(runs):
        assert figure.axes[0].has_data()
        drawn.append(title)
        heights = [bar.get_height() for bar in figure.axes[-1].patches]
        pyplot.close(figure)

    assert len(set(drawn)) == len(drawn) >= 5
    assert drawn[-1] == "missed-plan"
    assert heights[0] > heights[1] > heights[2]  # no control, the study's method, the best plan
