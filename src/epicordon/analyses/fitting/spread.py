"""How far the fitted values could be from the truth: the Laplace approximation at the best fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu
from scipy.special import ndtri, stdtrit

from epicordon.analyses.fitting.evidence import Evidence
from epicordon.analyses.fitting.likelihoods import Likelihood, deviance
from epicordon.analyses.fitting.misfit import FullMisfit, squared
from epicordon.analyses.fitting.slopes import every_slope, local_slopes
from epicordon.analyses.fitting.unknowns import Unknowns
from epicordon.arrays import Floats, Ints

LEVEL = 0.9
TAILS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)

_MOST_DENSE_UNKNOWNS, _MOST_DENSE_SLOPES = 3_000, 40_000_000
_SAMPLES = 200  # that stand in for a covariance too large to hold
_WIDEST_RANGE = 12.0  # on the fitted scale, where the bounds are wider or absent
_CLEARLY_OVERDISPERSED = 1.3
_SHORTENINGS = 8


@dataclass(frozen=True, eq=False)
class Spread:
    """On the fitted scale. The covariance is `root @ root.T`."""

    centre: Floats
    root: Floats  # [unknown, any]
    alone: Floats  # each one's standard deviation if all the others were known
    unaided: Floats  # and if only its bounds were
    freedom: float  # reports beyond those that the unknowns use up; infinite if none is needed
    widenings: list[float]  # of each series' variance
    whole: bool  # False if regions were taken one by one

    @property
    def sd(self) -> Floats:
        return np.asarray(np.linalg.norm(self.root, axis=1))

    @property
    def reach(self) -> float:
        """Standard deviations from the centre to each end of an interval."""
        return float(stdtrit(min(self.freedom, 1e9), TAILS[1]))


def spread_at(evidence: Evidence, x: Floats) -> Spread:
    unknowns, expected = evidence.unknowns, evidence.run(x)
    likelihoods = evidence.likelihoods(expected, evidence.errors)
    whole = evidence.few or (
        unknowns.size <= _MOST_DENSE_UNKNOWNS
        and unknowns.size * len(expected) <= _MOST_DENSE_SLOPES
    )
    # The bounds stand in as a weak prior, so that what the data leave open spans them.
    unaided = np.minimum(unknowns.box.upper - unknowns.box.lower, _WIDEST_RANGE) / 12**0.5
    slopes: Any
    if whole:
        slopes = every_slope(evidence.run, x, unknowns.box, expected, both_ways=evidence.few)
        beliefs = evidence.penalty.dense + np.diag(unaided**-2)
    else:
        slopes = local_slopes(evidence.run, x, unknowns, expected, evidence.predictor.regions)
        beliefs = evidence.penalty.local + sparse.diags_array(unaided**-2)
    parts = [
        squared(slopes[span], likelihood.curvature)
        for span, likelihood in zip(evidence.predictor.spans, likelihoods, strict=True)
    ]
    root = _root(sum(parts, beliefs))
    used = unknowns.size - float((root * (beliefs @ root)).sum())
    freedom = max(len(expected) - used, 1.0)
    each = zip(likelihoods, evidence.reported, evidence.predictor.split(expected), strict=True)
    widenings = [_widening(*own, freedom / len(expected)) for own in each]
    precision = sum((part / by for part, by in zip(parts, widenings, strict=True)), beliefs)
    known = sum(part.diagonal() for part in parts) + evidence.penalty.local.diagonal()
    stand_in = _stand_ins(unknowns, known)
    return Spread(
        centre=x[stand_in],
        root=_root(precision)[stand_in],
        alone=precision.diagonal()[stand_in] ** -0.5,
        unaided=unaided,
        freedom=freedom if any(each.sd or each.k for each in likelihoods) else np.inf,
        widenings=widenings,
        whole=whole,
    )


def draw(evidence: Evidence, spread: Spread, count: int, random: np.random.Generator) -> Floats:
    """[draw, unknown]. One that fits far worse than the approximation says is drawn in."""
    box, misfit = evidence.unknowns.box, FullMisfit(evidence, evidence.errors)
    inflation = spread.reach / ndtri(TAILS[1])
    worst = misfit.value(spread.centre)
    usual = evidence.unknowns.size / 2  # how much worse a draw fits, give or take its root
    worst += max(spread.widenings) * inflation**2 * (1.5 * usual + 4 * usual**0.5 + 3)
    draws = np.tile(spread.centre, (count, 1))
    steps = inflation * random.standard_normal((count, spread.root.shape[1])) @ spread.root.T
    for row, step in zip(draws, steps, strict=True):
        for share in 0.7 ** np.arange(_SHORTENINGS):
            trial = np.clip(spread.centre + share * step, box.lower, box.upper)
            if misfit.value(trial) <= worst:
                row[...] = trial
                break
    return draws


def _widening(likelihood: Likelihood, reported: Floats, expected: Floats, free: float) -> float:
    """A fitted scatter is too small by the share of reports used up. Poisson's may be far out."""
    if likelihood.sd or likelihood.k:
        return 1 / free
    freedom = free * len(reported)
    ratio = deviance(reported, expected) / freedom
    return ratio if ratio > max(_CLEARLY_OVERDISPERSED, 1 + 3 * (2 / freedom) ** 0.5) else 1.0


def _root(precision: Any) -> Floats:
    size = precision.shape[0]
    if not sparse.issparse(precision):
        against_rounding = np.diag(1e-14 * size * precision.diagonal())
        upper = linalg.cholesky(precision + against_rounding)
        return np.asarray(linalg.lapack.dtrtri(upper)[0])
    # Without pivoting, LU of a symmetric matrix is L D Lᵀ, and L √D turns noise into a gradient.
    factors = splu(precision.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    noise = np.random.default_rng(0).standard_normal((size, _SAMPLES)) / _SAMPLES**0.5
    pushes = factors.L @ (np.abs(factors.U.diagonal())[:, None] ** 0.5 * noise)
    return np.asarray(factors.solve(pushes[factors.perm_r]))


def _stand_ins(unknowns: Unknowns, known: Floats) -> Ints:
    """A period that nothing bears on, such as one too recent to show, repeats the one before."""
    stand_ins = np.arange(unknowns.size)
    for stretch in unknowns.stretches:
        told = np.where(stretch.of(known) > 0, stretch.positions, stretch.positions[0])
        stand_ins[stretch.span] = np.maximum.accumulate(told).ravel()
    return stand_ins
