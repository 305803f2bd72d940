"""The function that a fit minimises: the negative log-likelihood, plus the penalties."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from epicordon.analyses.fitting.evidence import Evidence
from epicordon.analyses.fitting.likelihoods import Errors, Likelihood
from epicordon.analyses.fitting.slopes import every_slope, local_slopes, slope_along
from epicordon.arrays import Flags, Floats
from epicordon.solvers.box import Box
from epicordon.solvers.gauss_newton import Information


class FullMisfit:
    """Over all the unknowns, with one kind of error for each series."""

    def __init__(self, evidence: Evidence, errors: Sequence[Errors]) -> None:
        self._evidence, self._errors = evidence, errors
        self.x = self.expected = np.zeros(0)
        self._likelihoods: list[Likelihood] = []

    def value(self, x: Floats) -> float:
        evidence = self._evidence
        self.x, self.expected = x, evidence.run(x)
        if not (evidence.predictor.sound and np.isfinite(self.expected).all()):
            return math.inf
        self._likelihoods = evidence.likelihoods(self.expected, self._errors)
        value = sum(each.value for each in self._likelihoods) + evidence.penalty.value(x)
        return float(value) if np.isfinite(value) else math.inf

    @property
    def curvature(self) -> Floats:
        """[report]"""
        return np.concatenate([each.curvature for each in self._likelihoods])

    def gradient(self) -> Floats:
        slope = np.concatenate([each.slope for each in self._likelihoods])
        return self._evidence.pulled_back(self.x, slope) + self._evidence.penalty.gradient(self.x)

    def derivatives(self) -> tuple[Floats, Information]:
        evidence, x, here, weights = self._evidence, self.x, self.expected, self.curvature
        gradient, penalty, unknowns = self.gradient(), evidence.penalty, evidence.unknowns
        if evidence.few:
            slopes = every_slope(evidence.run, x, unknowns.box, here)
            return gradient, Information(squared(slopes, weights) + penalty.dense)
        local = local_slopes(evidence.run_aside, x, unknowns, here, evidence.predictor.regions)
        exact = partial(self._times, x, here, weights)
        return gradient, Information(squared(local, weights) + penalty.local, exact)

    def _times(self, x: Floats, here: Floats, weights: Floats, vector: Floats) -> Floats:
        evidence = self._evidence
        along = slope_along(evidence.run_aside, x, here, vector)
        return evidence.pulled_back(x, weights * along) + evidence.penalty.times(vector)


class Shifted:
    """A misfit over one number for each fitted name, which shifts all of its first guess."""

    def __init__(self, evidence: Evidence, errors: Sequence[Errors]) -> None:
        self._evidence, self._misfit = evidence, FullMisfit(evidence, errors)
        unknowns = evidence.unknowns
        self._owner = unknowns.owner
        self._starts = [stretch.offset for stretch in unknowns.stretches]
        highest = np.maximum.reduceat(unknowns.first, self._starts)
        self.box = Box(
            unknowns.box.lower[self._starts] - highest, unknowns.box.upper[self._starts] - highest
        )
        self._shifts = np.zeros(0)

    def expanded(self, shifts: Floats) -> Floats:
        """What starts on its lower bound while the rest do not, as a region with no seed, stays."""
        unknowns = self._evidence.unknowns
        moved: Floats = unknowns.first + shifts[self._owner] * self._moves
        return np.clip(moved, unknowns.box.lower, unknowns.box.upper)

    def value(self, x: Floats) -> float:
        self._shifts = x
        return self._misfit.value(self.expanded(x))

    def derivatives(self) -> tuple[Floats, Information]:
        evidence, misfit = self._evidence, self._misfit
        inside = misfit.x > evidence.unknowns.box.lower
        moving = self._moves & (inside | (self._shifts <= self.box.lower)[self._owner])
        gradient = np.bincount(self._owner, misfit.gradient() * moving).astype(float)
        slopes = every_slope(
            lambda shifts: evidence.run(self.expanded(shifts)),
            self._shifts,
            self.box,
            misfit.expected,
        )
        basis = np.eye(len(gradient))[self._owner] * moving[:, None]
        prior = basis.T @ evidence.penalty.times(basis)
        return gradient, Information(squared(slopes, misfit.curvature) + prior)

    @cached_property
    def _moves(self) -> Flags:
        unknowns = self._evidence.unknowns
        above = unknowns.first > unknowns.box.lower
        return np.asarray(above | ~np.logical_or.reduceat(above, self._starts)[self._owner])


def squared(slopes: Any, weights: Floats) -> Any:
    """`slopes.T @ diag(weights) @ slopes`, dense or sparse as `slopes` is."""
    weighted = sparse.diags_array(np.sqrt(weights)) @ slopes
    product = weighted.T @ weighted
    return product.tocsr() if sparse.issparse(product) else product
