"""What the model expects each report to be, from the same kernel that plans."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse

from epicordon.analyses.fitting.unknowns import Unknowns
from epicordon.analyses.running.replay import apply_schedule, stepwise
from epicordon.arrays import Floats, Ints
from epicordon.engine.kernel import Kernel
from epicordon.errors import InputError, quoted
from epicordon.model import names
from epicordon.model.decisions import Schedule
from epicordon.model.formulation import Formulation
from epicordon.model.problem import Output, Problem
from epicordon.scenario.fitting.parts import Observed
from epicordon.scenario.fitting.repairs import weekday_of
from epicordon.scenario.fitting.reports import Reports
from epicordon.scenario.parts import Horizon
from epicordon.scenario.scenario import Scenario


class Predictor:
    """From the unknowns to the expected reports of every series, end to end, and back."""

    def __init__(
        self, scenario: Scenario, unknowns: Unknowns, series: Mapping[str, Reports], done: Schedule
    ) -> None:
        self.unknowns = unknowns
        self.formulation = Formulation(scenario, live=scenario.fitting.fitted)
        # Outputs go by number, so that naming a series does not change the compiled code.
        self._readers = {}
        for number, reports in enumerate(series.values()):
            name = f"observed:{number}"
            self.formulation.outputs[name] = _output(self.formulation, reports.observed)
            self._readers[name] = _reader(reports, scenario.horizon, len(scenario.regions))
        ends = accumulate((reader.shape[0] for reader in self._readers.values()), initial=0)
        self.spans = [slice(*pair) for pair in pairwise(ends)]  # of each series
        self.kernel = Kernel(
            _with_unknowns(stepwise(self.formulation.problem()), unknowns),
            varied=[stretch.input for stretch in unknowns.stretches],
            seeded=list(self._readers),
            recorded=[names.FAULTS, names.COST],
        )
        apply_schedule(self.kernel, scenario.controls, done)
        self.regions: Ints = np.concatenate([reports.regions for reports in series.values()])
        self._at = np.zeros(0)

    def expected(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            for stretch in self.unknowns.stretches:
                self.kernel.set(stretch.input, stretch.rows(x))
            self.kernel.forward()
            self._at = x.copy()
            outputs = ((read, self.kernel.output(name)) for name, read in self._readers.items())
            return np.concatenate(
                [read @ np.append(rows, rows.sum(axis=1)) for read, rows in outputs]
            )

    @property
    def sound(self) -> bool:
        """Whether the latest run kept every count finite and not negative."""
        return not self.kernel.output(names.FAULTS).any()

    def is_at(self, x: Floats) -> bool:
        return np.array_equal(x, self._at)

    def pulled_back(self, weights: Floats) -> Floats:
        """The gradient of `weights @ expected` in the latest run, by the adjoint."""
        for (name, reader), own in zip(self._readers.items(), self.split(weights), strict=True):
            seed, spread = self.kernel.seed(name), own @ reader
            seed[...] = spread[: seed.size].reshape(seed.shape) + spread[seed.size :, None]
        self.kernel.backward()
        return self.unknowns.vector(
            lambda stretch: stretch.pulled_back(self._at, self.kernel.gradient(stretch.input))
        )

    def split(self, by_report: Floats) -> list[Floats]:
        """One piece for each series, cut along the first axis."""
        return [by_report[span] for span in self.spans]


def _output(formulation: Formulation, observed: Observed) -> Output:
    if observed.settings.kind == "level":
        model = observed.model
        return Output(formulation.start.lower(model), formulation.last.lower(model))
    return Output(formulation.integral(lambda moment: moment.lower(observed.model)))


def _with_unknowns(problem: Problem, unknowns: Unknowns) -> Problem:
    inputs = dict(problem.inputs)
    for stretch in unknowns.stretches:
        if stretch.input not in inputs:
            raise InputError(
                f"fit.{stretch.name}: no flow, move, initial count or observed model reads "
                f"{quoted(stretch.name)}, so the data can say nothing of it. Remove the section."
            )
        rows, row_of_step = np.zeros((len(stretch.guess), 1)), stretch.row_of_step(problem.steps)
        inputs[stretch.input] = replace(inputs[stretch.input], rows=rows, row_of_step=row_of_step)
    return replace(problem, inputs=inputs)


def _reader(reports: Reports, horizon: Horizon, regions: int) -> sparse.csr_array:
    """From an output by step and region, followed by its sums over regions, to the reports.

    A count takes the share of each step that it covers. A level between two steps takes a share
    of each, which is the same as covering one step's length from there.
    """
    rows, steps = reports.rows, horizon.steps
    opens, closes = (_in_steps(days, horizon) for days in (rows.opens, rows.closes))
    if reports.observed.settings.kind == "level":
        closes = opens + 1
    first = np.floor(opens).astype(np.int64)
    lengths = np.ceil(closes).astype(np.int64) - first
    row = np.repeat(np.arange(len(rows)), lengths)
    step = np.arange(len(row)) - np.repeat(np.cumsum(lengths) - lengths - first, lengths)
    share = np.minimum(closes[row], step + 1) - np.maximum(opens[row], step)
    if reports.weekdays is not None:
        share *= reports.weekdays[weekday_of(horizon.days[step])]
    region = rows.regions[row]
    column = np.where(region < 0, (steps + 1) * regions + step, step * regions + region)
    shape = len(reports.values), (steps + 1) * (regions + 1)
    return sparse.csr_array((share, (reports.report_of_row[row], column)), shape=shape)


def _in_steps(days: Floats, horizon: Horizon) -> Floats:
    return np.clip(np.round((days - horizon.first_day) / horizon.step, 6), 0, horizon.steps)
