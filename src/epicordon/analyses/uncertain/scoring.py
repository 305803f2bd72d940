"""Run a plan on the scoring paths, which are the same for every plan and train none."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from epicordon.analyses.running.replay import Run
from epicordon.analyses.uncertain.batch import Batch, Inputs, Lot, Setup
from epicordon.analyses.uncertain.samples import Purpose, Sample
from epicordon.analyses.uncertain.tally import Tally, combined, tally_of
from epicordon.analyses.workers.crew import Crew
from epicordon.arrays import Floats
from epicordon.model import names
from epicordon.model.decisions import Schedule
from epicordon.model.feedback import Coefficients, feedback, rule_inputs
from epicordon.model.formulation import Policy
from epicordon.scenario.scenario import Scenario

COMPILING = ("seconds", "compiling")


@dataclass(frozen=True, eq=False)
class PathScores:
    scenario: Scenario
    tally: Tally
    schedule: Schedule | None = None  # if every path had the same
    whole_people: bool = False

    @cached_property
    def objectives(self) -> Floats:
        """[path]"""
        return self.tally.each("objective")

    @property
    def seconds_compiling(self) -> float:
        return float(self.tally.sums[COMPILING])

    def mean(self, kind: str, name: str = "") -> Floats:
        return np.asarray(self.tally.sums[kind, name] / len(self.objectives))

    @cached_property
    def run(self) -> Run:
        """The mean of the paths. A control is active where it is so on any of them."""
        compartments, controls = self.scenario.model.compartments, self.scenario.controls
        active = {name: self.mean("output", names.active(name))[:-1] > 0 for name in controls}
        if self.schedule is None:
            values = {name: self.mean("output", names.in_force(name))[:-1] for name in controls}
        else:
            values = {n: np.where(active[n], self.schedule.get(n, 0.0), 0.0) for n in controls}
        adjoints = ("adjoint", compartments[0]) in self.tally.sums
        return Run(
            states={name: self.mean("count", name) for name in compartments},
            controls=values,
            active=active,
            infections=self.mean("output", names.INFECTIONS)[:-1],
            cost=self.mean("output", names.COST)[0],
            overdrawn=self.tally.sums["output", names.OVERDRAWN][0].astype(np.int64),
            adjoints={n: self.mean("adjoint", n) for n in compartments} if adjoints else None,
        )


def score_paths(
    scenario: Scenario,
    schedule: Schedule | None = None,
    *,
    policy: Policy | None = None,
    inputs: Inputs | None = None,
    executor: Executor | None = None,
    adjoints: bool = False,
    whole_people: bool = False,
) -> PathScores:
    """Score a schedule, or a `policy` with values for its `inputs`, or with neither, no control.

    A policy must pickle. A path that goes wrong is an `InputError`.
    """
    circumstance = "with the plan" if schedule or policy else "with no control"
    if policy is None:
        schedule = schedule or {}
        inputs = {names.decision(name): rows for name, rows in schedule.items()}
        off = (name for name in scenario.controls if name not in schedule)
        inputs |= {names.allowed(name): np.zeros((1, 1)) for name in off}
    setup = Setup(scenario, "score", policy, adjoints, whole_people)
    sample = Sample.of(scenario, Purpose.SCORING)
    with Crew(partial(_scorer, setup, inputs or {}), executor) as crew:
        tally = combined(crew.map(partial(_score, sample, circumstance), sample.tasks))
    return PathScores(scenario, tally, schedule, whole_people)


def score_rule(
    scenario: Scenario,
    rule: Coefficients,
    executor: Executor | None,
    *,
    adjoints: bool = False,
    whole_people: bool = False,
) -> PathScores:
    scorer = partial(score_paths, executor=executor, adjoints=adjoints, whole_people=whole_people)
    return scorer(scenario, policy=feedback, inputs=rule_inputs(scenario, rule))


def checked_tally(batch: Batch, lot: Lot, circumstance: str) -> Tally:
    """Run a lot with the inputs as they stand."""
    batch.run_soundly(lot, circumstance)
    tally = tally_of(batch, lot)
    tally.sums[COMPILING] = batch.seconds_compiling()
    return tally


def _scorer(setup: Setup, inputs: Inputs) -> Batch:
    batch = Batch(setup)
    batch.give(inputs)
    return batch


def _score(sample: Sample, circumstance: str, batch: Batch, blocks: range) -> Tally:
    return combined(checked_tally(batch, lot, circumstance) for lot in batch.lots(sample, blocks))
