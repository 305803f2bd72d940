"""How near one `usa` gradient, on one core, comes to what the machine can do."""

import datetime
import os
import platform
import re
import statistics
from collections import Counter
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from itertools import count
from pathlib import Path
from unittest.mock import patch

import numpy as np
from known_cases import load_case

from benchmarks.measuring import apart, gradient_job, in_turns
from benchmarks.rows import Figure, Row, duration, number
from epicordon.cores import cores
from epicordon.engine.lookahead import with_early_sums
from epicordon.engine.passes import Pass, backward_pass, forward_pass
from epicordon.engine.schedule import hoist, in_pairs, needed, schedule
from epicordon.model import names
from epicordon.model.problem import Problem
from epicordon.symbolic.graph import REGION, Node

LIBRARIES = ("numpy", "scipy", "numba", "jax", "casadi")
LINK_BYTES = 4 + 2  # a count of commuters and a position
BEYOND_ANY_CACHE = 2**29  # bytes


def description() -> str:
    about = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    processor = named[1] if named else platform.processor()
    return f"Measured on {cores()} cores of {processor}, {datetime.date.today()}."


def rows() -> Iterator[Row]:
    scenario = load_case("usa")
    objective, x, _ = gradient_job(scenario, threads=1)
    objective.value(x)
    kernel, varied = objective.kernel, [names.decision(name) for name in scenario.controls]
    problem = with_early_sums(kernel.problem)
    passes = forward_pass(problem), backward_pass(problem, varied, [names.COST])
    work = sum((work_of(problem, each) for each in passes), Counter())
    with patch.dict(os.environ, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1"):
        speeds, _ = apart(best_speeds, 2 * LINK_BYTES * len(scenario.networks["commute"]))
    (times,) = in_turns(lambda: (kernel.forward(), kernel.backward()), runs=11)

    floors = {kind: work[kind] / speeds[kind] for kind in speeds}
    for kind, floor in floors.items():
        detail = (
            f"{number(work[kind] / 1e9)} billion, at {number(speeds[kind] / 1e9)} billion a second"
        )
        yield Row(f"Least time for the {kind}", duration(floor), detail)
    taken = statistics.median(times)
    for name, floor in (("slowest", max(floors.values())), ("sum", sum(floors.values()))):
        shares = Figure.of([100 * floor / each for each in times])
        detail = f"{duration(floor)} / {duration(taken)}"
        yield Row(f"The {name} of these, as a percentage of the kernel's time", shares, detail)
    versions = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    yield Row("Python", platform.python_version(), versions)


def work_of(problem: Problem, run: Pass) -> Counter[str]:
    """Memory holds what has a row for each step. The networks stay in the cache."""
    step = hoist(run.step, run.steady, map(str, count()))[1]
    nodes = needed(step.writes, step.reads)
    worked = [node for node in nodes if node not in step.reads and node.space == REGION]
    stages = schedule(step, map(str, count()))
    readings = [each[0].node for stage in stages for each in in_pairs(stage.collectives)]

    def links(sums: list[Node]) -> int:
        networks = (problem.networks[node.label.network] for node in sums if node.op == "apply")
        return sum(len(network.weights) for network in networks)

    slots = {step.reads[node] for node in nodes if node in step.reads and node not in run.steady}
    slots |= {write.slot for write in step.writes} | set(step.keeps.values())
    roles = ("input", "state", "tape", "gradient")
    streams = {slot[:2] for slot in slots if slot.role in roles and slot.space == REGION}
    each = {
        "bytes to and from memory": 8 * len(streams) * problem.regions,
        "bytes from the cache": LINK_BYTES * links(readings),
        "arithmetic": len(worked) * problem.regions + 2 * links(worked),
    }
    return Counter({kind: amount * problem.steps for kind, amount in each.items()})


def best_speeds(cached_bytes: int) -> dict[str, float]:
    """By BLAS: a dot product beyond the cache and one within it, and a product of matrices."""
    far, near, square = (
        np.ones(BEYOND_ANY_CACHE // 8),
        np.ones(cached_bytes // 8),
        np.ones((999, 999)),
    )
    far_s, near_s, square_s = map(
        min, in_turns(*(partial(np.dot, a, a) for a in (far, near, square)))
    )
    return {
        "bytes to and from memory": far.nbytes / far_s,
        "bytes from the cache": near.nbytes / near_s,
        "arithmetic": 2 * len(square) ** 3 / square_s,
    }
