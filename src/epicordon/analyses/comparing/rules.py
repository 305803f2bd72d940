"""Score the simple rules, so that a plan can be set against the best of them."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from epicordon.analyses.comparing.finished import plan_in
from epicordon.analyses.comparing.options import Option, best_rule, is_bound, with_options
from epicordon.analyses.comparing.rulebook import Recipe, RuleBook
from epicordon.analyses.comparing.scores import failure, score
from epicordon.analyses.limits.finding import with_limits
from epicordon.analyses.running.assembly import assemble, extended
from epicordon.analyses.running.reach import with_reach
from epicordon.analyses.running.replay import Replayer, Run
from epicordon.analyses.uncertain.samples import is_random
from epicordon.errors import InputError, quoted
from epicordon.model.decisions import Schedule
from epicordon.model.formulation import Formulation
from epicordon.model.simple_rules import LEAST
from epicordon.output.result import Result
from epicordon.scenario.scenario import Scenario

# The result of following a rule, or with None, of no control.
Follower = Callable[[Recipe | None], Result]

_SIMULATED = {"command": "simulate", "status": "simulated"}
_NOTICEABLE = 1e-4  # a rule that leads by less is within a search's tolerance


def with_rules(result: Result, replayer: Replayer, run: Run) -> Result:
    """Add the `comparison` group to a result that has a plan."""
    has_plan = result.status != "simulated" or any(each.any() for each in run.controls.values())
    if "comparison" in result.groups or is_bound(result) or not (has_plan and run.controls):
        return result
    paths = result.summary.get("uncertainty", {})
    options = rule_options(result.scenario, whole_people=paths.get("whole_people", False))
    result, rule = with_options(result, options), best_rule(options)
    if rule is None or paths or result.status not in ("optimal", "best-found", "infeasible"):
        return result
    lead = result.objective - rule.score.objective
    if result.status != "infeasible" and lead <= _NOTICEABLE * abs(result.objective):
        return result
    warning = (
        f"The simple rule {quoted(rule.name)} does better than this plan. "
        "The compare command searches again from it."
    )
    return extended(result, warnings=[warning])


def rule_options(
    scenario: Scenario, executor: Executor | None = None, *, whole_people: bool = False
) -> list[Option]:
    """No control, and then each rule. One that cannot be run says why."""
    replayer = Replayer(Formulation(scenario))
    book = RuleBook(replayer)
    if whole_people or is_random(scenario):
        follow = _over_paths(scenario, book, executor, whole_people)
    else:
        follow = _on_one_path(replayer, book)

    def option(recipe: Recipe) -> Option:
        try:
            result = follow(recipe)
        except InputError as error:
            return Option(recipe.name, "rule", failure(error))
        return Option(recipe.name, "rule", score(result).noting(recipe.note), plan_in(result))

    nothing = Option("nothing", "rule", score(follow(None)))
    least, *others = map(option, book.recipes())
    idle = least.schedule and not any(values.any() for values in least.schedule.values())
    free = math.isclose(least.score.objective, nothing.score.objective)
    if idle and free and LEAST.name not in scenario.rules:
        return [nothing, *others]
    # The bounds, a floor or a fixed cost rule out doing nothing at all.
    return [replace(nothing, kind="baseline"), least, *others]


def replayed(
    replayer: Replayer, baseline: Run, schedule: Schedule, summary: Mapping[str, Any] = _SIMULATED
) -> Result:
    """A plan's result, with all that a score reads."""
    run = replayer.run(schedule)
    result = assemble(replayer.formulation.scenario, run, baseline, summary)
    return with_reach(with_limits(result, replayer, run), replayer, run)


def _on_one_path(replayer: Replayer, book: RuleBook) -> Follower:
    baseline = replayer.run()
    return lambda recipe: replayed(replayer, baseline, book.schedule(recipe) if recipe else {})


def _over_paths(
    scenario: Scenario, book: RuleBook, executor: Executor | None, whole_people: bool
) -> Follower:
    """A rule reacts to each of the paths on which the plan was scored."""
    from epicordon.analyses.uncertain import results, scoring

    baseline = scoring.score_paths(scenario, executor=executor, whole_people=whole_people)

    def follow(recipe: Recipe | None) -> Result:
        scored = baseline
        if recipe:
            chosen = book.policy.inputs(recipe.rule, recipe.levels)
            inputs = {name: np.array(value) for name, value in chosen.items()}
            scored = scoring.score_paths(
                scenario,
                policy=book.policy,
                inputs=inputs,
                executor=executor,
                whole_people=whole_people,
            )
        return results.scored_result(scored, baseline, _SIMULATED)

    return follow
