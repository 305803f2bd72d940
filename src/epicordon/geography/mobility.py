"""Networks from populations and distances, for places with no data on travel."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from epicordon.arrays import Flags, Floats, Ints
from epicordon.geography.earth import in_space, metres_between
from epicordon.geography.network import Network, network_of, refuse_too_many_links

_SAME_DISTANCE = 1e-3  # metres


@dataclass(frozen=True, eq=False)
class Routes:
    """Pairs of regions within a cut-off, sorted by source and then distance."""

    sources: Ints
    targets: Ints
    metres: Floats


def find_routes(centres: Floats, nearest: int | None, within: float | None, place: str) -> Routes:
    """From each region to its `nearest` others, among those `within` so many metres."""
    # Searching in order of position makes ties fall the same way however the regions are listed.
    order = np.lexsort(centres.T)
    tree = KDTree(in_space(centres[order]))
    advice = 'Lower "nearest" or "within".'
    if nearest is None:
        refuse_too_many_links(tree.count_neighbors(tree, within) - tree.n, place, advice)
        pairs = tree.query_pairs(within, output_type="ndarray")
        sources, targets = np.concatenate([pairs, pairs[:, ::-1]]).T
    else:
        count = min(nearest, tree.n - 1)
        refuse_too_many_links(count * tree.n, place, advice)
        found = tree.query(tree.data, range(1, count + 2))[1]
        others = found != np.arange(tree.n)[:, None]
        sources, rank = np.nonzero(others & (others.cumsum(axis=1) <= count))
        targets = found[sources, rank]
    sources, targets = order[sources], order[targets]
    metres = metres_between(centres[sources], centres[targets])
    kept = np.lexsort((metres, sources))
    kept = kept[metres[kept] <= (within or np.inf)]
    return Routes(sources[kept], targets[kept], metres[kept])


def gravity(routes: Routes, population: Floats, share: float, decay: float) -> Network:
    """Travellers choose a destination in proportion to its population / distance ** decay."""
    appeal = population[routes.targets] / (routes.metres / 1000) ** decay
    return _shared_out(routes, appeal, share * population)


def radiation(routes: Routes, population: Floats, share: float) -> Network:
    """The model of Simini, González, Maritan and Barabási (2012)."""
    home, away = population[routes.sources], population[routes.targets]
    passed = np.cumsum(away) - away
    new_source = np.diff(routes.sources, prepend=-1) != 0
    farther = new_source | (np.diff(routes.metres, prepend=0) > _SAME_DISTANCE)

    def held(starts: Flags) -> Floats:
        return np.maximum.accumulate(np.where(starts, passed, 0))

    nearer = held(farther) - held(new_source)  # people who live nearer than the destination
    below = (home + nearer) * (home + away + nearer)
    appeal = np.divide(home * away, below, out=np.zeros(len(below)), where=below > 0)
    return _shared_out(routes, appeal, share * population)


def _shared_out(routes: Routes, appeal: Floats, travellers: Floats) -> Network:
    totals = np.bincount(routes.sources, appeal, len(travellers))[routes.sources]
    shares = np.divide(appeal, totals, out=np.zeros(len(appeal)), where=totals > 0)
    return network_of(routes.sources, routes.targets, travellers[routes.sources] * shares)
