"""Bind a compiled program to a workspace, and call it."""

from collections.abc import Hashable

import numpy as np

from epicordon.engine.build import build
from epicordon.engine.generate import Program
from epicordon.engine.memory import address
from epicordon.engine.passes import Slot
from epicordon.engine.routines import EntryPoint
from epicordon.engine.team import Team
from epicordon.engine.workspace import Workspace
from epicordon.symbolic.graph import Map


class Runner:
    """Fills in a program's tables. Without `outputs`, a run leaves the outputs as they are."""

    def __init__(self, program: Program, workspace: Workspace, *, outputs: bool = True) -> None:
        built = build(program)
        self.seconds_compiling = built.seconds_compiling
        self._function = built.function
        self._program = program
        self._workspace = workspace
        self._team = Team(workspace.threads)

        columns = [workspace.steady_inputs_change().astype(np.int64)]
        for slot in program.by_step:
            wanted = outputs or slot.role != "output"
            columns.append(workspace.buffer(slot if wanted else self._scratch(slot)).addresses)
        self._table = np.column_stack(columns)
        self._fixed = {
            part: np.array([self._word(key, part) for key in program.fixed], dtype=np.int64)
            for part in (None, *range(workspace.threads))
        }
        self._tables = {
            part: (address(fixed), address(self._table), 8 * len(columns))
            for part, fixed in self._fixed.items()
        }

    def run(self, start: int, stop: int) -> None:
        steps = self._workspace.problem.steps
        self._team.run(lambda part: self._function(*self._tables[part], start, stop, steps))

    def _word(self, key: Hashable, part: int | None) -> int:
        """A word of the fixed table, for one thread's part or for the whole job."""
        workspace = self._workspace
        match key:
            case Slot():
                return address(workspace.buffer(self._scratch(key)).padded)
            case EntryPoint():
                return key.address()
            case Map():
                return address(workspace.matrix(key).header)
            case ("size", str(space)):
                return workspace.sizes[space]
            case ("start", str(space)):
                return int(workspace.cuts(space)[part or 0])
            case ("stop", str(space)):
                return int(workspace.cuts(space)[-1 if part is None else part + 1])
            case ("room", str(space)):
                return address(workspace.buffer(Slot("room", str(part or 0), space)).padded)
            case "team":
                return 0 if part is None else address(self._team.gate)
            case "leader":
                return int(not part)
        raise KeyError(key)

    def _scratch(self, slot: Slot) -> Slot:
        """A buffer of one row that no other program shares."""
        return Slot("scratch", f"{id(self)} {slot.name}", slot.space)
