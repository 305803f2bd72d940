"""How much of each limit a plan uses, when it binds, and what more would be worth."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from epicordon.arrays import Floats
from epicordon.output.blocks import Chart, Headline, Line, Paragraph, ReportBlock, Section, Tabular
from epicordon.output.labelling import region_names
from epicordon.scenario.parts import Limit, Value
from epicordon.words import counted, number, rounded

if TYPE_CHECKING:
    from epicordon.output.result import Result

LimitFigures = Mapping[str, Any]  # a limit's entry in the summary

_MOST_SENTENCES = 3
_MOST_ROWS = 200
_PERIODS = {"day": "each day", "total": "over the run", "to date": "to date"}
_PRICES = (
    "A shadow price is how much the objective would fall if the bound were one unit higher, with "
    "the plan adjusted to suit. It holds for small changes. At a floor it is negative: a higher "
    "floor costs."
)


def sentences(result: Result) -> list[str]:
    met = [(limit, figures) for limit, figures in _limits(result) if figures["met"]]
    met.sort(key=lambda each: not each[1]["binds"])
    return [_sentence(result, limit, figures) for limit, figures in met[:_MOST_SENTENCES]]


def headlines(result: Result) -> list[Headline]:
    """What is used of the first supply that all regions draw on."""
    horizon = result.scenario.horizon
    for limit, figures in _limits(result):
        if limit.upper and _shared(result, limit) and _is_supply(result, limit):
            ceiling = limit.upper.by_step[:-1, 0]
            allowed = horizon.step * ceiling.sum() if limit.per == "day" else ceiling[-1]
            meaning = f"used of the {rounded(allowed)} that “{limit.name}” allows"
            return [Headline(rounded(figures["total"]), meaning)]
    return []


def sections(result: Result) -> list[Section]:
    limits = list(_limits(result))
    if not limits:
        return []
    blocks: list[ReportBlock] = [_overview(result, limits)]
    if "shadow_prices" in result.groups:
        blocks.append(Paragraph(_PRICES, "note"))
    for limit, figures in limits:
        if limit.per != "total":
            blocks += _charts(result, limit, figures)
        if not _shared(result, limit):
            blocks.append(_by_region(result, limit))
    return [Section("Limits", blocks)]


def _limits(result: Result) -> Iterator[tuple[Limit, LimitFigures]]:
    for name, figures in result.summary.get("limits", {}).items():
        if name in result.scenario.limits and "used" in figures:
            yield result.scenario.limits[name], figures


def _shared(result: Result, limit: Limit) -> bool:
    return limit.pooled or len(result.scenario.regions) == 1


def _is_supply(result: Result, limit: Limit) -> bool:
    """Whether its quantity is spent day by day, rather than being a level such as beds."""
    return limit.per != "day" or not set(limit.quantity.names).isdisjoint(result.scenario.controls)


def _sentence(result: Result, limit: Limit, figures: LimitFigures) -> str:
    name = f"The limit “{limit.name}”"
    if not figures["binds"]:
        bounds = [figures[side] for side in ("min", "max") if figures[side] is not None]
        bound = min(bounds, key=lambda each: abs(each - figures["used"]))
        nearest = f"{number(figures['used'])}, against {number(bound)}"
        return f"{name} does not bind: the nearest it comes is {nearest}."
    when = "" if limit.per == "total" else f" on {counted(figures['binding_days'], 'day')}"
    if not _shared(result, limit):
        binding = result.groups["binding"][limit.name].to_numpy()
        regions = binding.reshape(-1, binding.shape[-1]).any(axis=0).sum()
        when += f" in {counted(regions, 'region')}"
    price = figures.get("shadow_price")
    if not price:
        return f"{name} binds{when}."
    how = {"day": " on every day", "total": "", "to date": " from the first day"}[limit.per]
    how += "" if _shared(result, limit) else " in every region"
    verb, bound = ("lower", "max") if price > 0 else ("raise", "min")
    return (
        f"{name} binds{when}. Raising its {bound}{how} would {verb} the objective by about "
        f"{rounded(abs(price))} for each unit."
    )


def _overview(result: Result, limits: list[tuple[Limit, LimitFigures]]) -> Tabular:
    def standing(figures: LimitFigures) -> str:
        return "passed" if not figures["met"] else "binds" if figures["binds"] else "has room"

    def column(key: str) -> list[float | None]:
        return [figures.get(key) for _, figures in limits]

    columns: dict[str, Any] = {
        "Limit": [limit.name for limit, _ in limits],
        "Quantity": [f"{limit.quantity.text}, {_PERIODS[limit.per]}" for limit, _ in limits],
        "Standing": [standing(figures) for _, figures in limits],
        "Used": column("used"),
        "Min": column("min"),
        "Max": column("max"),
        "Days at the bound": column("binding_days"),
        "Shadow price": column("shadow_price"),
    }
    shown = {name: cells for name, cells in columns.items() if any(c is not None for c in cells)}
    return Tabular(
        shown, "Each limit where it is tightest. The price is for raising it throughout."
    )


def _charts(result: Result, limit: Limit, figures: LimitFigures) -> Iterator[Chart]:
    """Regions are never summed here, since a limit may be on a share."""
    days, ids = result.scenario.horizon.days, result.scenario.regions.ids
    tightest = None if limit.pooled else ids.index(figures["region"])
    where = (
        ""
        if _shared(result, limit)
        else f" in {_names(result)[tightest or 0]}, or the region picked"
    )

    def line(name: str, values: Floats, style: Any) -> Line:
        return Line(name, days, values, style, None if tightest is None else values[:, tightest])

    use = _values(result, "limits", limit)
    lines = [line("Used", use, "steps" if np.isnan(use[-1]).all() else "solid")]
    for name, bound in (("Max", limit.upper), ("Min", limit.lower)):
        if bound:
            lines.append(line(name, _bound(limit, bound), "limit"))
    yield Chart(f"Use of “{limit.name}”{where}", f"{limit.name}, {_PERIODS[limit.per]}", lines)
    if figures.get("shadow_price"):
        prices = _values(result, "shadow_prices", limit)
        daily = prices / result.scenario.horizon.step if limit.per == "day" else prices
        title = f"What one more unit of “{limit.name}” on each day is worth"
        yield Chart(title, "Fall in the objective", [Line("Shadow price", days, daily, "steps")])


def _by_region(result: Result, limit: Limit) -> Tabular:
    """The regions where the limit matters most."""
    count, horizon = len(result.scenario.regions), result.scenario.horizon
    use = _values(result, "limits", limit).reshape(-1, count)
    binding = _values(result, "binding", limit).reshape(-1, count).sum(axis=0)
    columns = {"Used": use[0]}
    if limit.per != "total":
        days = horizon.step * np.minimum(binding, horizon.steps)  # the last reading takes no time
        columns = {"Most used": np.fmax.reduce(use), "Days at the bound": days}
    weight = binding
    if "shadow_prices" in result.groups:
        prices = _values(result, "shadow_prices", limit).reshape(-1, count)
        columns["Shadow price"] = np.nansum(prices, axis=0) if limit.per == "day" else prices[0]
        weight = np.abs(columns["Shadow price"])
    chosen = np.flatnonzero(limit.regions)
    rows = chosen[np.argsort(-weight[chosen], kind="stable")][:_MOST_ROWS].tolist()
    names = _names(result)
    cells = {heading: values[rows].tolist() for heading, values in columns.items()}
    caption = f"“{limit.name}” by region"
    if len(rows) < len(chosen):
        caption += f": the {len(rows)} where it matters most"
    return Tabular({"Region": [names[row] for row in rows], **cells}, caption, rows)


def _values(result: Result, group: str, limit: Limit) -> Floats:
    return np.asarray(result.groups[group][limit.name], float)


def _bound(limit: Limit, bound: Value) -> Floats:
    return bound.by_step[:, 0] if limit.pooled else np.where(limit.regions, bound.by_step, np.nan)


def _names(result: Result) -> list[str]:
    return region_names(result.scenario.regions)
