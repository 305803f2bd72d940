"""Plan many changed scenarios at once, and keep going when one fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from epicordon.analyses.comparing.finished import alike, plan_in
from epicordon.analyses.comparing.options import Option, best_rule
from epicordon.analyses.comparing.rules import rule_options
from epicordon.analyses.comparing.scores import Score, failure, score
from epicordon.analyses.plan import answer
from epicordon.analyses.searching.search import Request
from epicordon.analyses.workers.crew import Crew, stop_if_abandoned
from epicordon.errors import InputError
from epicordon.interrupts import ctrl_c_pressed
from epicordon.model.decisions import Schedule
from epicordon.output.result import Result
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.monitor import Iterate, Stop


@dataclass(frozen=True, eq=False)
class Trial:
    """A change to the scenario. One of keys alone is costed at the scenario's own prices."""

    name: str
    changes: Mapping[str, object] = field(default_factory=dict)
    variant: str | None = None
    start: Schedule | None = None
    with_rules: bool = False  # add the best simple rule's figures


@dataclass(frozen=True, eq=False)
class Planned:
    score: Score
    schedule: Schedule | None = None  # if it has the shape of a plan for the scenario itself
    summary: Mapping[str, Any] = field(default_factory=dict)  # how its search ended


@dataclass(frozen=True)
class Ending(Iterate):
    """The last line of one run's history, with the run's name and status."""

    run: str
    status: str


_SKIPPED = Planned(Score("skipped", False, "The comparison was interrupted before this ran."))


def unbeaten(
    result: Result, options: Sequence[Option], search_from: Callable[[Schedule | None], Result]
) -> Result:
    """A search finds a local optimum. If another option is lower, search again from there.

    Not on paths, though: choosing by the scoring paths would flatter the score.
    """
    own = score(result)
    ahead = [each for each in options if each.schedule and each.score.beats(own)]
    if not ahead or result.status in ("unfinished", "settled") or "uncertainty" in result.summary:
        return result
    again = search_from(min(ahead, key=lambda each: each.score.objective).schedule)
    return again if score(again).beats(own) else result


class Planners:
    """Workers that plan trials of one scenario. After Ctrl-C they skip what is left."""

    def __init__(
        self,
        scenario: Scenario,
        executor: Executor | None,
        progress: Callable[[Ending], None] | None,
    ) -> None:
        self._executor, self._progress, self._halted = executor, progress, False
        self._crew = Crew(partial(_Planner, scenario), executor)

    def __enter__(self) -> Self:
        self._crew.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._crew.__exit__()

    @property
    def interrupted(self) -> bool:
        return self._halted or ctrl_c_pressed()

    def note_end(self, name: str, found: Score, summary: Mapping[str, Any]) -> None:
        """Tell of a search that has ended, and stop if it was by Ctrl-C."""
        self._halted |= summary.get("message") == Stop.INTERRUPTED.value
        if self._progress:
            stationarity = summary.get("stationarity")
            ending = Ending(
                objective=found.objective,
                stationarity=math.nan if stationarity is None else stationarity,
                evaluations=summary.get("evaluations", 0),
                seconds=summary.get("seconds", {}).get("solve", math.nan),
                run=name,
                status=found.status,
            )
            self._progress(ending)

    def best_plan(self, scenario: Scenario, start: Schedule | None = None) -> Result:
        """One plan in full, here and now, with the workers free to help it."""
        result = answer(
            Request(scenario, start, self._stop_if_halted, self._executor), analyse=False
        )
        self.note_end("best plan", score(result), result.summary)
        return result

    def attempt(self, trials: Sequence[Trial]) -> list[Planned]:
        """An attempt for each trial, which depends on that trial alone."""
        done: list[Planned] = []
        attempts = self._crew.map(_Planner.attempt, trials, stoppable=True)
        try:
            while len(done) < len(trials) and not self.interrupted:
                done.append(each := next(attempts))
                self.note_end(trials[len(done) - 1].name, each.score, each.summary)
        except KeyboardInterrupt:
            self._halted = True
        return done + [_SKIPPED] * (len(trials) - len(done))

    def _stop_if_halted(self, _: Iterate) -> None:
        if self._halted:
            raise KeyboardInterrupt


@dataclass(frozen=True, eq=False)
class _Planner:
    scenario: Scenario

    def attempt(self, trial: Trial) -> Planned:
        try:
            return self._planned(trial)
        except InputError as error:
            return Planned(failure(error))
        except Exception as error:  # whatever it was, the other runs are worth keeping
            return Planned(failure(f"{type(error).__name__}: {error}"))

    def _planned(self, trial: Trial) -> Planned:
        scenario = self.scenario.changed(trial.variant, trial.changes)
        fits = alike(scenario, self.scenario)

        def search_from(start: Schedule | None) -> Result:
            return answer(Request(scenario, start, stop_if_abandoned), analyse=False)

        result = search_from(trial.start if fits else None)
        rules = rule_options(scenario) if trial.with_rules and scenario.controls else []
        result = unbeaten(result, rules, search_from)
        found = score(result, None if trial.variant else self.scenario)
        if rule := best_rule(rules):
            rival = {"best_rule_objective": rule.score.objective}
            found = replace(found, figures={**found.figures, **rival})
        return Planned(found, plan_in(result) if fits else None, result.summary)
