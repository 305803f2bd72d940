"""The runs behind a study's figures."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from epicordon.analyses.plan import plan
from epicordon.analyses.simulate import simulate
from epicordon.output.folder import FIGURES
from epicordon.output.result import Result
from epicordon.scenario.adjusting import Changes
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.monitor import Stop

_STUDIES_METHOD = {"solver.method": "sweep", "solver.adjoint": "local"}


class Variants:
    """Runs a scenario's variants, each once. None stands for the scenario as written."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._done: dict[str, Result] = {}

    def no_control(self, variant: str | None = None, changes: Changes | None = None) -> Result:
        return self._run(simulate, variant, changes)

    def best(self, variant: str | None = None, changes: Changes | None = None) -> Result:
        return self._run(plan, variant, changes)

    def swept(self, variant: str | None = None, changes: Changes | None = None) -> Result:
        """By the studies' own method: the sweep with the local adjoint."""
        return self._run(plan, variant, {**_STUDIES_METHOD, **(changes or {})})

    def _run(
        self, verb: Callable[..., Result], variant: str | None, changes: Changes | None
    ) -> Result:
        key = repr((verb, variant, changes or None))
        if key not in self._done:
            result = verb(self.scenario.changed(variant, changes), analyse=False)
            if result.summary.get("message") == Stop.INTERRUPTED.value:
                raise KeyboardInterrupt
            self._done[key] = result
        return self._done[key]


def write_study_figures(module: str, scenario: Scenario, suffix: str, folder: Path) -> None:
    """Save what the module's `figures(runs)` yields: pairs of a name and a figure."""
    from epicordon.output.figures.export import save_figure
    from epicordon.output.figures.style import styled

    (folder / FIGURES).mkdir(exist_ok=True)
    with styled():
        for name, figure in import_module(module).figures(Variants(scenario)):
            save_figure(figure, folder / FIGURES / f"{name}.{suffix}")
