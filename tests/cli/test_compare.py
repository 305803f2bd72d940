import csv

import pytest
from commands import run_command
from scenarios import sir_text

import epicordon as ec
from epicordon.cli.ranges import parse_alerts, parse_scans


@pytest.fixture
def compare(tmp_path, monkeypatch):
    def run(*arguments, **sections):
        (tmp_path / "plan.toml").write_text(
            sir_text(time={"days": 4}, **sections), encoding="utf-8"
        )
        monkeypatch.chdir(tmp_path)
        return run_command("compare", "plan.toml", "--out=out", *arguments, columns=60)

    return run


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_compare_writes_its_tables_and_a_report_in_which_names_stay_text(compare, tmp_path):
    (tmp_path / "ours.csv").write_text("day,control,value\n0,vaccinate,0.05\n")
    name = "=[red]<script>$x$"
    code, out, err = compare(
        *("--versus", "milder", "--plan", "ours.csv", "--scan", "parameters.gamma=0.1,0.2,9"),
        variants={"milder": {"parameters": {"beta": 0.1}}},
        rules={name: {"controls": {"vaccinate": 0.05}}},
    )
    assert code == 0, err
    table = {row["option"]: row for row in rows(tmp_path / "out/comparison.csv")}
    assert {"best plan", "nothing", "most allowed", "local sweep", "milder"} < table.keys()
    (rule,) = (row for option, row in table.items() if option.endswith(name) and option[0] != "=")
    assert float(rule["objective"]) == pytest.approx(float(table["ours.csv"]["objective"]))
    assert [row["status"] for row in rows(tmp_path / "out/scan.csv")][1:] == ["optimal", "failed"]

    assert name in out
    assert "Cost of" in out  # the columns that do not fit go on underneath
    assert "…" not in out
    assert "parameters.gamma = 9" in out
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert name not in page
    for title in ("The options compared", "Health against cost", "What matters most"):
        assert title in page

    ec.open_result(tmp_path / "out").save(tmp_path / "again")
    for file in ("comparison.csv", "scan.csv"):
        assert rows(tmp_path / "again" / file) == rows(tmp_path / "out" / file)


def test_the_best_alert_level_is_said_first(compare, tmp_path):
    control = {"max": 0.1, "cost": "100 * vaccinate**2", "trigger": "I >= 500"}
    code, out, err = compare("--alert", "vaccinate=20:900", controls={"vaccinate": control})
    assert code == 0, err
    assert out.splitlines()[1].startswith(
        "The best alert level found is controls.vaccinate.trigger"
    )
    levels = [float(row["level"]) for row in rows(tmp_path / "out/alerts.csv")]
    assert (min(levels), max(levels)) == (20, 900)
    assert "The best alert levels" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--variant", "a", "--variant", "b"], "--versus"),
        (["--scan", "parameters.beta"], "KEY=VALUES"),
        (["--scan", "parameters.beta=0.1:x"], '"x" is not a finite number'),
        (["--scan", "parameters.beta=0.1:0.5:0.1"], "the number of values"),
        (["--scan", "parameters.beta=0:1:3:log"], "above 0"),
        (["--scan", "initial.S=100,000,200,000"], "commas"),
        (["--alert", "vaccinate=5"], "vaccinate=100:5000"),
        (["--plan", "missing.csv"], "missing.csv"),
    ],
)
def test_a_faulty_request_exits_with_2_and_writes_nothing(compare, tmp_path, arguments, words):
    code, _, err = compare(*arguments)
    assert code == 2
    assert words in err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1:0.4:4", [0.1, 0.2, 0.3, 0.4]),
        ("1e2:1e4:3:log", [100, 1000, 10000]),
        ("0:6", [0, 1, 2, 3, 4, 5, 6]),
        ("3, .5, 100_000", [3, 0.5, 100_000]),
        ("[1, 2]", [1, 2]),
        ("[1, 2], [3, 4]", [[1, 2], [3, 4]]),
        ("euler,rk4", ["euler", "rk4"]),
        ('"min(I, 5)", "S -> I : 1"', ["min(I, 5)", "S -> I : 1"]),
        ("true,false", [True, False]),
    ],
)
def test_a_scans_values_are_a_range_or_a_list(text, values):
    assert parse_scans([f"a.b={text}"]) == {"a.b": values}


def test_an_alert_may_have_a_range():
    assert parse_alerts(["close", "test = 1:2e3"]) == {"close": None, "test": (1, 2000)}
