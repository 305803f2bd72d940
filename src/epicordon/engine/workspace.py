"""Every buffer and matrix of one kernel, each made when it is first asked for."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from epicordon.arrays import Flags, Ints
from epicordon.engine.lanes.core import LANES
from epicordon.engine.matrices import Matrix, lay_out
from epicordon.engine.memory import Buffer, vectors
from epicordon.engine.passes import Slot
from epicordon.engine.team import WORK_OF_A_REGION
from epicordon.model.problem import Problem, one_row, own_rows
from epicordon.symbolic.graph import REGION, Map
from epicordon.symbolic.maps import entries

# A longer tape is not kept whole: the backward pass redoes the forward one, a stretch at a time.
TAPE_BYTES = 2**30


class Workspace:
    """`kept` are the outputs, adjoints and tapes that someone will read; others share one row."""

    def __init__(self, problem: Problem, kept: Collection[Slot], threads: int) -> None:
        self.problem = problem
        self.threads = threads
        self.sizes = problem.sizes
        step_bytes = sum(8 * self.sizes[slot.space] for slot in kept if slot.role == "tape")
        self.stretch = min(problem.steps, max(1, TAPE_BYTES // max(1, step_bytes)))
        self._kept = kept
        self._buffers: dict[Slot, Buffer] = {}
        self._matrices: dict[Map, Matrix] = {}

    def buffer(self, slot: Slot) -> Buffer:
        if slot not in self._buffers:
            buffer = self._buffers[slot] = Buffer.zeros(self.sizes[slot.space], self._rows(slot))
            if slot.role == "input":
                buffer.rows[...] = self.problem.inputs[slot.name].rows
        return self._buffers[slot]

    def matrix(self, matrix: Map) -> Matrix:
        if matrix not in self._matrices:
            shape = self.sizes[matrix.writes], self.sizes[matrix.transpose.writes]
            cells = entries(matrix, self.problem.networks[matrix.network])
            self._matrices[matrix] = lay_out(*cells, shape, self.cuts(matrix.writes))
        return self._matrices[matrix]

    def cuts(self, space: str) -> Ints:
        """Where each thread's share of a space's vectors starts, and where the last ends."""
        if space == REGION and self.threads > 1:
            return self._cuts_by_work
        return np.arange(self.threads + 1) * vectors(self.sizes[space]) // self.threads

    @cached_property
    def _cuts_by_work(self) -> Ints:
        """A map that lists its cities first has most of its links at one end."""
        work = np.full(vectors(self.problem.regions), 2 * LANES * WORK_OF_A_REGION)
        for links in self.problem.networks.values():
            for ends in (links.sources, links.targets):
                work += np.bincount(ends // LANES, minlength=work.size)
        done = np.concatenate([[0], work.cumsum()])
        shares: Ints = np.arange(self.threads + 1) * done[-1] // self.threads
        return np.searchsorted(done, shares)

    def steady_inputs_change(self) -> Flags:
        """Whether any steady input moves to another row on each step: [steps + 1]."""
        changes = np.zeros(self.problem.steps + 1, dtype=bool)
        for given in self.problem.inputs.values():
            if given.steady:
                changes[1:] |= np.diff(given.row_of_step) != 0
        return changes

    def _rows(self, slot: Slot) -> Ints:
        problem = self.problem
        each = own_rows(problem.steps)
        match slot.role:
            case "input" | "gradient":
                return problem.inputs[slot.name].row_of_step
            case "state":
                return each
            case "adjoint":
                return each if slot in self._kept else each % 2
            case "output" | "seed" if slot._replace(role="output") in self._kept:
                chosen = problem.outputs[slot.name].row_of_step
                return each if chosen is None else chosen
            case "room":
                return each % 2
            case "tape" if slot in self._kept:
                return each % self.stretch
        return one_row(problem.steps)
