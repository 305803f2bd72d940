"""The product in a race with a peer."""

import statistics
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from known_cases import EXPECTED, load_case

import epicordon as ec
from benchmarks.peers.race import Race
from benchmarks.rows import Figure, Row, ratio
from epicordon.analyses.searching.objective import Objective

NEAR = 1e-4


def planned(key: str, runs: int) -> list[ec.Result]:
    """Default runs of a case."""
    scenario = load_case(key)
    results = [ec.plan(scenario, analyse=False) for _ in range(runs)]
    assert all(result.status == "optimal" for result in results)
    return results


def profile(key: str, runs: int) -> Row:
    """The share of default runs that goes to objectives and gradients. The rest is the solver's."""
    spent = []

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began, answer = time.perf_counter(), method(*arguments)
            spent.append(time.perf_counter() - began)
            return answer

        return call

    shares = []
    with patch.multiple(
        Objective, value=timed(Objective.value), gradient=timed(Objective.gradient)
    ):
        for _ in range(runs):
            spent.clear()
            (result,) = planned(key, 1)
            shares.append(100 * sum(spent) / result.summary["seconds"]["solve"])
    return Row(f"`{key}`: percentage of epicordon's time in the kernel", Figure.of(shares))


def in_turns_with(
    key: str, peer: Callable[[], Race], rounds: int, each: int = 1
) -> tuple[list[Race], list[ec.Result]]:
    """A peer's races and our runs, in rounds, so that a drift in the machine's speed hits both."""
    theirs, ours = [], []
    for _ in range(rounds):
        ours += planned(key, each)
        theirs += [peer() for _ in range(each)]
    return theirs, ours


def seconds_to_near(key: str, results: list[ec.Result]) -> list[float]:
    return [race_of(key, result).seconds_to(NEAR) for result in results]


def race_of(key: str, result: ec.Result) -> Race:
    best, history = EXPECTED[key]["best_known"], result.history
    gaps = history["objective"].values / best - 1
    race = Race(best, NEAR, seen=list(zip(history["seconds"].values, gaps, strict=True)))
    assert race.closest <= NEAR
    return race


def against(measure: str, theirs: list[Race], ours: list[float], gap: float = NEAR) -> Row:
    """A peer's seconds to come within `gap` of the best, over ours."""
    closest = statistics.median(race.closest for race in theirs)
    note = f"{theirs[0].steps_to(gap):,} iterations"
    if closest > gap:
        note = f"cut off {closest:.1e} above the best, after {note}"
    row = ratio(measure, [race.seconds_to(gap) for race in theirs], ours, note)
    assert isinstance(row.figure, Figure)
    return replace(row, figure=replace(row.figure, bound=bool(closest > gap)))
