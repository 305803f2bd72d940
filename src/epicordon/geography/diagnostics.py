"""What a modeller should know about a network before trusting a plan on it."""

import numpy as np

from epicordon.arrays import Floats, Ints
from epicordon.errors import listed, quoted
from epicordon.geography.network import Network
from epicordon.geography.regions import Regions


def diagnose(name: str, network: Network, regions: Regions, people: Floats) -> list[str]:
    """Sentences about islands, separate components, and regions that send out too many people."""
    found = [*_separations(network, regions), *_overdrawn(network, regions, people)]
    return [f"Network {quoted(name)}: {sentence}" for sentence in found]


def _named(regions: Regions, positions: Ints) -> str:
    ids, labels = regions.ids, regions.labels
    return listed(
        ids[at] if ids[at] == labels[at] else f"{labels[at]} ({ids[at]})" for at in positions
    )


def _separations(network: Network, regions: Regions) -> list[str]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if len(regions) == 1:
        return []
    links = coo_array((network.weights, (network.targets, network.sources)), (len(regions),) * 2)
    component = connected_components(links, directed=False)[1]
    sizes = np.bincount(component)
    found = []
    if len(islands := np.flatnonzero(sizes[component] == 1)):
        count = "1 island has" if len(islands) == 1 else f"{len(islands):,} islands have"
        found.append(
            f'{count} no link: {_named(regions, islands)}. "links" adds ferries or flights.'
        )
    groups = [group for group in np.argsort(-sizes, kind="stable") if sizes[group] > 1]
    if len(groups) > 1:
        shown = ", ".join(f"{sizes[group]:,}" for group in groups[:8]) + ", ..." * (len(groups) > 8)
        found.append(
            f"it falls into {len(groups):,} separate components, of {shown} regions. "
            f"The smallest holds {_named(regions, np.flatnonzero(component == groups[-1]))}."
        )
    return found


def _overdrawn(network: Network, regions: Regions, people: Floats) -> list[str]:
    if (network.weights == 1).all():  # such links only say who the neighbours are
        return []
    sent = np.bincount(network.sources, network.weights, len(regions))
    over = np.flatnonzero(sent > people * (1 + 1e-9))
    if not len(over):
        return []
    worst = over[np.argmax((sent - people)[over])]
    count = "1 region sends" if len(over) == 1 else f"{len(over):,} regions send"
    return [
        f"if its weights are people, {count} out more people than live there: "
        f"{_named(regions, over)}. {quoted(regions.labels[worst])} sends {sent[worst]:,.0f} of "
        f"{people[worst]:,.0f}. Check the direction of the links and their unit."
    ]
