"""What is believed before the data: priors, and smoothness over time and between neighbours."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from epicordon.analyses.fitting.unknowns import Stretch, Unknowns
from epicordon.arrays import Floats
from epicordon.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Prior:
    """`matrix @ x - centre` should be like standard normal draws."""

    matrix: sparse.csr_array | LinearOperator
    local: sparse.csr_array  # the second derivative, without what ties one region to another
    centre: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Penalty:
    terms: list[Prior]
    size: int

    @classmethod
    def of(cls, scenario: Scenario, unknowns: Unknowns) -> Penalty:
        stretches, size = unknowns.stretches, unknowns.size
        return cls(
            [term for stretch in stretches for term in _terms(stretch, scenario, size)], size
        )

    def value(self, x: Floats) -> float:
        return sum(float(((term.matrix @ x - term.centre) ** 2).sum()) / 2 for term in self.terms)

    def gradient(self, x: Floats) -> Floats:
        slopes = (term.matrix.T @ (term.matrix @ x - term.centre) for term in self.terms)
        return sum(slopes, np.zeros(self.size))

    def times(self, vector: Floats) -> Floats:
        """The second derivative's product with a vector, or with each column of a matrix."""
        products = (term.matrix.T @ (term.matrix @ vector) for term in self.terms)
        return sum(products, np.zeros(vector.shape))

    @cached_property
    def dense(self) -> Floats:
        """The second derivative."""
        return self.times(np.eye(self.size))

    @cached_property
    def local(self) -> sparse.csr_array:
        return sum((term.local for term in self.terms), sparse.csr_array((self.size, self.size)))


def _terms(stretch: Stretch, scenario: Scenario, size: int) -> Iterator[Prior]:
    settings, (periods, regions) = stretch.fitted.settings, stretch.guess.shape
    own = sparse.eye_array(stretch.guess.size, size, k=stretch.offset, format="csr")
    # A spread is relative on a logarithmic scale, and in the value's own units otherwise.
    unit = 1.0 if stretch.scale.logarithmic else stretch.scale.unit
    if stretch.fitted.prior is not None and settings.prior_sd:
        prior = stretch.fitted.prior
        centre = stretch.scale.scaled(
            prior if stretch.by_region else prior[stretch.fitted.regions].mean()
        )
        weight = unit / settings.prior_sd
        centres = weight * np.broadcast_to(centre, stretch.guess.shape).ravel()
        yield Prior(weight * own, weight**2 * own.T @ own, centres)
    if settings.change_sd and periods > 1:
        changes = unit / settings.change_sd * (own[regions:] - own[:-regions])
        yield Prior(
            _freeing_the_mean(periods - 1, regions) @ aslinearoperator(changes), changes.T @ changes
        )
    if settings.neighbour_sd and regions > 1:
        contrast = sparse.kron(sparse.eye_array(periods), _contrast(settings.neighbours, scenario))
        contrast = (unit / settings.neighbour_sd * contrast @ own).tocsr()
        yield Prior(contrast, sparse.diags_array(contrast.power(2).sum(axis=0)))


def _freeing_the_mean(periods: int, regions: int) -> LinearOperator:
    """Makes a change that all regions share cost as much as one region's, not that many times it.

    Otherwise a hundred regions would hold each other back from following a national lockdown.
    """
    sums = aslinearoperator(sparse.kron(sparse.eye_array(periods), np.ones((1, regions))))
    same = aslinearoperator(sparse.eye_array(periods * regions))
    return same - (1 - regions**-0.5) / regions * (sums.T @ sums)


def _contrast(network: str | None, scenario: Scenario) -> sparse.csr_array:
    """Each region less the mean of its neighbours, by the weight of the links either way."""
    count = len(scenario.regions)
    links = scenario.networks[str(network)]
    weights = sparse.csr_array((links.weights, (links.targets, links.sources)), (count, count))
    weights = weights + weights.T
    sums = weights.sum(axis=1)
    linked = sums > 0
    means = sparse.diags_array(1 / np.where(linked, sums, 1.0)) @ weights
    return (sparse.eye_array(count) - means).tocsr()[linked]
