"""Search by the forward-backward sweep, with the full or the local adjoint."""

from __future__ import annotations

from epicordon.analyses.limits.floors import Walled, at_walls
from epicordon.analyses.searching.objective import Objective
from epicordon.analyses.searching.search import Found, Request
from epicordon.errors import InputError, listed
from epicordon.model.formulation import Formulation, control_cost
from epicordon.model.jumps import jumps
from epicordon.scenario.parts import Control
from epicordon.scenario.scenario import Scenario, naming_file
from epicordon.solvers.box import Box
from epicordon.solvers.forward_backward import sweep
from epicordon.solvers.monitor import Stop
from epicordon.symbolic.derive import depends_on, slope
from epicordon.symbolic.graph import ZERO, Node

# A smooth problem can swing for thousands of rounds and then settle. Switches that chatter do not.
_LONG_PATIENCE, _SHORT_PATIENCE = 300, 30
_WAY_OUT = 'set solver.method = "auto"'
_UNSETTLED = (
    "the sweep did not settle: its updates stopped shrinking, as they do when it overshoots or "
    f"triggers chatter. Lower solver.relaxation, or {_WAY_OUT}"
)


def by_sweep(request: Request) -> Found:
    solver = request.scenario.solver
    return Sweeper(request.scenario, local=solver.adjoint == "local").run(
        request, solver.relaxation, patient=True
    )


class Sweeper:
    """A scenario that the sweep accepts; any other is an `InputError`."""

    def __init__(self, scenario: Scenario, *, local: bool) -> None:
        formulation = Formulation(scenario, local=local)
        bends = {name: _bend(formulation, each) for name, each in scenario.controls.items()}
        with naming_file(scenario.source.name):
            _refuse(scenario, [name for name, bend in bends.items() if bend is ZERO])
            self._objective = Walled(formulation, curvatures=bends)
            _refuse(scenario, _not_convex(self._objective))
        self._jumps = bool(jumps(formulation))
        self._success = "settled" if local else "best-found" if self._jumps else "optimal"

    def run(self, request: Request, relaxation: float, *, patient: bool = False) -> Found:
        decisions, monitor = self._objective.decisions, request.monitor()
        start = decisions.nearest(request.start) if request.start else decisions.lower
        patience = _LONG_PATIENCE if patient and not self._jumps else _SHORT_PATIENCE
        box = Box(decisions.lower, decisions.upper)
        outcome = sweep(self._objective, box, start, monitor, relaxation, patience)
        compiling = self._objective.kernel.seconds_compiling
        found = Found.of(decisions.schedule(outcome.x), outcome, monitor, compiling, self._success)
        message = {
            Stop.STATIONARY: "the sweep settled",
            Stop.STALLED: _UNSETTLED,
            Stop.ITERATIONS: "the sweep did not settle within max_iterations",
            Stop.SECONDS: "the sweep did not settle within max_seconds",
        }.get(outcome.stop, outcome.stop.value)
        walls = self._objective.walls(outcome.x)
        return at_walls(found.saying(message), walls if outcome.stop is Stop.STALLED else ())


def _not_convex(objective: Objective) -> list[str]:
    """Controls whose cost bends the wrong way, or nowhere, halfway between their bounds."""
    decisions = objective.decisions
    objective.value(decisions.lower)
    objective.place((decisions.lower + decisions.upper) / 2)
    curvature, free = objective.curvature(), decisions.lower < decisions.upper
    bends = {name: curvature[part.span][free[part.span]] for name, part in decisions.parts.items()}
    return [name for name, own in bends.items() if own.size and (own.min() < 0 or own.max() == 0)]


def _bend(formulation: Formulation, control: Control) -> Node:
    """The second derivative of a step's cost in a control: its own, or else the objective's."""
    value = formulation.start.name(control.name)
    own = slope(slope(control_cost(control, formulation.start), value), value)
    daily = formulation.scenario.objective.daily
    if own is ZERO and daily is not None and depends_on(formulation.start.lower(daily), {value}):
        return formulation.curvature(control)
    return formulation.symbols.step * own


def _refuse(scenario: Scenario, flat: list[str]) -> None:
    faults = [
        f"controls.{name}.cost: the sweep cannot invert this cost, since it must bend upward "
        f'as the control grows. Add a term such as "100 * {name}**2", or {_WAY_OUT}.'
        for name in flat
    ]
    if scenario.limits:
        faults.append(
            f"solver.method: the sweep cannot keep to limits. Turn off {listed(scenario.limits)} "
            f"with enabled = false, or {_WAY_OUT}."
        )
    if faults:
        raise InputError(*faults)
