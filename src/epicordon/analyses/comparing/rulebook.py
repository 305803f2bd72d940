"""Run the simple rules: the built-in ones that apply, and the scenario's own."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from epicordon.analyses.comparing.steady import Merit, best_levels
from epicordon.analyses.limits.usage import usages
from epicordon.analyses.running.faults import went_wrong
from epicordon.analyses.running.replay import Replayer, apply_schedule
from epicordon.engine.kernel import Kernel
from epicordon.errors import InputError, quoted
from epicordon.model import names
from epicordon.model.decisions import Schedule
from epicordon.model.formulation import Formulation
from epicordon.model.problem import Output
from epicordon.model.rationing.rationed import shared_out
from epicordon.model.simple_rules import LEAST, MOST, Levels, RulePolicy, sharing_rules
from epicordon.model.switches import space_of
from epicordon.output.totals import sick
from epicordon.scenario.sections.rules import Rule
from epicordon.symbolic.graph import ZERO
from epicordon.words import joined, percent

_MANY_COUNTS = 100_000  # regions times steps


@dataclass(frozen=True, eq=False)
class Recipe:
    """A rule, and the levels at which it holds the controls that it has no expression for."""

    name: str
    rule: Rule
    levels: Levels
    note: str = ""


class RuleBook:
    """Turns rules into plans, for the scenario of a replayer that it may then run at will."""

    def __init__(self, replayer: Replayer) -> None:
        self._replayer = replayer
        self._scenario = scenario = replayer.formulation.scenario
        self._scarce = shared_out(Formulation(scenario))
        sharing = sharing_rules(scenario.model, sick(scenario.model))
        self._sharing = list(sharing) if self._scarce else []
        self.policy = RulePolicy((LEAST, MOST, *self._sharing, *scenario.rules.values()))
        formulation = Formulation(scenario, policy=self.policy)
        for name, control in scenario.controls.items():
            value = formulation.start.name(name)
            formulation.outputs[names.in_force(name)] = Output(value, ZERO, space_of(control))
        recorded = [names.COST, names.FAULTS, *map(names.in_force, scenario.controls)]
        self._kernel = Kernel(formulation.problem(), recorded=recorded)

    def recipes(self) -> list[Recipe]:
        """Every rule that applies. One of the scenario's replaces a built-in one of its name."""
        top = dict.fromkeys(self._scenario.controls, 1.0)
        own = [Recipe(name, rule, top) for name, rule in self._scenario.rules.items()]
        return list({each.name: each for each in (*self._built_in(top), *own)}.values())

    def schedule(self, recipe: Recipe) -> Schedule:
        """What a rule does. One that asks for what is not a number is an `InputError`."""
        self._run(recipe.rule, recipe.levels)
        schedule = {name: values.copy() for name, values in self._decided().items()}
        scenario = self._scenario
        for name, values in schedule.items():
            for step in np.flatnonzero(np.isnan(values).any(axis=1))[:1]:
                counts = [self._kernel.state(each)[step] for each in scenario.model.compartments]
                if np.isfinite(counts).all():
                    raise InputError(
                        f"It gives no number for {quoted(name)} on day "
                        f"{scenario.horizon.days[step]:g}. Look for a division by 0, and guard "
                        "it, as in where(N > 0, I / N, 0)."
                    )
        return schedule

    def _built_in(self, top: Levels) -> Iterator[Recipe]:
        yield Recipe(LEAST.name, LEAST, top)
        yield Recipe(MOST.name, MOST, top)
        problem = self._kernel.problem
        coarse = problem.steps * problem.regions > _MANY_COUNTS
        levels = best_levels(top, self._rank, coarse=coarse)
        if levels != top:
            yield Recipe("steady level", MOST, levels, _described(levels))
        # What is scarce is used up; the rest stays at its best level, so as to be a fair rival.
        others = {name: level for name, level in levels.items() if name not in self._scarce}
        for rule in self._sharing:
            yield Recipe(rule.name, rule, {**top, **others}, _described(others))

    def _rank(self, levels: Levels, rival: Merit) -> Merit:
        self._run(MOST, levels)
        if went_wrong(self._kernel):
            return math.inf, math.inf
        objective = float(self._kernel.output(names.COST).sum())
        if not self._scenario.limits or (0.0, objective) >= rival:
            return 0.0, objective
        formulation, kernel = self._replayer.formulation, self._replayer.kernel
        apply_schedule(kernel, self._scenario.controls, self._decided())
        kernel.forward()
        excesses = (each.relative_excess[each.passed] for each in usages(formulation, kernel))
        return sum(float(each.max(initial=0.0)) for each in excesses), objective

    def _run(self, rule: Rule, levels: Levels) -> None:
        for name, value in self.policy.inputs(rule, levels).items():
            self._kernel.set(name, value)
        self._kernel.forward()

    def _decided(self) -> Schedule:
        return {
            name: self._kernel.output(names.in_force(name))[:-1] for name in self._scenario.controls
        }


def _described(levels: Levels) -> str:
    def place(level: float) -> str:
        ends = {0.0: "at its min", 1.0: "at its max"}
        return ends.get(level) or f"at {percent(level)} of the way from min to max"

    held = [f"“{name}” {place(level)}" for name, level in levels.items()]
    return f"It holds {joined(held)}." if held else ""
