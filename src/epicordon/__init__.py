"""Plan where and when to vaccinate, and which travel to restrict.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epicordon.analyses.attractiveness import attractiveness
    from epicordon.analyses.comparing.compare import compare
    from epicordon.analyses.explain import explain
    from epicordon.analyses.fitting.fit import fit
    from epicordon.analyses.fitting.replan import replan
    from epicordon.analyses.plan import plan
    from epicordon.analyses.simulate import simulate
    from epicordon.analyses.uncertain.deciding import decide
    from epicordon.errors import InputError
    from epicordon.output.result import Result, open_result
    from epicordon.scenario.loading import load
    from epicordon.scenario.scenario import Scenario
    from epicordon.scenario.starter.drafting import new

__version__ = "0.1.0"

# Each name is imported on first use, so that `epicordon --help` loads no numerical library.
_HOMES = {
    "InputError": "errors",
    "Result": "output.result",
    "Scenario": "scenario.scenario",
    "attractiveness": "analyses.attractiveness",
    "compare": "analyses.comparing.compare",
    "decide": "analyses.uncertain.deciding",
    "explain": "analyses.explain",
    "fit": "analyses.fitting.fit",
    "load": "scenario.loading",
    "new": "scenario.starter.drafting",
    "open_result": "output.result",
    "plan": "analyses.plan",
    "replan": "analyses.fitting.replan",
    "simulate": "analyses.simulate",
}

__all__ = [
    "InputError",
    "Result",
    "Scenario",
    "attractiveness",
    "compare",
    "decide",
    "explain",
    "fit",
    "load",
    "new",
    "open_result",
    "plan",
    "replan",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'epicordon' has no attribute {name!r}")
    return getattr(import_module(f"epicordon.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
