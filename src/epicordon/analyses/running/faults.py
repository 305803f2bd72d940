"""Say where a run went wrong: a negative count, or a number that is not finite."""

import numpy as np

from epicordon.arrays import Flags, Floats
from epicordon.engine.kernel import Kernel
from epicordon.engine.probe import variables_at
from epicordon.errors import InputError, quoted
from epicordon.model import names
from epicordon.model.formulation import Formulation
from epicordon.model.schemes import ROUNDING
from epicordon.symbolic.evaluate import evaluate
from epicordon.symbolic.graph import REGION, Node

_MOST_VALUES_SHOWN = 6


def went_wrong(kernel: Kernel) -> bool:
    """Whether the latest run had a negative count, or a count or cost that is not finite."""
    with np.errstate(over="ignore", invalid="ignore"):
        cost = kernel.output(names.COST).sum()
    return bool(kernel.output(names.FAULTS).any() or not np.isfinite(cost))


def explain_fault(formulation: Formulation, kernel: Kernel, circumstance: str) -> InputError:
    """The first thing that went wrong in the latest run. `circumstance` reads "with the plan"."""
    scenario, problem = formulation.scenario, kernel.problem
    counts = np.stack([kernel.state(name) for name in scenario.model.compartments])
    with np.errstate(all="ignore"):
        broken = ~np.isfinite(counts)
        negative = counts < -ROUNDING * np.abs(counts).sum(axis=0)
    steps = np.flatnonzero((broken | negative).any(axis=(0, 2)))
    if len(steps) and not broken[:, steps[0]].any():
        fault = _negative(formulation, counts[:, steps[0]], negative[:, steps[0]], steps[0])
    elif len(steps):
        nodes = [problem.states[name].next for name in scenario.model.compartments]
        fault = _not_finite(formulation, kernel, nodes, slice(max(steps[0] - 1, 0), steps[0]))
    else:
        cost = problem.outputs[names.COST]
        fault = _not_finite(formulation, kernel, [cost.each], slice(0, problem.steps))
        fault = fault or _not_finite(formulation, kernel, [cost.last], slice(problem.steps, None))
    fault = fault or "The counts or costs grow past what a number can hold. Check the rates."
    place = f"{scenario.source.name}: " if scenario.source.name else ""
    return InputError(f"{place}{fault} (This is in the run {circumstance}.)")


def _negative(formulation: Formulation, counts: Floats, negative: Flags, step: int) -> str:
    scenario = formulation.scenario
    compartment, region = np.argwhere(negative)[0]
    way_out = "Take a shorter time.step"
    if not (scenario.horizon.scheme.damped or scenario.model.noise):
        way_out += ', or set time.scheme = "exponential", which keeps counts from going negative'
    return (
        f"compartment {quoted(scenario.model.compartments[compartment])} goes negative "
        f"({counts[compartment, region]:.6g}) in region {quoted(scenario.regions.ids[region])} "
        f"on day {scenario.horizon.days[step]:g}: more people leave it in one step than it holds. "
        f"{way_out}."
    )


def _not_finite(formulation: Formulation, kernel: Kernel, roots: list[Node], steps: slice) -> str:
    """Blame the innermost of the user's expressions that spoils one of `roots`."""
    problem, written = kernel.problem, formulation.symbols.written
    variables = variables_at(kernel, roots, steps)
    values = evaluate(roots, variables, problem.networks, problem.regions)
    spoilt = [root for root in roots if not np.isfinite(values[root]).all()]
    culprit = None
    while spoilt:
        node = spoilt[0]
        culprit = node if node in written else culprit
        spoilt = [each for each in _deciding(node, values) if not np.isfinite(values[each]).all()]
    if culprit is None:
        return ""
    step, entry = np.argwhere(~np.isfinite(np.atleast_2d(values[culprit])))[0]
    scenario = formulation.scenario
    where = f" in region {quoted(scenario.regions.ids[entry])}" if culprit.space == REGION else ""
    read = written[culprit].names if culprit.space == REGION else ()
    meanings = {name: formulation.start.name(name) for name in read}
    known = {
        name: np.atleast_2d(values[node])
        for name, node in meanings.items()
        if node in values and node.space == culprit.space
    }
    shown = [
        f"{name} = {rows[min(step, len(rows) - 1), entry]:.6g}" for name, rows in known.items()
    ]
    given = f", where {', '.join(shown[:_MOST_VALUES_SHOWN])}" if shown else ""
    return written[culprit].fault(
        f"it is NaN or infinite{where} on day {scenario.horizon.days[steps][step]:g}{given}. "
        "Look for a division by 0, a log or root of a negative number, or runaway growth, and "
        "guard it, as in where(N > 0, I / N, 0)."
    )


def _deciding(node: Node, values: dict[Node, Floats]) -> tuple[Node, ...]:
    """A node's arguments, less a branch of `where` that is not finite only where it is unused."""
    if node.op != "where":
        return node.arguments
    condition, then, otherwise = node.arguments
    then_spoils = (~np.isfinite(values[then]) & (values[condition] != 0)).any()
    return (then if then_spoils else otherwise,)
