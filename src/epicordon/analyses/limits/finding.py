"""Add to a result how its plan stands against the limits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from epicordon.analyses.limits.causes import cause_of, controllable
from epicordon.analyses.limits.labels import labelled
from epicordon.analyses.limits.prices import multipliers_in
from epicordon.analyses.limits.usage import Usage, usages
from epicordon.analyses.running.assembly import extended
from epicordon.analyses.running.replay import Replayer, Run
from epicordon.arrays import Flags, Floats
from epicordon.errors import InputError, quoted
from epicordon.model.formulation import Formulation
from epicordon.output.labelling import day_name, region_names
from epicordon.output.result import Result
from epicordon.scenario.scenario import Scenario
from epicordon.words import counted, number, percent


def with_limits(result: Result, replayer: Replayer, run: Run) -> Result:
    return judged(result, replayer.formulation, usages(replayer.formulation, replayer.kernel))


def judged(result: Result, formulation: Formulation, used: Sequence[Usage]) -> Result:
    """The result with each limit's use. A plan that passes a limit is never a success."""
    if not used:
        return result
    scenario, groups = result.scenario, dict(result.groups)
    for usage in used:
        _check_finite(usage, scenario)
    passed = [usage for usage in used if usage.passed.any()]
    summary: dict[str, Any] = {}
    warnings = [
        f"No control can affect the limit {quoted(usage.gauge.limit.name)}, so it does not shape "
        "the plan. Check its quantity, or remove it."
        for usage in used
        if scenario.controls and usage not in passed and not controllable(usage.gauge, formulation)
    ]
    if passed and result.status not in ("simulated", "unfinished"):
        reasons = (f"{_passing(u, scenario)} {cause_of(u, formulation).value}" for u in passed)
        summary = {"status": "infeasible", "message": " ".join(reasons)}
        groups.pop("shadow_prices", None)
    else:
        warnings += [_passing(usage, scenario) for usage in passed]
    prices = groups.get("shadow_prices")
    summary["limits"] = {u.gauge.limit.name: _figures(u, scenario, prices) for u in used}
    groups["limits"] = labelled(scenario, {usage.gauge: usage.use for usage in used})
    groups["binding"] = labelled(scenario, {u.gauge: u.binding for u in used}) == 1
    return extended(Result(scenario, result.summary, groups), summary, warnings=warnings)


def _check_finite(usage: Usage, scenario: Scenario) -> None:
    gauge, limit = usage.gauge, usage.gauge.limit
    steps, regions = np.nonzero(~np.isfinite(usage.quantity[: gauge.steps]) & limit.regions)
    if steps.size:
        raise InputError(
            f"limits.{limit.name}.quantity, {quoted(limit.quantity.text)}: it is not a finite "
            f"number in {quoted(scenario.regions.ids[regions[0]])} on day "
            f"{gauge.horizon.days[steps[0]]:g}. Look for a division by 0, or the log or root of "
            "a number that is not above 0; max(x, 1e-9) guards against them."
        )


def _figures(usage: Usage, scenario: Scenario, prices: xr.Dataset | None) -> dict[str, Any]:
    """A limit's entry in summary.json."""
    gauge = usage.gauge
    nearest = np.unravel_index(_pressure(usage).argmax(), gauge.shape) if usage.use.size else None
    figures: dict[str, Any] = {"met": not usage.passed.any()}
    if nearest is None:
        return figures
    time, place = map(int, nearest)
    figures |= {
        "used": usage.use[time, place],
        "min": gauge.lower[time, place],
        "max": gauge.upper[time, place],
        "excess": abs(usage.excess[time, place]),
        "day": None if gauge.limit.per == "total" else scenario.horizon.days[time],
        "region": None if gauge.limit.pooled else scenario.regions.ids[_region(usage, place)],
        "binds": bool(usage.binding.any()),
        "binding_days": None if gauge.limit.per == "total" else _days(usage, usage.binding),
        "total": gauge.horizon.step * gauge.amounts(usage.quantity)[: gauge.horizon.steps].sum(),
    }
    if prices is not None:
        figures["shadow_price"] = multipliers_in(prices, gauge).sum()
    return figures


def _pressure(usage: Usage) -> Floats:
    """Greatest where a bound is passed by most; if none is, where one is nearest."""
    if usage.passed.any():
        return usage.relative_excess
    return -usage.room


def _passing(usage: Usage, scenario: Scenario) -> str:
    """Which limit is passed, where, when and by how much."""
    gauge, limit = usage.gauge, usage.gauge.limit
    time, place = map(int, np.unravel_index(_pressure(usage).argmax(), gauge.shape))
    use, excess = usage.use[time, place], usage.excess[time, place]
    extent, worst = [], []
    if limit.per != "total":
        first = day_name(gauge.horizon, gauge.horizon.days[usage.passed.any(axis=1).argmax()])
        extent.append(f" on {counted(_days(usage, usage.passed), 'day')} from {first}")
        worst.append(f" on {day_name(gauge.horizon, gauge.horizon.days[time])}")
    if not limit.pooled and len(scenario.regions) > 1:
        extent.append(f" in {counted(usage.passed.any(axis=0).sum(), 'region')}")
        worst.append(f" in {region_names(scenario.regions)[_region(usage, place)]}")
    opening = f"The limit {quoted(limit.name)} is passed{''.join(extent)}"
    bound = use - excess
    share = f" ({percent(abs(excess / bound))})" if bound else ""
    return (
        f"{opening}: {'at worst ' * bool(worst)}it is {number(use)}{''.join(worst)}, "
        f"{number(abs(excess))}{share} {'above its max' if excess > 0 else 'below its min'} of "
        f"{number(bound)}."
    )


def _days(usage: Usage, where: Flags) -> float:
    horizon = usage.gauge.horizon
    return round(horizon.step * min(int(where.any(axis=1).sum()), horizon.steps), 9)


def _region(usage: Usage, place: int) -> int:
    return int(np.flatnonzero(usage.gauge.limit.regions)[place])
