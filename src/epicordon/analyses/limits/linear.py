"""Find the limits that are linear in the decisions, and write them as rows of a polytope."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from epicordon.analyses.limits.gauge import Gauge
from epicordon.analyses.limits.readings import by_step, output_name
from epicordon.analyses.searching.objective import Objective
from epicordon.arrays import Floats, Ints
from epicordon.engine.kernel import Kernel
from epicordon.model import names
from epicordon.model.decisions import Decisions, Part
from epicordon.model.formulation import Formulation
from epicordon.model.switches import space_of
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.polytope import Rows
from epicordon.symbolic.derive import pull_back, slope
from epicordon.symbolic.graph import (
    COLLECTIVES,
    REGION,
    WRAPPERS,
    ZERO,
    Node,
    spread,
    variable,
    walk,
)

_CONSTANT, _LINEAR, _OTHER = 0, 1, 2
_ADDITIVE = ("add", "subtract", "negate", "apply", "total", *WRAPPERS)


def linear_rows(gauge: Gauge, scenario: Scenario, decisions: Decisions) -> Rows | None:
    """The limit as rows, place by place; None if they would not say just what it says."""
    limit, formulation = gauge.limit, Formulation(scenario)
    chosen = _decision_nodes(scenario)
    # Triggers aside: `_exact_if_idle` says when they make no difference.
    scope = replace(formulation.last, controls=chosen)
    quantity = spread(scope.lower(limit.quantity), REGION)
    states = {variable(name, state.space) for name, state in formulation.states.items()}
    if _degree(quantity, set(chosen.values()), states, sums=limit.pooled) != _LINEAR:
        return None
    values, weights = _slopes(gauge, quantity, formulation, decisions, None)
    if not all(_exact_if_idle(gauge, part, each, decisions) for part, each in weights.items()):
        return None
    return _rows(gauge, values, weights, np.zeros(decisions.size))


def tangent_rows(gauge: Gauge, objective: Objective, x: Floats) -> Rows | None:
    """The limit as rows, with the counts of the latest run, of `x`, held where they are.

    Unless the limit is pooled, what other regions do is held too.
    """
    quantity = _as_run(gauge, objective)
    found = _slopes(gauge, quantity, objective.formulation, objective.decisions, objective.kernel)
    return _rows(gauge, *found, x)


def tangent_bends(gauge: Gauge, objective: Objective, prices: Floats) -> Floats:
    """The second derivative in each decision of `prices × readings`, along the latest run."""
    formulation, weights = objective.formulation, gauge.pull_back(prices)[:-1]
    quantity, chosen = _as_run(gauge, objective), _decision_nodes(formulation.scenario)

    def own(part: Part) -> Floats:
        decision = chosen[part.control.name]
        if decision.space != REGION or (bend := slope(slope(quantity, decision), decision)) is ZERO:
            return np.zeros(part.shape)
        return part.pooled(weights * by_step([bend], formulation, objective.kernel)[bend][:-1])

    return np.nan_to_num(objective.decisions.vector(own), posinf=0.0, neginf=0.0)


def _as_run(gauge: Gauge, objective: Objective) -> Node:
    """The quantity with whatever ramps and rounding the kernel has."""
    return spread(objective.kernel.problem.outputs[output_name(gauge)].each, REGION)


def _decision_nodes(scenario: Scenario) -> dict[str, Node]:
    return {
        name: variable(names.decision(name), space_of(control))
        for name, control in scenario.controls.items()
    }


def _slopes(
    gauge: Gauge,
    quantity: Node,
    formulation: Formulation,
    decisions: Decisions,
    kernel: Kernel | None,
) -> tuple[Floats, dict[Part, Floats]]:
    """The quantity, and its slope as [step, site] in each control that it has one in."""
    limit, chosen = gauge.limit, _decision_nodes(formulation.scenario)
    counted = formulation.symbols.constant(f"regions:{limit.name}", limit.regions)
    slopes = pull_back([(quantity, counted)], set(chosen.values()), local=not limit.pooled)
    values = by_step([quantity, *slopes.values()], formulation, kernel)
    weights = {}
    for name, part in decisions.parts.items():
        each = values[slopes[chosen[name]]][:-1]
        weights[part] = np.broadcast_to(each, (len(each), part.entries))[:, part.columns]
    return values[quantity], {part: each for part, each in weights.items() if each.any()}


def _rows(gauge: Gauge, quantity: Floats, weights: dict[Part, Floats], x: Floats) -> Rows | None:
    """The rows that have those slopes, and that read that quantity at `x`."""
    from scipy.sparse import csr_array

    shape = gauge.lower.size, x.size
    shares = (csr_array(_entries(gauge, *each), shape) for each in weights.items())
    matrix = sum(shares, csr_array(shape))
    run = gauge.steps if gauge.limit.per == "to date" else 1
    rows = Rows(matrix, gauge.lower.T.ravel(), gauge.upper.T.ravel(), run)
    if not (np.isfinite(matrix.data).all() and np.isfinite(gauge.amounts(quantity)).all()):
        return None
    fixed = gauge.read(quantity).T.ravel() - rows.use(x)
    return replace(rows, lower=rows.lower - fixed, upper=rows.upper - fixed)


def _degree(root: Node, chosen: Collection[Node], states: Collection[Node], sums: bool) -> int:
    """How a formula reads the decisions. Without `sums`, each region may read only its own."""
    degrees: dict[Node, int] = {}
    for node in walk([root]):
        of = [degrees[each] for each in node.arguments]
        degree = max(of, default=_OTHER if node in states else int(node in chosen))
        if node.op in ("multiply", "scale"):
            degree = min(sum(of), _OTHER)
        elif node.op in COLLECTIVES and not sums:
            degree = _OTHER if degree else _CONSTANT
        elif node.op in ("divide", "where"):
            degree = _OTHER if of[1 if node.op == "divide" else 0] else degree
        elif of and degree and node.op not in _ADDITIVE:
            degree = _OTHER
        degrees[node] = degree
    return degrees[root]


def _exact_if_idle(gauge: Gauge, part: Part, weights: Floats, decisions: Decisions) -> bool:
    """Whether a control may be charged as if it were always triggered.

    It may under a ceiling, if each decision that is not in force can be 0 and so go uncharged.
    """
    control = part.control
    if control.trigger is None and control.source_trigger is None:
        return True
    separate = control.every == 1 or (gauge.limit.per == "day" and not gauge.limit.pooled)
    can_idle = separate and control.per != "all" and not part.of(decisions.lower).any()
    return can_idle and gauge.limit.lower is None and bool((weights >= 0).all())


def _entries(gauge: Gauge, part: Part, weights: Floats) -> tuple[Floats, tuple[Ints, Ints]]:
    """One control's share of the rows, from its weights as [step, site]."""
    limit, times = gauge.limit, gauge.shape[0]
    steps, sites = np.nonzero(weights)
    values = weights[steps, sites] * (1.0 if limit.per == "day" else gauge.horizon.step)
    place = 0 if limit.pooled else (np.cumsum(limit.regions) - 1)[part.sites[sites]]
    rows = place * times + np.minimum(steps, times - 1)
    width = part.shape[1]
    columns = part.offset + steps // part.control.every * width + np.minimum(sites, width - 1)
    return values, (rows, columns)
