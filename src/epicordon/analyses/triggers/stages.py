"""Short solves of the softened problem, each judged by the true one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from epicordon.analyses.limits.floors import Walled
from epicordon.analyses.limits.within import Limits
from epicordon.analyses.searching.kinks import Kinks
from epicordon.analyses.searching.search import Attempt
from epicordon.arrays import Floats
from epicordon.model import names
from epicordon.model.decisions import Part
from epicordon.model.formulation import Formulation
from epicordon.model.jumps import KNOBS, distances, jumps, softened
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.monitor import Monitor, Outcome, Stop

# Every comparison that a plan influences stays this far from its threshold, relative to its size.
MARGIN = 1e-9
FINEST = 1e-6  # the last cushion

_CHARGE = 0.1  # of what a region's step costs, for each unit of cushion
_LONGER_WITH_LIMITS = 8  # a solve within limits on the state is several solves in a row
_ROUNDER = 0.3  # a corner's width, for each unit of a ramp's or a cushion's


class Stages:
    """A scenario's softened problem, and the solves that the search is made of."""

    def __init__(self, scenario: Scenario, floored: Sequence[str] = ()) -> None:
        formulation = Formulation(scenario)
        self.limits = Limits(formulation, floored)
        self.longer = _LONGER_WITH_LIMITS if self.limits.outputs else 1
        kinks = self._kinks = Kinks(formulation, kept=jumps(formulation))
        problem = softened(formulation, kinks.round)
        self._distances = distances(problem)
        self.objective = Walled(
            formulation,
            problem,
            seeded=self.limits.outputs,
            recorded=[*self._distances, *map(names.active, scenario.controls)],
            curvatures={
                name: formulation.curvature(control, kinks.round)
                for name, control in scenario.controls.items()
            },
        )
        self.decisions, self.kernel = self.objective.decisions, self.objective.kernel

    def begin(self, x: Floats) -> None:
        """Forget what earlier solves have learnt."""
        self._tune()
        self.limits.forget()
        self._kinks.measure(self.objective, x)

    def blurred(self, x: Floats, width: float, iterations: int, monitor: Monitor) -> Floats:
        """Descend with each switch a ramp, so that the gradient sees when it fires."""
        self._tune(width=width, corners=_ROUNDER * width)
        return self._solve(x, iterations, monitor).x

    def sharp(self, x: Floats, cushion: float, iterations: int, monitor: Monitor) -> Attempt:
        """Descend with true switches, which a barrier keeps from being tipped by accident."""
        self._tune()
        value, problem = self.objective.value(x), self.kernel.problem
        size = abs(value) / (problem.steps * problem.regions) if np.isfinite(value) else 0.0
        # A limit that is met with round corners may be passed with sharp ones.
        corners = 0.0 if self.limits.outputs or cushion <= FINEST else _ROUNDER * cushion
        self._tune(cushion=cushion, charge=_CHARGE * cushion * size, corners=corners)
        outcome = self._solve(x, iterations, monitor)
        self._tune()
        value = self.objective.value(outcome.x) if outcome.value < np.inf else np.inf
        monitor.evaluations += 2
        close = sum(
            int((np.abs(self.kernel.output(name)) < MARGIN).sum()) for name in self._distances
        )
        met = self.limits.met(self.objective) and outcome.stop is not Stop.INFEASIBLE
        passing = 0.0 if met else max(outcome.passing, 1e-300)
        return Attempt(replace(outcome, value=value, passing=passing), outcome.stop, close)

    def _tune(
        self, width: float = 0.0, cushion: float = 0.0, charge: float = 0.0, corners: float = 0.0
    ) -> None:
        for name, value in zip(KNOBS, (width, cushion, charge), strict=True):
            self.kernel.set(name, value)
        self._kinks.widen(self.objective, corners)

    def _solve(self, x: Floats, iterations: int, monitor: Monitor) -> Outcome:
        stage = _Stage(monitor.tolerance, iterations * self.longer, whole=monitor)
        outcome = self.limits.minimise(self.objective, self._primed(x), stage)
        monitor.evaluations += stage.evaluations + 1
        monitor.gradients += stage.gradients
        monitor.interrupted |= stage.interrupted
        return outcome

    def _primed(self, x: Floats) -> Floats:
        """Give each idle decision the value of the nearest active one at its place.

        An idle decision has no gradient. Left at 0, it would hide the worth of an earlier alert.
        """
        self.objective.value(x)

        def primed(part: Part) -> Floats:
            active = part.pooled(self.kernel.output(names.active(part.control.name))[:-1]) > 0
            period = np.arange(len(active))[:, None]
            far = 2 * len(active)
            before = np.maximum.accumulate(np.where(active, period, -far))
            after = np.minimum.accumulate(np.where(active, period, far)[::-1])[::-1]
            nearest = np.where(period - before < after - period, before, after)
            return np.take_along_axis(part.of(x), np.where(active.any(axis=0), nearest, period), 0)

        filled = np.clip(self.decisions.vector(primed), self.decisions.lower, self.decisions.upper)
        # Where a limit counts idle decisions, they would crowd out the active ones.
        return filled if np.allclose(self.limits.nearest(filled), filled, atol=0) else x


@dataclass(eq=False)
class _Stage(Monitor):
    """A few iterations out of the whole search's budget."""

    whole: Monitor = field(kw_only=True)

    def record(self, objective: float, stationarity: float) -> None:
        super().record(objective, stationarity)
        self.whole.evaluations += self.evaluations
        self.whole.record(objective, stationarity)
        self.whole.evaluations -= self.evaluations

    def spent(self) -> Stop | None:
        return self.whole.spent() or super().spent()
