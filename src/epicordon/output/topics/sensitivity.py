"""Which parameters, regions and links matter most."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from epicordon.arrays import Floats, Ints
from epicordon.output.blocks import Bars, Paragraph, ReportBlock, Section, Share, Tabular
from epicordon.output.labelling import region_names
from epicordon.output.totals import in_shares, sick
from epicordon.words import joined, number, percent

if TYPE_CHECKING:
    from epicordon.output.result import Result

_MOST_SHOWN = 12


def sections(result: Result) -> list[Section]:
    if "sensitivity" not in result.groups:
        return []
    blocks = [*_parameters(result), *_first_cases(result), *_regions(result)]
    for network in result.scenario.networks:
        blocks += _links(result, network)
    return (
        [Section("What matters most", [*blocks, Paragraph(_meaning(result), "note")])]
        if blocks
        else []
    )


def _parameters(result: Result) -> Iterator[ReportBlock]:
    """The model's own come first. The rest are weights and bounds, which the planner chose."""
    group = result.sensitivity
    names, effects = group["parameter"].values.tolist(), group["per_percent"].values.sum(axis=1)
    dynamic, ranked = group["in_dynamics"].values, _largest(np.abs(effects), len(names))
    if not len(ranked):
        return
    shown = ranked[np.argsort(~dynamic[ranked], kind="stable")][:_MOST_SHOWN]
    top = effects[shown[0]]
    share = f" ({percent(abs(top / result.objective))})" if result.objective else ""
    aside = "The" if shown[0] == ranked[0] else "Weights and bounds aside, the"
    yield Paragraph(
        f"{aside} parameter that matters most is “{names[shown[0]]}”: 1% more of it "
        f"{'raises' if top > 0 else 'lowers'} the objective by {number(abs(top))}{share}."
    )
    labels = [names[row] if dynamic[row] else f"{names[row]} (weight or bound)" for row in shown]
    title = "The parameters that matter most"
    yield Bars(title, "change in the objective for 1% more", labels, effects[shown])


def _first_cases(result: Result) -> Iterator[ReportBlock]:
    regions, infected = region_names(result.scenario.regions), sick(result.scenario.model)
    if len(regions) < 2 or not infected or in_shares(result):
        return
    costs = result.sensitivity["initial"].sel(compartment=infected[0]).values
    if len(ranked := _largest(costs, _MOST_SHOWN)):
        yield Bars(
            "Where one more case costs most",
            f"rise in the objective for one more in {infected[0]} at the start",
            [regions[region] for region in ranked],
            costs[ranked],
        )


def _regions(result: Result) -> Iterator[ReportBlock]:
    group, regions = result.sensitivity, region_names(result.scenario.regions)
    effects = group["per_percent"].values * group["in_dynamics"].values[:, None]
    ranked = _largest(np.abs(effects).ravel(), _MOST_SHOWN)
    if len(regions) < 2 or not len(ranked):
        return
    rows, places = np.unravel_index(ranked, effects.shape)
    columns = {
        "Region": [regions[place] for place in places],
        "Parameter": group["parameter"].values[rows].tolist(),
        "Change for 1% more": effects[rows, places].tolist(),
        "Share of the objective": _shares(result, effects[rows, places]),
    }
    yield Tabular(columns, "Where a parameter matters most", places.tolist())


def _links(result: Result, network: str) -> Iterator[ReportBlock]:
    links, regions = result.scenario.networks[network], region_names(result.scenario.regions)
    gains = -result.sensitivity[f"{network}_closing"].values
    ranked = _largest(gains, _MOST_SHOWN)
    if not len(ranked):
        return
    columns = {
        "From": [regions[each] for each in links.sources[ranked]],
        "To": [regions[each] for each in links.targets[ranked]],
        "Weight": links.weights[ranked].tolist(),
        "Gain from closing": gains[ranked].tolist(),
        "Share of the objective": _shares(result, gains[ranked]),
    }
    yield Tabular(columns, f"The links of “{network}” that are most worth closing")


def _largest(sizes: Floats, count: int) -> Ints:
    """The positions of the largest that are above 0, from the top down."""
    ranked = np.argsort(-sizes, kind="stable")[:count]
    return np.asarray(ranked[sizes[ranked] > 0])


def _shares(result: Result, changes: Floats) -> list[Share | None]:
    size = abs(result.objective)
    return [Share(change / size) if size else None for change in changes]


def _meaning(result: Result) -> str:
    scenario = result.scenario
    replanned = result.sensitivity.attrs["replanned"]
    sentences = [
        "These are exact slopes, so they hold for small changes. Closing a whole link may gain "
        "more or less, and its cost is not counted.",
        "They allow for the plan being found again."
        if replanned
        else "They hold the plan as it is.",
    ]
    triggers = (each.trigger for each in scenario.controls.values() if each.trigger)
    if read := [name for trigger in triggers for name in trigger.names]:
        levels = [f"“{name}”" for name in dict.fromkeys(read) if name in scenario.parameters]
        advice = f"; to weigh {joined(levels)}, use compare --alert." if levels else "."
        sentences.append(f"Triggers are taken to fire on the same days{advice}")
    if "uncertainty" in result.summary:
        sentences.append("They are for the written values, with no noise.")
    return " ".join(sentences)
