"""Days into steps."""

import datetime
import math

from epicordon.errors import InputError
from epicordon.scenario.parts import Horizon
from epicordon.scenario.schema.model import TimeSection
from epicordon.scenario.schemes import Scheme
from epicordon.scenario.sizes import MOST_STEPS

# Days are kept to ten decimals, and must stay distinct.
_SHORTEST_STEP = 1e-8
_MOST_STEPS_FROM_ZERO = 1e12
_FARTHEST_DAY = 1e12


def resolve_horizon(section: TimeSection) -> Horizon:
    days, step = section.days, section.step
    if days / step > MOST_STEPS:
        raise InputError(
            f"time.days: {days:,g} days in steps of {step:g} make {days / step:,.6g} steps, and "
            f"the limit is {MOST_STEPS:,}. Take fewer days or a longer time.step."
        )
    if step < _SHORTEST_STEP:
        raise InputError(f"time.step: {step:g} is too short. Use a smaller unit of time.")
    if abs(section.first_day) + days > min(_FARTHEST_DAY, _MOST_STEPS_FROM_ZERO * step):
        raise InputError("time: first_day and days reach too far from day 0. Count from nearer.")
    if section.start is not None and days > (datetime.date.max - section.start).days:
        raise InputError("time.start: the horizon ends after the year 9999. Take fewer days.")
    steps = whole_steps(days, step, "time.days")
    return Horizon(steps, step, section.first_day, section.start, Scheme(section.scheme))


def whole_steps(days: float, step: float, place: str) -> int:
    """How many steps make `days`."""
    if days / step > MOST_STEPS:
        raise InputError(f"{place}: {days:g} days is more than {MOST_STEPS:,} steps. Take fewer.")
    steps = round(days / step)
    if not math.isclose(steps * step, days, rel_tol=1e-9):
        below = math.floor(days / step)
        choices = " or ".join(f"{count * step:.12g}" for count in (below, below + 1) if count)
        raise InputError(
            f"{place}: {days:.12g} days is not a whole number of steps of {step:.12g}. "
            f"Use {choices}, or change time.step."
        )
    return steps
