"""Set out a scenario's equations in the order that a paper gives them."""

from collections.abc import Iterator, Sequence

import numpy as np

from epicordon.arrays import Flags
from epicordon.errors import listed
from epicordon.model.equations.notation import Equation, Name, Optimum, Passage, Precedence
from epicordon.model.equations.system import COUNTED, HAMILTONIAN, SCALE, System
from epicordon.scenario.parts import Control
from epicordon.symbolic.graph import WHOLE, Node, add_up, total

Item = Equation | Optimum | Sequence[str | Name]

_LOCAL = (
    "This is the local adjoint: it holds constant whatever other regions send, so each region "
    "ignores its effect on the others. Its fixed point is not the minimum."
)
_RUNGE_KUTTA = (
    "The exact adjoint of the Runge-Kutta steps integrates these equations backwards, at the "
    "forward run's own stages."
)


def account(system: System, *, local: bool) -> list[Passage]:
    partials = system.partials()
    controls = [
        item
        for each in system.scenario.controls.values()
        for item in _control(system, each, partials)
    ]
    parts = [
        Passage("State equations", list(_states(system))),
        Passage("Objective", list(_objective(system))),
        Passage("Hamiltonian", list(_hamiltonian(system))),
        Passage("Adjoint equations", list(_adjoints(system, partials, local))),
        Passage("Terminal conditions", list(_terminal(system))),
        Passage("Controls", controls),
    ]
    return [part for part in parts if part.items]


def _states(system: System) -> Iterator[Item]:
    scenario, first = system.scenario, system.counts[0]
    if system.discrete:
        ahead = system.name(first.stem, ahead=True)
        yield (
            "In each region, ",
            ahead,
            " is ",
            first,
            f" one step ({_days(scenario.horizon.step)}) later.",
        )
    else:
        yield ("In each region, with time in days:",)
    for count, rate in system.rates.items():
        if system.discrete:
            yield Equation(system.name(count.stem, ahead=True), rate, base=count)
        else:
            yield Equation(count, rate, rate=1)
    if system.definitions:
        yield ("where",)
        yield from (Equation(name, body) for name, body in system.definitions.items())
    if scales := [name for name in system.definitions if name.stem == SCALE and name.of]:
        yield (
            "A factor such as ",
            scales[0],
            " is 1 where nothing leaves. These equations are for "
            "flows that run forwards; one that runs backwards takes its target's factor.",
        )
    for noise in scenario.model.noise:
        yield (
            system.name(noise, rank=Precedence.SETTING),
            " is white noise (Itô): on each step and in each region, a standard normal draw over "
            "the root of the step's length.",
        )
    if scenario.model.noise:
        yield (
            "On a step that would take more from a compartment than it holds, all that leaves it "
            "is scaled back. These equations are for all other steps.",
        )


def _objective(system: System) -> Iterator[Item]:
    scenario, running, final = system.scenario, _running(system), system.name("L", "final")
    adds = "sum over the steps, times their length," if system.discrete else "integral over time"
    yield (
        f"The plan minimises the {adds} of ",
        running,
        ", plus ",
        final,
        f" on day {scenario.horizon.days[-1]:g}, both summed over the regions.",
    )
    yield Equation(running, system.running)
    yield Equation(final, system.final)
    if not scenario.objective.regions.all():
        counted = system.name(COUNTED, "objective", rank=Precedence.SETTING)
        yield counted, f" is 1 in {_among(system, scenario.objective.regions)}, and 0 elsewhere."
    if system.switches:
        switch = next(iter(system.switches.values()))
        yield "A switch such as ", switch, " is 1 while its control is active; else both are 0."


def _hamiltonian(system: System) -> Iterator[Item]:
    terms = [_running(system).node]
    terms += [system.price(limit).node * quantity for limit, quantity in system.limits.items()]
    terms += [
        system.adjoint(x, ahead=system.discrete).node * _rate(system, x).node for x in system.counts
    ]
    first = system.counts[0]
    yield "With ", _rate(system, first), " for the change in ", first, " a day, as above:"
    yield Equation(system.name(HAMILTONIAN, "all", space=WHOLE), total(add_up(terms)))
    for limit in system.limits:
        lasting = {
            "day": "is 0 on days when it does not bind",
            "total": "is constant in time",
            "to date": "changes only on days when it binds",
        }[limit.per]
        shared = ", and the limit's regions share it" if limit.pooled else ""
        yield system.price(limit), f" is the limit's shadow price. It {lasting}{shared}."


def _adjoints(system: System, partials: dict[Name, Node], local: bool) -> Iterator[Item]:
    if local:
        yield (_LOCAL,)
    for count in system.counts:
        adjoint = system.adjoint(count, ahead=False)
        if system.discrete:
            yield Equation(adjoint, partials[count], base=system.adjoint(count, ahead=True))
        else:
            yield Equation(adjoint, partials[count], rate=-1)
    if through := [name for name in partials if name in system.definitions]:
        yield ("where the Hamiltonian's derivatives in the defined quantities are",)
        yield from (Equation(system.partial(name), partials[name]) for name in through)
    if not system.discrete:
        yield (_RUNGE_KUTTA,)
    if system.scenario.model.noise:
        yield (
            "They hold along each path. A plan cannot know the noise to come, so a control's "
            "condition holds in the mean: over all paths for a schedule, and given the counts so "
            "far for feedback. Only with foresight does it hold on each path.",
        )
        adjoint = system.adjoint(system.counts[0], ahead=False)
        yield (
            "For the adjoint that uses only the past, take each equation's mean given the past. An "
            "adjoint such as ",
            adjoint,
            " becomes its mean p, and its product with a noise becomes "
            "q, the response of p to that noise. That is the backward Itô equation of the "
            "stochastic maximum principle, whose noise term is q dW.",
        )


def _terminal(system: System) -> Iterator[Item]:
    yield (f"On day {system.scenario.horizon.days[-1]:g}:",)
    for count, slope in system.terminal().items():
        yield Equation(system.adjoint(count, ahead=False), slope)


def _control(system: System, control: Control, partials: dict[Name, Node]) -> Iterator[Item]:
    name = system.controls[control.name]
    yield name, f" {_reach(system, control)}"
    yield from _alerts(system, control)
    yield Equation(system.partial(name), partials[name])
    gradient = system.while_active(control.name, partials)
    yield Optimum(name, gradient, system.bounds(control), system.is_compared(name))
    shared = [
        *(["regions"] if control.per == "all" else []),
        *([f"{control.every:,} steps"] if control.every > 1 else []),
    ]
    if shared:
        yield (
            f"One decision holds for all its {' and '.join(shared)}, so the derivative (or the "
            "formula's numerator and its denominator) is first summed over them.",
        )


def _reach(system: System, control: Control) -> str:
    place = f"in {_among(system, control.regions)}"
    if control.per == "link":
        ends = (_among(system, chosen) for chosen in (control.sources, control.regions))
        place = f"on each link from {' into '.join(ends)}"
    return f"acts {place}."


def _alerts(system: System, control: Control) -> Iterator[Item]:
    given = {
        "trigger": control.trigger,
        "source_trigger": control.source_trigger,
        "release": control.release,
    }
    conditions = {system.name(key, control.name): each for key, each in given.items() if each}
    if not conditions:
        return
    lasting = "from its trigger until its release" if control.release else "while its trigger holds"
    ends = (
        " (the source trigger is read at the link's sending end)" if control.source_trigger else ""
    )
    late = (
        f", starting {_days(control.delay * system.scenario.horizon.step)} late"
        if control.delay
        else ""
    )
    yield (f"It is active {lasting}{ends}{late}. The adjoint holds the switch fixed.",)
    yield from (Equation(name, system.condition(each)) for name, each in conditions.items())


def _running(system: System) -> Name:
    return system.name("L", "daily", rank=Precedence.SETTING)


def _rate(system: System, count: Name) -> Name:
    return system.name("f", count.stem, rank=Precedence.RATE)


def _among(system: System, chosen: Flags) -> str:
    ids = system.scenario.regions.ids
    return "any region" if chosen.all() else listed(ids[each] for each in np.flatnonzero(chosen))


def _days(length: float) -> str:
    return f"{length:g} day{'' if length == 1 else 's'}"
