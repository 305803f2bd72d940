"""Random futures. A path follows from the seed and its own number, whoever runs it and when."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from epicordon.arrays import Floats
from epicordon.engine.lanes.core import LANES
from epicordon.model import names
from epicordon.scenario.scenario import Scenario
from epicordon.scenario.sections.uncertainty import Drawn, Uncertainty
from epicordon.scenario.values.draws import PLACE

NOTHING_UNCERTAIN = (
    "The scenario has [uncertainty], but no noise and no uncertain value, so every path is the "
    "same, and so is the best plan under every policy."
)

_REGIONS_IN_A_BLOCK, _MOST_REGIONS_TO_BATCH = 96, 200
# Work is counted in steps of one region.
_WORK_OF_A_BATCH, _MOST_WORK_OF_A_BATCH = 16_000, 250_000
_WORK_OF_A_TASK = 100_000
_MOST_TASKS = 128
_WORK_OF_A_SMALL_PATH = 9_000
_WORK_OF_TRAINING = 1_500_000
_FEW_PATHS, _USUAL_PATHS, _MOST_TRAINING_PATHS = 200, 1000, 4096
_EDGE = 1e-12  # keeps a quantile away from 0 and 1


class Purpose(IntEnum):
    """Paths of different purposes are independent."""

    SCORING = 0
    TRAINING = 1  # what the optimiser sees
    CHECKING = 2  # to choose among trained plans, and to set the margins of limits


@dataclass(frozen=True)
class Sample:
    """Some paths. They are drawn in blocks, whose width depends on the number of regions alone."""

    purpose: Purpose
    count: int
    width: int
    work: int  # of one path

    @classmethod
    def of(cls, scenario: Scenario, purpose: Purpose) -> Sample:
        regions, settings = len(scenario.regions), uncertainty_of(scenario).settings
        work, width = regions * scenario.horizon.steps, _block_width(scenario)
        count = settings.paths or (_USUAL_PATHS if work <= _WORK_OF_A_SMALL_PATH else _FEW_PATHS)
        if purpose is not Purpose.SCORING:
            affordable = min(_WORK_OF_TRAINING // work, _MOST_TRAINING_PATHS)
            count = settings.training_paths or max(affordable, min(count, _FEW_PATHS))
            count += -count % (2 * width)
        return cls(purpose, count, width, work)

    @property
    def tasks(self) -> list[range]:
        """Its blocks, in the runs that a worker takes. They never depend on who the workers are."""
        blocks = math.ceil(self.count / self.width)
        length = math.ceil(max(_WORK_OF_A_TASK / (self.work * self.width), blocks / _MOST_TASKS))
        if self.purpose is Purpose.TRAINING:  # a block and its mirror image go together
            length += length % 2
        return [range(first, min(first + length, blocks)) for first in range(0, blocks, length)]


def batch_width(scenario: Scenario) -> int:
    """How many paths of a block to run at once: enough to fill the vectors, and stay in cache."""
    by_link = (control.network for control in scenario.controls.values() if control.per == "link")
    links = sum(len(scenario.networks[str(network)].weights) for network in by_link)
    work = (len(scenario.regions) + links) * scenario.horizon.steps
    if work * LANES > _MOST_WORK_OF_A_BATCH:
        return 1
    return min(_block_width(scenario), max(LANES, _power_of_two(_WORK_OF_A_BATCH // work)))


def _block_width(scenario: Scenario) -> int:
    regions = len(scenario.regions)
    if regions > _MOST_REGIONS_TO_BATCH:
        return 1
    return max(LANES, _power_of_two(_REGIONS_IN_A_BLOCK // regions))


def _power_of_two(most: int) -> int:
    return 1 << (max(1, most).bit_length() - 1)


def uncertainty_of(scenario: Scenario) -> Uncertainty:
    return scenario.uncertainty or Uncertainty()


def is_random(scenario: Scenario) -> bool:
    """Whether one path can differ from another."""
    return bool(scenario.model.noise or uncertainty_of(scenario).values)


def input_of(scenario: Scenario, name: str) -> str:
    """The input that holds an uncertain parameter or initial count."""
    return names.parameter(name) if name in scenario.parameters else names.initial(name)


class Sampler:
    """Draws blocks of paths.

    Training paths cover the futures more evenly than chance would: every other block mirrors the
    noise of the one before, and values are stratified. The rest are independent, so that their
    standard errors are the plain ones.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._uncertainty = uncertainty_of(scenario)
        self._noise = lru_cache(maxsize=len(scenario.model.noise))(self._fresh_noise)
        self._strata = lru_cache(maxsize=None)(self._fresh_strata)

    def block(self, sample: Sample, block: int) -> dict[str, Floats]:
        """The random inputs of a block: [path, row, region]."""
        drawn = {}
        for name in self._scenario.model.noise:
            mirrored = block % 2 if sample.purpose is Purpose.TRAINING else 0
            noise = self._noise(sample, block - mirrored, name)
            drawn[names.noise(name)] = -noise if mirrored else noise
        for name, value in self._uncertainty.values.items():
            joint = isinstance(value, Drawn)
            own = not isinstance(value, Drawn) and value.by_region
            columns = len(self._scenario.regions) if own else 1
            shares = self._shares(sample, block, PLACE if joint else name, columns)
            drawn[input_of(self._scenario, name)] = value.at(shares)
        return drawn

    def generator(self, sample: Sample, index: int, label: str) -> np.random.Generator:
        words = self._uncertainty.settings.seed, sample.purpose, index, zlib.crc32(label.encode())
        return np.random.Generator(np.random.SFC64(words))

    def _fresh_noise(self, sample: Sample, block: int, name: str) -> Floats:
        shape = self._scenario.horizon.steps, len(self._scenario.regions), sample.width
        return self.generator(sample, block, name).standard_normal(shape).transpose(2, 0, 1)

    def _shares(self, sample: Sample, block: int, label: str, columns: int) -> Floats:
        """Uniform numbers: [path, column]."""
        shares = self.generator(sample, block, label).random((sample.width, columns))
        if sample.purpose is Purpose.TRAINING:
            paths = slice(block * sample.width, (block + 1) * sample.width)
            shares = (self._strata(sample, label, columns)[paths] + shares) / sample.count
        return np.clip(shares, _EDGE, 1 - _EDGE)

    def _fresh_strata(self, sample: Sample, label: str, columns: int) -> Floats:
        ranks = np.tile(np.arange(float(sample.count))[:, None], columns)
        return self.generator(sample, 0, f"the order of {label}").permuted(ranks, axis=0)
