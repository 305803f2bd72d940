"""A command loads only what it needs. Each test takes a new process."""

import json
import subprocess
import sys

import pytest
import tomli_w
from outbreaks import sections

SCRIPT = """
import importlib.metadata, importlib.util, json, sys
from epicordon.cli.main import main
{before}
try:
    main()
except SystemExit as ending:
    assert not ending.code
packages = [each.name for each in importlib.metadata.distributions(name="dask")]
print(json.dumps([list(sys.modules), bool(importlib.util.find_spec("dask")), bool(packages)]))
"""


def run(folder, *words, before=""):
    """The modules that were loaded, and whether Dask is found as a module and as a package."""
    pytest.importorskip("dask")
    line = [sys.executable, "-c", SCRIPT.format(before=before), *words]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_a_plain_simulation_loads_no_cluster_no_search_and_nothing_that_draws(tmp_path):
    (tmp_path / "towns.toml").write_text(tomli_w.dumps(sections("cases.csv")))
    modules, *found = run(tmp_path, "simulate", "towns.toml", "--out", "out", "--no-report")
    assert found == [False, False]
    searches = {"epicordon.analyses.searching.search", "epicordon.solvers.quasi_newton"}
    assert not {"dask", "distributed", "sympy", "matplotlib", "plotly", *searches} & set(modules)


def test_dask_stays_in_a_process_that_has_already_seen_it(tmp_path):
    _, *found = run(tmp_path, "--version", before="import xarray")
    assert found == [True, True]
