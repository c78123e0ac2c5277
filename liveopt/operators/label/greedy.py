"""The paper's greedy selection at one threshold, and what a run proves about the optimum."""

from dataclasses import dataclass, field

import numpy as np

from liveopt.operators.compiled import Ints
from liveopt.operators.label.network import Network

# Candidates tried for each label once the work allowed is spent.
_HURRIED_TRIALS = 3


@dataclass
class _Cluster:
    """A cluster met during a run, with those that it fell into when it got a label."""

    needs: int = 1
    parts: list["_Cluster"] = field(default_factory=list)


def cover(network: Network, most: int, hurry_after: float = float("inf")) -> int:
    """Add the label that gains most flow until nothing is stranded or `most` labels are added.

    Returns a number of labels that any set needs inside the network's clusters to reach the threshold.
    A cluster needs at least enough of its best gains to match what it strands, because gains are
    submodular; and at least what its parts need together, because they are disjoint.
    """
    state = network.state
    current = {first: _Cluster() for first in network.clusters().tolist()}
    whole = _Cluster(0, list(current.values()))
    labelled = [whole]
    for _ in range(most):
        vertex = network.best(trials=_HURRIED_TRIALS if network.shop.work > hurry_after else None)
        if vertex is None:
            break
        members = network.members(vertex)
        cluster = current.pop(int(members[0]))
        cluster.needs = labels_needed(network, members)
        network.add(vertex)
        parts = {first: _Cluster() for first in members[state.cluster[members] == members].tolist()}
        cluster.parts = list(parts.values())
        current.update(parts)
        labelled.append(cluster)
    for cluster in reversed(labelled):
        cluster.needs = max(cluster.needs, sum(part.needs for part in cluster.parts))
    return whole.needs


def labels_needed(network: Network, members: Ints) -> int:
    """How many of a cluster's largest bounds on gains it takes to match the supply stranded there."""
    stranded = network.state.held[members].sum()
    # A bound is at most what is stranded, so the sums get there before they can overflow.
    sums = np.cumsum(np.sort(network.state.bound[members])[::-1])
    network.shop.charge(2 * len(members))
    return int((sums >= stranded).argmax()) + 1


def prune(network: Network, labels: list[int], keep: int) -> None:
    """Remove those of `labels` that later ones made needless, while a total of `keep` is within reach."""
    surplus = len(network.labels) - keep
    for place, label in enumerate(labels):
        if len(labels) - place < surplus:
            return
        surplus -= network.remove(label, only_if_spare=True)
