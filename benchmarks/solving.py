"""Whole solves of the cases with bounds alone, against each peer."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import jax

from benchmarks.peers import by_jax, by_numpy, solvers
from benchmarks.peers.case import Case
from benchmarks.peers.race import Race
from benchmarks.racing import (
    NEAR,
    against,
    in_turns_with,
    planned,
    profile,
    race_of,
    seconds_to_near,
)
from benchmarks.rows import Row

NEARER = 1e-6
USUAL = "JAX with L-BFGS-B on [0, 1]"


@dataclass(frozen=True)
class Tuning:
    """The best of the settings tried for the peers, and how long they may take."""

    relaxation: float
    long_steps: bool
    each: int  # runs in a row, on either side
    rounds: int
    seconds: float  # for a peer other than the usual one
    usual_rounds: int
    usual_seconds: float


TUNINGS = {
    "italy:priced": Tuning(
        0.6, True, each=3, rounds=7, seconds=10, usual_rounds=5, usual_seconds=30
    ),
    "usa": Tuning(0.17, False, each=1, rounds=3, seconds=30, usual_rounds=1, usual_seconds=420),
}


def rows() -> Iterator[Row]:
    for key, tuning in TUNINGS.items():
        yield from _rows(key, tuning)


def _rows(key: str, tuning: Tuning) -> Iterator[Row]:
    case = Case.of(key)
    gradient = by_jax.gradient_of(case)
    jax.block_until_ready(gradient(case.upper))
    results = planned(key, 5)
    yield Row(f"`{key}`: epicordon's iterations to 1e-4", race_of(key, results[0]).steps_to(NEAR))
    yield profile(key, 3 * tuning.each)

    goal = NEARER if key == "italy:priced" else NEAR
    usual = solvers.l_bfgs_b(case, gradient, case.upper)
    race = partial(_race, case, goal, tuning.usual_seconds, usual)
    theirs, more = in_turns_with(key, race, tuning.usual_rounds, tuning.each)
    results = more if tuning.usual_rounds > 1 else results + more
    yield against(f"`{key}`: {USUAL}", theirs, seconds_to_near(key, results)).at_least(100)
    if goal == NEARER:
        assert all(result.objective <= case.best * (1 + NEARER) for result in results)
        whole = [result.summary["seconds"]["solve"] for result in results]
        yield against(
            f"`{key}`: the same to 1e-6, against a whole default run", theirs, whole, goal
        ).at_least(50)

    for name, solve in _tuned(case, gradient, tuning):
        race = partial(_race, case, NEAR, tuning.seconds, solve)
        theirs, results = in_turns_with(key, race, tuning.rounds, tuning.each)
        yield against(f"`{key}`: {name}", theirs, seconds_to_near(key, results)).at_least(3)


def _race(case: Case, goal: float, seconds: float, solve: solvers.Solver) -> Race:
    return Race(case.best, goal, seconds).run(solve)


def _tuned(
    case: Case, gradient: solvers.Gradient, tuning: Tuning
) -> Iterator[tuple[str, solvers.Solver]]:
    by_hand = by_numpy.gradient_of(case)
    yield (
        "JAX with L-BFGS-B scaled by curvature",
        solvers.l_bfgs_b(case, gradient, case.curvature**-0.5),
    )
    for name, each, jit in (("JAX", gradient, True), ("NumPy", by_hand, False)):
        if case.dense or not jit:  # on `usa` the sweep is the faster in NumPy
            yield f"the sweep in {name}", solvers.sweep(case, each, tuning.relaxation, jit=jit)
        yield (
            f"spectral steps in {name}",
            solvers.spectral(case, each, jit=jit, long=tuning.long_steps),
        )
