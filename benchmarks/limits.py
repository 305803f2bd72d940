"""`italy` within its dose limit, against CasADi and IPOPT."""

import time
from collections.abc import Iterator

from benchmarks.peers.by_casadi import ipopt
from benchmarks.peers.case import Case
from benchmarks.peers.race import Race
from benchmarks.racing import NEAR, against, planned, profile, race_of
from benchmarks.rows import Figure, Row

SECONDS = 30
LIMITED = {"hessian_approximation": "limited-memory"}
# The fastest of a dozen settings tried.
TUNED = LIMITED | {
    "limited_memory_max_history": 4,
    "mu_oracle": "probing",
    "mumps_pivot_order": 0,
    "min_refinement_steps": 0,
    "fast_step_computation": "yes",
}
# With its own settings, MUMPS runs out of memory in the first step of multiple shooting.
LEAN = {
    "mumps_mem_percent": 100,
    "mumps_pivot_order": 5,
    "mumps_pivtol": 1e-10,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
}
FORMULATIONS = {
    "single shooting, limited-memory Hessian, tuned": (False, TUNED, 3),
    "the same, not tuned": (False, LIMITED, 1),
    "multiple shooting, exact Hessian": (True, LEAN, 1),
}


def rows() -> Iterator[Row]:
    results = planned("italy", runs=9)
    races = [race_of("italy", result) for result in results]
    runs = results[0].history["evaluations"].values[races[0].steps_to(NEAR) - 1]
    yield Row("epicordon's runs to 1e-4, each with at most one gradient", int(runs)).at_most(200)
    yield profile("italy", 5)
    ours = [race.seconds_to(NEAR) for race in races]
    case, building = Case.of("italy"), []
    for name, (multiple, settings, runs) in FORMULATIONS.items():
        began = time.perf_counter()
        solve = ipopt(case, multiple, settings)
        building.append(time.perf_counter() - began)
        theirs = [Race(case.best, NEAR, SECONDS).run(solve) for _ in range(runs)]
        yield against(f"IPOPT: {name}", theirs, ours).at_least(100)
    yield Row("Seconds for CasADi to build a formulation", Figure.of(building))
