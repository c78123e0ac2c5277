"""Small random graphs, and the label objective by its plain definition."""

from fractions import Fraction
from itertools import combinations
from math import inf

from liveopt.operators.label.graph import Graph

AMOUNTS = {
    "unit": lambda rng: 1,
    "whole": lambda rng: rng.randint(0, 6),
    "real": lambda rng: rng.uniform(0.01, 3),
    "huge": lambda rng: rng.randint(1, 10**13),
    "spread": lambda rng: 10 ** rng.uniform(-40, 40),
}


def random_graph(rng, weights="unit", importances="unit", size=None):
    """Mostly connected, with some parallel edges and self-loops."""
    size = size or rng.randint(3, 8)
    ends = [(vertex, rng.randrange(vertex)) for vertex in range(1, size) if rng.random() < 0.95]
    ends += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(0, 2 * size))]
    own = {} if importances == "degree" else {vertex: AMOUNTS[importances](rng) for vertex in range(size)}
    return Graph(range(size), ends, [AMOUNTS[weights](rng) for _ in ends], own, by_degree=not own)


def measures(graph):
    """Each non-empty set of vertices, with its exact cut and importance."""
    arcs = list(zip(graph.tails.tolist(), graph.heads.tolist(), map(Fraction, graph.weights), strict=True))
    return [
        (
            set(cluster),
            sum(weight for tail, head, weight in arcs if tail in cluster and head not in cluster),
            sum(Fraction(graph.importances[vertex]) for vertex in cluster),
        )
        for count in range(1, graph.size + 1)
        for cluster in combinations(range(graph.size), count)
    ]


class Definition:
    """Answers by listing every cluster."""

    def __init__(self, graph):
        self._size = graph.size
        self._measures = measures(graph)
        ratios = [(cut / importance, cluster) for cluster, cut, importance in self._measures if importance]
        self._ratios = sorted(ratios, key=lambda pair: pair[0])

    def value(self, labels):
        return next((ratio for ratio, cluster in self._ratios if cluster.isdisjoint(labels)), inf)

    def optimum(self, k):
        return max(map(self.value, combinations(range(self._size), min(k, self._size))))

    def stranded(self, labels, threshold):
        free = [
            (cut, importance) for cluster, cut, importance in self._measures if cluster.isdisjoint(labels)
        ]
        return max([0, *(threshold * importance - cut for cut, importance in free)])
