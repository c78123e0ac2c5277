"""Branch and bound, which settles small graphs for good."""

import numpy as np

from liveopt.operators.label.network import Network


class OutOfWorkError(Exception):
    """The search stopped before it had an answer."""


def search_all(
    network: Network, budget: int, work_limit: float, barred: frozenset[int] = frozenset()
) -> list[int] | None:
    """Labels that strand nothing, with at most `budget` added, or None if there are none.

    Every cluster must get a label, so it branches on the vertices of the smallest.
    """
    if not network.stranded:
        return network.labels
    if network.shop.work > work_limit:
        raise OutOfWorkError
    clusters = [network.members(first) for first in network.clusters()]
    if sum(map(network.labels_needed, clusters)) > budget:
        return None
    members = min(clusters, key=len)
    for vertex in members[np.argsort(-network.state.bound[members], kind="stable")].tolist():
        if vertex in barred:
            continue
        branch = network.copy()
        branch.add(vertex)
        if found := search_all(branch, budget - 1, work_limit, barred):
            return found
        barred |= {vertex}
    return None
