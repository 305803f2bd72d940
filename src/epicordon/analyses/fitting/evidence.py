"""All that one fit goes by: the model, the reports and the prior beliefs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from epicordon.analyses.fitting.likelihoods import ERRORS, Errors, Likelihood
from epicordon.analyses.fitting.penalties import Penalty
from epicordon.analyses.fitting.predictor import Predictor
from epicordon.analyses.fitting.unknowns import Unknowns
from epicordon.arrays import Floats
from epicordon.model.decisions import Schedule
from epicordon.scenario.fitting.reports import Reports
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.monitor import Monitor

# With this many unknowns or fewer, a run for each costs less than solving without them.
_FEW = 60


class Evidence:
    """Runs the model for any values of the unknowns, and counts the runs on `monitor`."""

    def __init__(
        self, scenario: Scenario, series: Mapping[str, Reports], done: Schedule, steps: int
    ) -> None:
        self.scenario, self.done = scenario, done
        self.unknowns = Unknowns(scenario, steps)
        self.penalty = Penalty.of(scenario, self.unknowns)
        self.reported = [reports.values for reports in series.values()]
        self.errors = [ERRORS[reports.observed.settings.error] for reports in series.values()]
        self.monitor = Monitor()
        self.read(series)

    def read(self, series: Mapping[str, Reports]) -> None:
        """Take the same reports, with other weekday factors."""
        self.series = series
        self.predictor = Predictor(self.scenario, self.unknowns, series, self.done)
        self._spare: Predictor | None = None

    @property
    def few(self) -> bool:
        stretches = self.unknowns.stretches
        return self.unknowns.size <= max(_FEW, sum(len(stretch.guess) for stretch in stretches))

    def run(self, x: Floats) -> Floats:
        self.monitor.evaluations += 1
        return self.predictor.expected(x)

    def run_aside(self, x: Floats) -> Floats:
        """A run that leaves the last one in place, for the adjoint to use again."""
        self.monitor.evaluations += 1
        self._spare = self._spare or Predictor(self.scenario, self.unknowns, self.series, self.done)
        return self._spare.expected(x)

    def pulled_back(self, x: Floats, weights: Floats) -> Floats:
        if not self.predictor.is_at(x):
            self.run(x)
        self.monitor.gradients += 1
        return self.predictor.pulled_back(weights)

    def likelihoods(self, expected: Floats, errors: Sequence[Errors]) -> list[Likelihood]:
        each = zip(errors, self.reported, self.predictor.split(expected), strict=True)
        with np.errstate(all="ignore"):
            return [error(reported, own) for error, reported, own in each]
