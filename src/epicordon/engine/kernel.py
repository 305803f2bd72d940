"""Run a problem forwards, and its exact adjoint backwards."""

from collections.abc import Collection

from numpy.typing import ArrayLike

from epicordon.arrays import Floats
from epicordon.engine.generate import Program, generate
from epicordon.engine.lookahead import with_early_sums
from epicordon.engine.passes import Slot, backward_pass, forward_pass, slot_of
from epicordon.engine.runner import Runner
from epicordon.engine.team import WORK_OF_A_REGION, threads_for
from epicordon.engine.workspace import Workspace
from epicordon.model.problem import Problem
from epicordon.symbolic.graph import Map


class Kernel:
    """A compiled problem with its buffers.

    `backward` differentiates the sum of seed × output, over the outputs in `seeded`, in the inputs
    in `varied`. Only those outputs and the ones in `recorded` are kept. The forward code is the
    same whatever is chosen here. Arrays come back as views, which the next run overwrites.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        varied: Collection[str] = (),
        seeded: Collection[str] = (),
        recorded: Collection[str] = (),
        keep_adjoints: bool = False,
        threads: int | None = None,
    ) -> None:
        self.problem, problem = problem, with_early_sums(problem)
        programs = [generate(forward_pass(problem))]
        self._outputs = {name: slot_of(problem, "output", name) for name in (*seeded, *recorded)}
        kept = set(self._outputs.values())
        if seeded:
            programs.append(generate(backward_pass(problem, varied, seeded)))
            roles = ("tape", "adjoint") if keep_adjoints else ("tape",)
            kept |= {slot for slot in programs[1].by_step if slot.role in roles}
        workspace = self._workspace = Workspace(
            problem, kept, _threads(problem, programs[0], threads)
        )

        runners = [Runner(program, workspace) for program in programs]
        self.seconds_compiling = sum(runner.seconds_compiling for runner in runners)
        self._forward, self._backward = runners[0], runners[-1] if seeded else None
        whole = workspace.stretch == problem.steps
        self._again = None if whole else Runner(programs[0], workspace, outputs=False)
        self._gradients = [slot_of(problem, "gradient", name) for name in varied]

    def forward(self) -> None:
        """Run from the first day to the last, with the inputs as they stand."""
        self._clear(self._outputs.values())
        self._forward.run(0, self.problem.steps)

    def backward(self) -> None:
        """Run the adjoint of the latest `forward`, with the seeds as they stand."""
        assert self._backward is not None, "no output is seeded"
        self._clear(self._gradients)
        steps, stretch = self.problem.steps, self._workspace.stretch
        for start in reversed(range(0, steps, stretch)):
            if self._again is not None:
                self._again.run(start, min(start + stretch, steps))
            self._backward.run(start, min(start + stretch, steps))

    def input(self, name: str) -> Floats:
        """[row, entry], to read or to write."""
        return self._rows(slot_of(self.problem, "input", name))

    def set(self, name: str, rows: ArrayLike) -> None:
        self.input(name)[...] = rows

    def state(self, name: str) -> Floats:
        """[steps + 1, entry]"""
        return self._rows(slot_of(self.problem, "state", name))

    def output(self, name: str) -> Floats:
        """[row, entry]"""
        return self._rows(self._outputs[name])

    def seed(self, name: str) -> Floats:
        """The weights on an output, shaped like it, to write. They start at 0."""
        return self._rows(self._outputs[name]._replace(role="seed"))

    def gradient(self, name: str) -> Floats:
        """Shaped like the input."""
        return self._rows(slot_of(self.problem, "gradient", name))

    def adjoint(self, name: str) -> Floats:
        """[steps + 1, entry]; without `keep_adjoints`, only row 0 has a meaning."""
        return self._rows(slot_of(self.problem, "adjoint", name))

    def _rows(self, slot: Slot) -> Floats:
        return self._workspace.buffer(slot).rows

    def _clear(self, slots: Collection[Slot]) -> None:
        for slot in slots:
            self._workspace.buffer(slot).padded.fill(0.0)


def _threads(problem: Problem, forward: Program, asked: int | None) -> int:
    if forward.routines:  # a routine works on a whole row
        return 1
    networks = {key.network for key in forward.fixed if isinstance(key, Map)}
    links = sum(len(problem.networks[name].weights) for name in networks)
    return asked or threads_for(links + WORK_OF_A_REGION * problem.regions)
