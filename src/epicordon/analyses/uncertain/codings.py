"""A schedule or a rule as the flat vector that a solver sees."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from epicordon.analyses.uncertain.batch import Inputs
from epicordon.analyses.uncertain.statistics import Moments
from epicordon.arrays import Floats, end_to_end
from epicordon.model import names
from epicordon.model.decisions import Decisions, Part
from epicordon.model.feedback import Coefficients, by_entry, coefficient
from epicordon.solvers.box import Box

_STEADY = 1e-7  # a term that varies by less than this share of itself tells a rule nothing
_RIDGE = 0.01  # keeps terms that move together from calling for huge, opposed coefficients
_REACH = 4.0  # how far a search may move the rule, in ranges of its control


class Coding(Protocol):
    curvature: Floats

    def inputs(self, x: Floats) -> Inputs: ...

    def pull_back(self, gradients: Inputs) -> Floats:
        """The gradient in the vector, from those in the inputs."""


class ScheduleCoding:
    """The vector is the decisions themselves."""

    def __init__(self, decisions: Decisions, curvature: Floats) -> None:
        self._decisions, self.curvature = decisions, curvature

    def inputs(self, x: Floats) -> Inputs:
        parts = self._decisions.parts.items()
        return {names.decision(name): by_entry(part, part.of(x)) for name, part in parts}

    def pull_back(self, gradients: Inputs) -> Floats:
        return self._decisions.vector(
            lambda part: part.gathered(gradients[names.decision(part.control.name)])
        )


class RuleCoding:
    """The vector is a change to a rule: for each decision, a shift and some gains.

    A gain multiplies a mix of terms that has mean 0 and variance 1 and is unrelated to the other
    mixes. Every entry then bends the objective about as much as the decision itself does.
    """

    def __init__(
        self,
        decisions: Decisions,
        curvature: Floats,
        rule: Coefficients,
        terms: Mapping[str, Moments],
    ) -> None:
        self._parts, self._rule = decisions.parts, rule
        # [period, site, coefficient, entry of the vector]
        self._mixes = {name: _mixes(terms[name]) for name in self._parts}
        reach = _REACH * self._widened(decisions.upper - decisions.lower)
        reach *= self._joined({n: np.abs(mix).sum(axis=2) for n, mix in self._mixes.items()}) > 0
        self.box = Box(-reach, reach)
        self.curvature = self._widened(curvature)

    def rule(self, x: Floats) -> Coefficients:
        rule, first = {}, 0
        for name, part in self._parts.items():
            mixes = self._mixes[name]
            own = x[first : first + mixes[..., 0].size].reshape(mixes.shape[:-1])
            first += own.size
            rule[name] = self._rule[name] + by_entry(part, np.einsum("pscv,psv->cps", mixes, own))
        return rule

    def inputs(self, x: Floats) -> Inputs:
        rule = self.rule(x).items()
        return {coefficient(name, k): rows for name, each in rule for k, rows in enumerate(each)}

    def pull_back(self, gradients: Inputs) -> Floats:
        def own(name: str, part: Part) -> Floats:
            each = (gradients[coefficient(name, k)] for k in range(len(self._rule[name])))
            stacked = np.stack([part.gathered(rows) for rows in each])
            return np.asarray(np.einsum("pscv,cps->psv", self._mixes[name], stacked))

        return self._joined({name: own(name, part) for name, part in self._parts.items()})

    def _widened(self, by_decision: Floats) -> Floats:
        """A figure for each decision, repeated for its shift and each of its gains."""
        parts = self._parts.items()
        return self._joined({n: p.of(by_decision).repeat(len(self._rule[n])) for n, p in parts})

    def _joined(self, by_control: Mapping[str, Floats]) -> Floats:
        return end_to_end(by_control[name] for name in self._parts)


def _mixes(terms: Moments) -> Floats:
    """How a shift and the gains change the constant and the coefficients."""
    varies = terms.sd > _STEADY * np.abs(terms.mean) + 1e-100
    inverse = varies / np.where(varies, terms.sd, 1.0)
    correlation = terms.scatter / terms.count * inverse[..., :, None] * inverse[..., None, :]
    variances, axes = np.linalg.eigh(correlation)
    lengths = (variances > _STEADY) / np.sqrt(np.abs(variances) + _RIDGE)
    gains = inverse[..., :, None] * axes * lengths[..., None, :]
    count = gains.shape[-1]
    mixes = np.zeros((*gains.shape[:-2], count + 1, count + 1))
    mixes[..., 0, 0] = 1.0
    mixes[..., 0, 1:] = -np.einsum("...t,...tg->...g", terms.mean, gains)
    mixes[..., 1:, 1:] = gains
    return mixes
