"""Search for one schedule for all futures, or for a rule that reacts to the counts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from epicordon.analyses.limits.gauge import Gauge, gauges
from epicordon.analyses.searching.objective import Objective
from epicordon.analyses.searching.search import Found, Request
from epicordon.analyses.triggers.method import has_jumps
from epicordon.analyses.uncertain.batch import Batch, Inputs, Setup
from epicordon.analyses.uncertain.codings import RuleCoding, ScheduleCoding
from epicordon.analyses.uncertain.patience import Patience
from epicordon.analyses.uncertain.restraints import sure_set
from epicordon.analyses.uncertain.samples import Sample
from epicordon.analyses.uncertain.statistics import Moments
from epicordon.analyses.uncertain.tally import Tally, combined
from epicordon.analyses.uncertain.training import Trainer
from epicordon.analyses.workers.crew import Crew
from epicordon.arrays import Floats
from epicordon.model.decisions import Decisions, Part
from epicordon.model.feedback import (
    Coefficients,
    by_entry,
    feedback,
    rule_inputs,
    softness,
    term_output,
    terms_of,
)
from epicordon.model.formulation import Formulation
from epicordon.model.jumps import WIDTH
from epicordon.model.rationing.rationed import controls_in
from epicordon.solvers.monitor import Outcome, Stop

# More digits than these would be lost in the sampling error.
_TOLERANCE = 1e-6
_LEAST_SHARE = 1e-4
# A trigger's jump and a bound's corner are smoothed at first, and then less and less.
_TRIGGER_WIDTHS = (0.1, 0.02)
_CORNER_WIDTHS = (0.03, 0.003)  # as shares of the control's size


class Course:
    """What the stages of one search share. `first` is the plan for the written values."""

    def __init__(self, request: Request, first: Found) -> None:
        self.scenario, self.executor = request.scenario, request.executor
        objective = Objective(Formulation(self.scenario))
        self.decisions = objective.decisions
        self.start = self.decisions.nearest(first.schedule)
        objective.value(self.start)
        self.curvature = objective.curvature()  # of each decision's own cost
        self.jumpy = has_jumps(self.scenario)
        self.trigger_widths = _TRIGGER_WIDTHS if self.jumpy else (0.0,)
        solver = self.scenario.solver
        self.monitor = Patience(
            solver.tolerance or _TOLERANCE,
            solver.max_iterations,
            solver.max_seconds,
            request.progress,
            least_share=solver.tolerance or _LEAST_SHARE,
        )
        if self.monitor.max_seconds is not None:
            self.monitor.max_seconds -= first.summary["seconds"]["solve"]
        self.seconds_compiling = 0.0


def best_schedule(course: Course) -> Outcome:
    feasible, held = sure_set(course.scenario)
    coding = ScheduleCoding(course.decisions, course.curvature)
    with _trainer(course, Setup(course.scenario, "train"), held) as trainer:
        candidates = [course.start]
        for width in course.trigger_widths:
            knobs = {WIDTH: np.array(width)}
            outcome = trainer.improve(coding, feasible, candidates[-1], knobs)
            if outcome.stop is Stop.BAD_START:  # the plan for the written values fails on a path
                outcome = trainer.improve(coding, feasible, course.decisions.least, knobs)
            if outcome.stop is Stop.BAD_START:
                trainer.refuse_faults({**coding.inputs(outcome.x), **knobs})
            candidates.append(outcome.x)
            if outcome.stop.cut_short or not course.jumpy:
                return outcome
        sharp = {WIDTH: np.array(0.0)}
        best = min(candidates, key=lambda x: trainer.standing({**coding.inputs(x), **sharp}))
    return replace(outcome, x=best)


def best_feedback(course: Course, schedule: Floats) -> tuple[Coefficients, Outcome]:
    """Begin with the rule that is `schedule`, and keep the stage that does best on other paths."""
    scenario, formulation = course.scenario, Formulation(course.scenario)
    held = [gauge for gauge in gauges(formulation) if not controls_in(formulation, gauge.limit)]
    rules = [constant_rule(course, schedule)]
    with _trainer(course, Setup(scenario, "train", feedback), held) as trainer:
        for stage, corner in enumerate(_CORNER_WIDTHS):
            widths = course.trigger_widths
            knobs = {WIDTH: np.array(widths[min(stage, len(widths) - 1)])}
            for name, part in course.decisions.parts.items():
                knobs[softness(name)] = corner * _size(course.decisions, part, schedule)
            terms = _term_moments(trainer, {**rule_inputs(scenario, rules[-1]), **knobs})
            coding = RuleCoding(course.decisions, course.curvature, rules[-1], terms)
            outcome = trainer.improve(coding, coding.box, np.zeros(coding.curvature.size), knobs)
            rules.append(coding.rule(outcome.x))
            if outcome.stop.cut_short:
                break
        sharp = {WIDTH: np.array(0.0)}
        best = min(rules, key=lambda rule: trainer.standing(rule_inputs(scenario, rule) | sharp))
    return best, outcome


def constant_rule(course: Course, schedule: Floats) -> Coefficients:
    rule = {}
    for name, part in course.decisions.parts.items():
        terms = len(terms_of(course.scenario, part.control))
        rule[name] = np.zeros((1 + terms, len(part.starts), part.entries))
        rule[name][0] = by_entry(part, part.of(schedule))
    return rule


@contextmanager
def _trainer(course: Course, setup: Setup, held: list[Gauge]) -> Iterator[Trainer]:
    with Crew(partial(Batch, setup), course.executor) as crew:
        course.seconds_compiling += sum(crew.map(_seconds_compiling, [None]))
        yield Trainer(course.scenario, crew, course.monitor, held)


def _seconds_compiling(batch: Batch, _: None) -> float:
    return batch.seconds_compiling()


def _size(decisions: Decisions, part: Part, schedule: Floats) -> Floats:
    """A control's range, unless that is far more than the schedule uses: [period, entry]."""
    used = 4 * np.abs(part.of(schedule)).max(initial=0.0) or np.inf
    return by_entry(part, np.minimum(part.of(decisions.upper - decisions.lower), used))


def _term_moments(trainer: Trainer, inputs: Inputs) -> Mapping[str, Moments]:
    """For each control, of its terms on the days of its decisions: [period, site, term]."""
    task = partial(_survey, trainer.training, inputs)
    tally = combined(trainer.crew.map(task, trainer.training.tasks))
    return {name: moments for (_, name), moments in tally.sums.items()}


def _survey(sample: Sample, inputs: Inputs, batch: Batch, blocks: range) -> Tally:
    batch.give(inputs)
    tally, parts = Tally(), Decisions(batch.scenario).parts
    for _ in batch.lots(sample, blocks):
        batch.kernel.forward()
        for name, part in parts.items():
            count, sites = len(terms_of(batch.scenario, part.control)), part.sites[: part.shape[1]]
            terms = [
                batch.output(term_output(name, k + 1))[:, : len(part.starts), sites]
                for k in range(count)
            ]
            tally.absorb(Tally({("terms", name): Moments.of(np.stack(terms, axis=-1))}))
    return tally
