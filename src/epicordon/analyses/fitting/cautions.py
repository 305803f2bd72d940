"""What the data cannot tell, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from epicordon.analyses.fitting.evidence import Evidence
from epicordon.analyses.fitting.spread import Spread
from epicordon.analyses.fitting.unknowns import Stretch
from epicordon.arrays import Flags
from epicordon.errors import quoted
from epicordon.solvers.monitor import Outcome

_ON_BOUND = 1e-6
_LOOSE, _WIDE = 0.2, 0.5  # standard deviations on the fitted scale, where 0.2 is about 20%
_ENTANGLED = 10.0  # times wider than if the other unknowns were known
_UNAIDED = 0.7  # of the spread that the bounds alone leave
_MOST_COMPARED = 200
_AS_LIKELY = 2.0  # in log-likelihood
_FAR_APART = 5.0  # standard deviations
_NONE_EXPECTED = 1e-9


def cautions(evidence: Evidence, spread: Spread, outcomes: Sequence[Outcome]) -> Iterator[str]:
    yield from _on_series(evidence, spread)
    yield from _on_bounds(evidence, spread)
    yield from _on_open_values(evidence, spread)
    yield from _on_last_period(evidence, spread)
    yield from _on_rivals(evidence, spread, outcomes)
    if not spread.whole:
        yield (
            "With so many values, the intervals and draws take each region on its own, and may be "
            "too narrow where regions are closely linked."
        )
    if evidence.scenario.model.noise:
        yield "The fit runs the model without its noise, so the intervals are too narrow."


def _on_series(evidence: Evidence, spread: Spread) -> Iterator[str]:
    expected = evidence.predictor.split(evidence.run(spread.centre))
    each = zip(evidence.series.items(), expected, spread.widenings, strict=True)
    for (name, reports), own, widening in each:
        yield from reports.warnings
        error = reports.observed.settings.error
        if error == "poisson" and widening > 1:
            yield (
                f"{quoted(name)} scatters {widening:.3g} times as much as Poisson counts would, "
                'and the intervals were widened to match. Try error = "negative-binomial".'
            )
        impossible = int(((own < _NONE_EXPECTED) & (reports.values > 0)).sum())
        if error != "normal" and impossible:
            yield (
                f"The model expects none at all for {impossible:,} reports of {quoted(name)} that "
                "have some. Start those regions with cases under [initial], or fit that count."
            )


def _on_bounds(evidence: Evidence, spread: Spread) -> Iterator[str]:
    box = evidence.unknowns.box
    for stretch in evidence.unknowns.stretches:
        ends = ("min", box.lower, stretch.fitted.lower), ("max", box.upper, stretch.fitted.upper)
        for key, edge, bound in ends:
            if (on := np.abs(spread.centre - edge)[stretch.span] < _ON_BOUND).any():
                way_out = f"Change fit.{stretch.name}.{key}, or question the model."
                if stretch.fitted.initial and bound == 0:  # a count can go no lower
                    way_out = "If there was nobody at first, that is as it should be."
                yield (
                    f"{_which(evidence, stretch, on)} sits on its bound, {key} = {bound:g}: the "
                    f"data would take it further. {way_out}"
                )


def _on_open_values(evidence: Evidence, spread: Spread) -> Iterator[str]:
    stretches, sd = evidence.unknowns.stretches, spread.sd
    entangled = (sd > np.minimum(_WIDE, spread.unaided / 4)) & (sd > _ENTANGLED * spread.alone)
    owner = evidence.unknowns.owner
    chosen = np.flatnonzero(entangled)[:: 1 + entangled.sum() // _MOST_COMPARED]
    likeness = np.abs(spread.root[chosen] @ spread.root.T) / sd
    likeness[np.arange(len(chosen)), chosen] = 0
    pairs = np.sort([owner[chosen], owner[likeness.argmax(axis=1)]], axis=0)
    for one, other in np.unique(pairs, axis=1).T:
        if one != other:
            yield (
                f"{quoted(stretches[one].name)} and {quoted(stretches[other].name)} cannot be told "
                "apart: a change in one is undone by the other. Fix one, give it a prior, or "
                "observe another series."
            )
        else:
            key = "change_sd" if stretches[one].fitted.every else "neighbour_sd"
            yield (
                f"Values of {quoted(stretches[one].name)} cannot be told apart from each other. "
                f"Fit fewer, or smooth them with fit.{stretches[one].name}.{key}."
            )
    for stretch in stretches:
        if (unaided := (~entangled & (sd > _UNAIDED * spread.unaided))[stretch.span]).any():
            yield (
                f"The data say almost nothing about {_which(evidence, stretch, unaided)}. Give it "
                "a prior, smooth it, or fix it."
            )


def _on_last_period(evidence: Evidence, spread: Spread) -> Iterator[str]:
    for stretch in evidence.unknowns.stretches:
        loose = np.median(stretch.of(spread.sd)[-1]) > _LOOSE
        if loose and len(stretch.guess) > 1 and not stretch.fitted.settings.change_sd:
            yield (
                f"The last period's {quoted(stretch.name)} is poorly known, and the forecast and "
                f"the next plan rest on it. Steady it with fit.{stretch.name}.change_sd = 0.15."
            )


def _on_rivals(evidence: Evidence, spread: Spread, outcomes: Sequence[Outcome]) -> Iterator[str]:
    best, *others = outcomes
    for other in others:
        apart = np.abs(other.x - best.x) > _FAR_APART * spread.sd
        if other.value < best.value + _AS_LIKELY and apart.any():
            stretch = next(each for each in evidence.unknowns.stretches if apart[each.span].any())
            chosen = apart[stretch.span]
            yield (
                f"Another start fits about as well, with {_which(evidence, stretch, chosen)} at "
                f"{stretch.values(other.x).ravel()[chosen][0]:.4g}, outside its interval. "
                "Narrow the bounds to choose between them."
            )
            return


def _which(evidence: Evidence, stretch: Stretch, chosen: Flags) -> str:
    """A fitted name, with the first of the chosen values and their number if it has several."""
    period, region = np.unravel_index(chosen.argmax(), stretch.guess.shape)
    scenario, words = evidence.scenario, quoted(stretch.name)
    if stretch.guess.shape[1] > 1:
        words += f" in {quoted(scenario.regions.labels[region])}"
    if stretch.fitted.every:
        words += f" from day {scenario.horizon.days[period * stretch.fitted.every]:g}"
    others = int(chosen.sum()) - 1
    return f"{words} (and {others:,} more of its {chosen.size:,} values)" if others else words
