"""One Ctrl-C loses no work, wherever it falls."""

import itertools
import signal
import sys
from concurrent.futures import Executor, Future
from functools import cache
from pathlib import Path

import numpy as np
import outbreaks
import pytest
from towns import scarce, towns

import epicordon as ec

PACKAGE = str(Path(ec.__file__).parent)
UNCERTAIN = {
    "uncertainty.values.beta": {"distribution": "uniform", "min": 0.3, "max": 0.5},
    "uncertainty.paths": 64,
    "uncertainty.training_paths": 16,
}


def observed():
    return outbreaks.scenario(outbreaks.cases(days=21))


@cache
def fitted():
    return outbreaks.fit(observed())


JOBS = {
    "doses": (ec.plan, scarce),
    "starts": (ec.plan, lambda: towns(**{"solver.starts": 3})),
    "sweep": (ec.plan, lambda: towns(**{"solver.method": "sweep"})),
    "paths": (ec.plan, lambda: towns(**UNCERTAIN)),
    "foresight": (ec.plan, lambda: towns(**UNCERTAIN, **{"uncertainty.policy": "foresight"})),
    "compare": (ec.compare, towns),
    "fit": (ec.fit, observed),
    "replan": (ec.replan, fitted),
}


def pressed_at(call, press, verb, given):
    """Press at one of the package's calls after the first progress. Also gives their number."""
    calls = itertools.count()

    def watch(frame, event, _):
        path = frame.f_code.co_filename
        ours = event == "call" and path.startswith(PACKAGE) and "interrupts" not in path
        if ours and next(calls) == call:
            press()

    try:
        return verb(given, analyse=False, progress=lambda _: sys.setprofile(watch)), next(calls)
    except KeyboardInterrupt:
        pytest.fail(f"Ctrl-C at call {call} lost the result")
    finally:
        sys.setprofile(None)


@pytest.mark.parametrize("job", JOBS)
def test_one_ctrl_c_at_any_time_leaves_a_result_that_is_no_false_success(job, ctrl_c):
    verb, given = JOBS[job][0], JOBS[job][1]()
    verb(given, analyse=False)
    whole, calls = pressed_at(None, ctrl_c, verb, given)
    for call in np.linspace(0, calls - 1, 8).astype(int):
        result, _ = pressed_at(call, ctrl_c, verb, given)
        assert np.isfinite(result.objective)
        assert result.status == "unfinished" or result.objective == whole.objective
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_after_ctrl_c_the_further_analyses_are_left_out_and_the_next_run_is_whole(ctrl_c):
    stopped = ec.plan(towns(), progress=lambda _: ctrl_c())
    assert stopped.status == "unfinished"
    assert "sensitivity" not in stopped.groups
    assert "Ctrl-C left out" in stopped.summary["warnings"][-1]
    assert ec.plan(towns(), analyse=False).status == "optimal"


class Silent(Executor):
    """Its workers never answer."""

    def __init__(self, on_submit):
        self.on_submit = on_submit

    def submit(self, *_):
        self.on_submit()
        return Future()


def test_ctrl_c_does_not_wait_for_other_processes(ctrl_c):
    result = ec.plan(towns(**{"solver.starts": 2}), analyse=False, executor=Silent(ctrl_c))
    assert result.status == "unfinished"
    assert result.objective < result.summary["objective_no_control"]


def test_ctrl_c_stops_at_once_while_there_is_nothing_to_keep(ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        ec.plan(towns(**UNCERTAIN), executor=Silent(ctrl_c))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
