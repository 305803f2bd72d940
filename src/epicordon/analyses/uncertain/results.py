"""Put scores together as a result: means, bands, and the spread of outcomes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from epicordon.analyses.limits.finding import judged
from epicordon.analyses.limits.gauge import gauges
from epicordon.analyses.limits.usage import Usage
from epicordon.analyses.running.assembly import assemble, extended
from epicordon.analyses.uncertain.batch import quantity_of
from epicordon.analyses.uncertain.restraints import probability_of
from epicordon.analyses.uncertain.samples import uncertainty_of
from epicordon.analyses.uncertain.scoring import PathScores
from epicordon.analyses.uncertain.statistics import standard_error, worst_mean
from epicordon.analyses.uncertain.tally import kept_for_bands
from epicordon.arrays import Floats
from epicordon.errors import quoted
from epicordon.model.formulation import Formulation
from epicordon.output.result import Result
from epicordon.words import percent

QUANTILES = (0.05, 0.5, 0.95)

_FIGURES = ("objective", "infections", "peak")  # kept for each path
_OFTEN_CUT_BACK = 0.05  # of the steps of all regions


def scored_result(
    scored: PathScores,
    baseline: PathScores,
    summary: Mapping[str, Any],
    groups: Mapping[str, xr.Dataset] | None = None,
) -> Result:
    """`baseline` is the score with no control. `summary` is as for `assemble`."""
    scenario, seconds = scored.scenario, dict(summary.get("seconds", {"compile": 0.0}))
    seconds["compile"] += sum(each.seconds_compiling for each in {scored, baseline})
    figures = {
        **summary,
        "objective": scored.objectives.mean(),
        "objective_no_control": baseline.objectives.mean(),
        "standard_error": standard_error(scored.objectives),
        "seconds": seconds,
        "uncertainty": {**summary.get("uncertainty", {}), **_spread(scored, baseline)},
    }
    result = assemble(scenario, scored.run, baseline.run, figures)
    own = {
        "paths": _paths(scored, baseline),
        **_bands(scored, ""),
        **_bands(baseline, "_no_control"),
    }
    if ("over", "") in scored.tally.sums:
        own["outbreak"] = _outbreak(scored, baseline)
    result = extended(result, groups={**(groups or {}), **own}, warnings=_cautions(result))
    return _with_limits(result, scored)


def _estimate(values: Floats) -> dict[str, float]:
    return {"mean": float(values.mean()), "standard_error": standard_error(values)}


def _by_path(scored: PathScores) -> dict[str, Floats]:
    return {
        name: scored.tally.each(name) for name in _FIGURES if (name, "") in scored.tally.by_path
    }


def _spread(scored: PathScores, baseline: PathScores) -> dict[str, Any]:
    """What summary.json says under `uncertainty`."""
    scenario, count = scored.scenario, len(scored.objectives)
    settings = uncertainty_of(scenario).settings
    found: dict[str, Any] = {"paths": count, "seed": settings.seed}
    for (name, values), unchecked in zip(
        _by_path(scored).items(), _by_path(baseline).values(), strict=True
    ):
        low, median, high = np.quantile(values, QUANTILES)
        found[name] = {**_estimate(values), "low": low, "median": median, "high": high}
        found[name]["gain"] = _estimate(unchecked - values)
    if settings.worst < 1:
        mean, error = worst_mean(scored.objectives, settings.worst)
        found["worst"] = {"share": settings.worst, "mean": mean, "standard_error": error}
    if scenario.model.noise and not scored.whole_people:
        steps = count * scenario.horizon.steps * len(scenario.regions)
        found["cut_back"] = scored.run.overdrawn.sum() / steps
    found["whole_people"] = scored.whole_people
    if ("over", "") in scored.tally.by_path:
        found |= _endings(scored)
    return found


def _endings(scored: PathScores) -> dict[str, Any]:
    """An outbreak dies out if it ends while it is small: under the root of the population."""
    model, states = scored.scenario.model, scored.run.states
    people = sum(states[name][0].sum() for name in model.inside)
    small = math.ceil(math.sqrt(people))
    over = scored.tally.each("over")
    died_out = _estimate(over * (scored.tally.each("infections") < small))
    return {"over": _estimate(over), "died_out": {**died_out, "infections_under": small}}


def _cautions(result: Result) -> list[str]:
    share = result.summary["uncertainty"].get("cut_back", 0.0)
    if share < _OFTEN_CUT_BACK:
        return []
    return [
        f"On {percent(share)} of steps, more would have left a compartment than it held, and its "
        "flows were cut back. That bends the noise. Take a shorter time.step."
    ]


def _paths(scored: PathScores, baseline: PathScores) -> xr.Dataset:
    variables = {
        name + ending: ("path", values)
        for ending, each in (("", scored), ("_no_control", baseline))
        for name, values in _by_path(each).items()
    }
    return xr.Dataset(variables, {"path": np.arange(1, len(scored.objectives) + 1)})


def _bands(scored: PathScores, ending: str) -> dict[str, xr.Dataset]:
    scenario = scored.scenario
    most, steps = kept_for_bands(scenario)
    by_region, totals = {}, {}
    for name in scenario.model.compartments:
        counts = scored.tally.each("count", name)
        totals[name] = ("quantile", "day"), _quantiles(counts.sum(axis=2, dtype=float))
        by_region[name] = ("quantile", "day", "region"), _quantiles(counts)
    coordinates = {"quantile": list(QUANTILES), "day": scenario.horizon.days[steps]}
    regions, about = (
        {"region": list(scenario.regions.ids)},
        {"paths": min(most, len(scored.objectives))},
    )
    return {
        f"bands{ending}": xr.Dataset(by_region, coordinates | regions, about),
        f"bands_total{ending}": xr.Dataset(totals, coordinates, about),
    }


def _quantiles(counts: Floats) -> Floats:
    """Counts that some path had, so that whole people stay whole."""
    ranks = np.ceil(np.multiply(QUANTILES, len(counts))).astype(int) - 1
    return np.asarray(np.sort(counts, axis=0)[ranks], dtype=float)


def _outbreak(scored: PathScores, baseline: PathScores) -> xr.Dataset:
    """The chance that infection has reached each region, and that nobody at all is infected."""
    variables: dict[str, Any] = {}
    for ending, each in (("", scored), ("_no_control", baseline)):
        variables[f"arrived{ending}"] = ("day", "region"), each.mean("arrived")
        variables[f"over{ending}"] = "day", each.mean("over")
    scenario = scored.scenario
    return xr.Dataset(
        variables, {"day": scenario.horizon.days, "region": list(scenario.regions.ids)}
    )


def _with_limits(result: Result, scored: PathScores) -> Result:
    """A limit must hold in the mean, and on as many paths as its probability says."""
    scenario, formulation = result.scenario, Formulation(result.scenario)
    used = [Usage(g, scored.mean("output", quantity_of(g.limit.name))) for g in gauges(formulation)]
    if not used:
        return result
    result = judged(result, formulation, used)
    limits, missed = dict(result.summary["limits"]), []
    for name in scenario.limits:
        held, chance = scored.tally.each("held", name), probability_of(scenario, name)
        limits[name] = {**limits[name], "held": _estimate(held), "probability": chance}
        if chance and held.mean() < chance - math.sqrt(chance * (1 - chance) / len(held)):
            limits[name]["met"] = False
            missed.append(
                f"The limit {quoted(name)} holds on {percent(held.mean())} of the scoring paths, "
                f"and should on {percent(chance)}."
            )
    if missed and result.status == "best-found":
        advice = "Loosen it, or raise uncertainty.training_paths."
        failure = {"status": "infeasible", "message": " ".join([*missed, advice])}
        return extended(result, {"limits": limits, **failure})
    return extended(result, {"limits": limits}, warnings=missed)
