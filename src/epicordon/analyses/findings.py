"""What is added to a result once its plan is known."""

from collections.abc import Callable

from epicordon.analyses.limits.finding import with_limits
from epicordon.analyses.running.assembly import extended
from epicordon.analyses.running.reach import with_reach
from epicordon.analyses.running.replay import Replayer, Run
from epicordon.analyses.triggers.finding import with_idle_triggers
from epicordon.interrupts import stop_if_pressed
from epicordon.output.result import Result

# Each gets the result so far, the replayer whose kernel last ran the plan, and that run.
Finding = Callable[[Result, Replayer, Run], Result]

# These read the one run, so a result that holds means over paths goes without them.
_ALWAYS: tuple[Finding, ...] = (with_limits, with_idle_triggers, with_reach)


def with_findings(result: Result, replayer: Replayer, run: Run, analyse: bool) -> Result:
    for finding in _ALWAYS:
        result = finding(result, replayer, run)
    return with_analyses(result, replayer, run) if analyse else result


def with_analyses(result: Result, replayer: Replayer, run: Run) -> Result:
    """A plan may have taken hours, so neither a failure here nor Ctrl-C may lose it."""
    for name, finding in _analyses().items():
        try:
            stop_if_pressed()
            result = finding(result, replayer, run)
        except KeyboardInterrupt:
            return extended(result, warnings=[f"Ctrl-C left out {name} and any later analyses."])
        except Exception as error:
            reason = str(error) or type(error).__name__
            result = extended(result, warnings=[f"The result goes without {name}: {reason}"])
    return result


def _analyses() -> dict[str, Finding]:
    """These search, or compile more, so a run without a report neither runs nor imports them."""
    from epicordon.analyses.comparing.rules import with_rules
    from epicordon.analyses.coordination import with_coordination
    from epicordon.analyses.reproduction.numbers import with_reproduction
    from epicordon.analyses.sensitivity.finding import with_sensitivity

    return {
        "the simple rules": with_rules,
        "the price of acting alone": with_coordination,
        "the reproduction numbers": with_reproduction,
        "the sensitivities": with_sensitivity,
    }
