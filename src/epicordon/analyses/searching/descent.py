"""Search for the best plan where no trigger makes the objective jump."""

from collections.abc import Sequence
from dataclasses import replace

from epicordon.analyses.limits.floors import Walled
from epicordon.analyses.limits.within import Limits
from epicordon.analyses.searching.kinks import Kinks
from epicordon.analyses.searching.search import Attempt, Found, is_small
from epicordon.arrays import Floats
from epicordon.model.formulation import Formulation
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.monitor import Monitor, Outcome


class Descender:
    def __init__(self, scenario: Scenario, floored: Sequence[str] = ()) -> None:
        formulation = Formulation(scenario)
        self._limits, self._kinks = Limits(formulation, floored), Kinks(formulation)
        self.objective = Walled(formulation, seeded=self._limits.outputs, change=self._kinks.round)
        self.cheap = is_small(scenario)

    def attempt(self, start: Floats, monitor: Monitor, rival: float) -> Attempt:
        limits, objective, earlier = self._limits, self.objective, len(monitor.history)
        limits.forget()
        outcome = self._kinks.solve(objective, limits, start, monitor, rival)
        outcome = replace(outcome, history=outcome.history[earlier:])
        return Attempt(outcome, outcome.stop, doubtful=self._on_a_ridge(outcome))

    def found(self, best: Attempt, monitor: Monitor) -> Found:
        objective = self.objective
        outcome = self._limits.finished(objective, best.ended, monitor)
        schedule = objective.decisions.schedule(outcome.x)
        found = Found.of(schedule, outcome, monitor, objective.kernel.seconds_compiling)
        return self._limits.priced(found, outcome)

    def _on_a_ridge(self, outcome: Outcome) -> bool:
        """A control with no slope anywhere, as `control**2` has at 0, may be at its worst."""
        decisions = self.objective.decisions
        spans = (part.span for part in decisions.parts.values())
        return any(
            not outcome.gradient[span].any()
            and (decisions.lower[span] < decisions.upper[span]).any()
            for span in spans
        )
