"""A kernel that runs several paths at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from epicordon.analyses.limits.gauge import Gauge, gauges
from epicordon.analyses.running.faults import explain_fault, went_wrong
from epicordon.analyses.running.replay import stepwise
from epicordon.analyses.triggers.method import has_jumps
from epicordon.analyses.uncertain.samples import (
    Sample,
    Sampler,
    batch_width,
    input_of,
    uncertainty_of,
)
from epicordon.arrays import Floats
from epicordon.engine.kernel import Kernel
from epicordon.errors import InputError
from epicordon.model import chances, names
from epicordon.model.chain import binomial_chain, round_initial_counts
from epicordon.model.copies import side_by_side
from epicordon.model.feedback import COEFFICIENTS, TERMS
from epicordon.model.formulation import Formulation, Policy
from epicordon.model.jumps import softened
from epicordon.model.problem import Output, Problem
from epicordon.model.switches import space_of
from epicordon.scenario.scenario import Scenario
from epicordon.symbolic.graph import WHOLE, ZERO, walk

Inputs = Mapping[str, Floats]  # [row, entry] for all paths alike, or [path, row, entry]


def quantity_of(limit: str) -> str:
    return f"quantity:{limit}"


@dataclass(frozen=True, eq=False)
class Setup:
    """What a worker needs to make a batch.

    To "train", a batch softens triggers and keeps little. To "score", it takes a decision for
    every step and keeps everything. To "foresee", it does both jobs.
    """

    scenario: Scenario
    job: Literal["train", "score", "foresee"]
    policy: Policy | None = None
    adjoints: bool = True
    whole_people: bool = False


@dataclass(frozen=True)
class Lot:
    """The paths of a batch's latest run. Any others in it only fill it up."""

    sample: Sample
    first: int
    count: int


class Batch:
    """Arrays come back as views of [path, row, entry], which the next run overwrites."""

    def __init__(self, setup: Setup, width: int | None = None) -> None:
        self.setup = setup
        scenario = self.scenario = setup.scenario
        self.formulation = Formulation(
            scenario,
            live=uncertainty_of(scenario).values,
            policy=setup.policy,
            scheme=binomial_chain if setup.whole_people else None,
        )
        self.gauges = {gauge.limit.name: gauge for gauge in gauges(self.formulation)}
        problem = _problem(setup, self.formulation, self.gauges)
        routines = {node.label for node in walk(problem.roots) if node.op == "routine"}
        self.width = width or (batch_width(scenario) if routines <= chances.ROUTINES else 1)
        seeded = [names.COST, *map(quantity_of, scenario.limits)]
        chosen = (names.decision(""), COEFFICIENTS)
        self.varied = [name for name in problem.inputs if name.startswith(chosen)]
        terms = [name for name in problem.outputs if name.startswith(TERMS)]
        copies = side_by_side(problem, self.width)
        self.kernel = Kernel(
            copies,
            varied=self.varied,
            seeded=seeded if setup.adjoints else [],
            recorded=[names.FAULTS, *seeded, *terms] if setup.job == "train" else copies.outputs,
            keep_adjoints=setup.job != "train",
            threads=1,
        )
        self._sampler = Sampler(scenario)

    def seconds_compiling(self) -> float:
        """Told only once, so that answers can be added up."""
        seconds, self.kernel.seconds_compiling = self.kernel.seconds_compiling, 0.0
        return seconds

    def give(self, inputs: Inputs) -> None:
        """Set the inputs that the problem has."""
        for name, rows in inputs.items():
            if name in self.kernel.problem.inputs and np.size(rows) == 1:
                self.kernel.set(name, rows)
            elif name in self.kernel.problem.inputs:
                self.by_path(self.kernel.input(name))[...] = rows

    def lots(self, sample: Sample, blocks: range) -> Iterator[Lot]:
        """Load each lot of paths in turn, for the caller to run."""
        for block in blocks:
            drawn = self._sampler.block(sample, block)
            start = block * sample.width
            for first in range(start, min(start + sample.width, sample.count), self.width):
                self._load(drawn, first - start)
                if self.setup.whole_people:
                    seed = self._sampler.generator(sample, first, "the chain").integers(2**32)
                    chances.reseed(int(seed))
                yield Lot(sample, first, min(self.width, sample.count - first))

    def by_path(self, rows: Floats) -> Floats:
        """One of the kernel's arrays, as [path, row, entry]."""
        return rows.reshape(len(rows), rows.shape[1] // self.width, self.width).transpose(2, 0, 1)

    def summed(self, rows: Floats) -> Floats:
        """One of the kernel's arrays, added up over the paths: [row, entry]."""
        return np.asarray(np.einsum("pre->re", self.by_path(rows)))

    def output(self, name: str) -> Floats:
        return self.by_path(self.kernel.output(name))

    def state(self, name: str) -> Floats:
        return self.by_path(self.kernel.state(name))

    def seed(self, name: str) -> Floats:
        return self.by_path(self.kernel.seed(name))

    def readings(self, limit: str) -> Floats:
        """[path, time, place]"""
        return self.gauges[limit].read(self.output(quantity_of(limit)))

    def objectives(self) -> Floats:
        """[path]; infinite where a count went negative or a number is not finite."""
        with np.errstate(over="ignore", invalid="ignore"):
            costs = self.output(names.COST).sum(axis=(1, 2))
        sound = np.isfinite(costs) & ~self.output(names.FAULTS).any(axis=(1, 2))
        return np.where(sound, costs, np.inf)

    def run_soundly(self, lot: Lot, circumstance: str) -> None:
        """Run forwards. A path that goes wrong is an `InputError`."""
        self.kernel.forward()
        if not np.isfinite(self.objectives()[: lot.count]).all():
            raise self._fault(lot, circumstance)

    def _fault(self, lot: Lot, circumstance: str) -> InputError:
        """What went wrong on a path of the latest run, found by running each path alone."""
        if self.setup.whole_people:
            return InputError(
                f"A rate or a cost is NaN or infinite in the run {circumstance}, with whole "
                "people. Look for a division by a count that reaches 0, and guard it, as in "
                "where(N > 0, I / N, 0)."
            )
        alone = Batch(replace(self.setup, adjoints=False), width=1)
        for path in range(self.width):
            for name, given in alone.kernel.problem.inputs.items():
                rows = self.kernel.input(name)
                alone.kernel.set(name, rows if given.space == WHOLE else self.by_path(rows)[path])
            alone.kernel.forward()
            if went_wrong(alone.kernel):
                circumstance += f", on path {lot.first + path + 1:,}"
                break
        return explain_fault(alone.formulation, alone.kernel, circumstance)

    def _load(self, drawn: Mapping[str, Floats], first: int) -> None:
        for name, rows in drawn.items():
            if name in self.kernel.problem.inputs:
                target = self.by_path(self.kernel.input(name))
                target[:, : rows.shape[1]] = rows[first : first + self.width]


def _problem(setup: Setup, formulation: Formulation, limits: Mapping[str, Gauge]) -> Problem:
    """One path's problem. Its outputs are the same for every job, which saves compiling."""
    scenario = setup.scenario
    if setup.whole_people:
        round_initial_counts(formulation)
    for name, gauge in limits.items():
        formulation.outputs[quantity_of(name)] = gauge.quantity
    for name, control in scenario.controls.items():
        node = formulation.start.controls[name]
        formulation.outputs[names.in_force(name)] = Output(node, ZERO, space_of(control))
    if setup.job == "score":
        problem = stepwise(formulation.problem())
    else:
        problem = softened(formulation) if has_jumps(scenario) else formulation.problem()
    inputs = dict(problem.inputs)
    for name, value in uncertainty_of(scenario).values.items():
        if given := inputs.get(input_of(scenario, name)):
            rows = np.zeros((value.row_of_step[-1] + 1, 1))
            inputs[input_of(scenario, name)] = replace(
                given, rows=rows, row_of_step=value.row_of_step
            )
    return replace(problem, inputs=inputs)
