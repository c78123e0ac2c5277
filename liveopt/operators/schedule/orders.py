"""An inductive order for a graph that is known in full."""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush

Neighbours = Mapping[int, set[int]]


def inductive_order(neighbours: Neighbours) -> tuple[list[int], int]:
    """The vertices in a k-inductive order, and that k: 1 if the graph is chordal, else its degeneracy.

    The graph has no loops. O(edges * log vertices).
    """
    # Maximum cardinality search visits a chordal graph in the reverse of a perfect elimination order.
    order = _lowest_first(neighbours, dict.fromkeys(neighbours, 0))[0][::-1]
    if _is_perfect(neighbours, order):
        return order, 1
    return _lowest_first(neighbours, {vertex: len(near) for vertex, near in neighbours.items()})


def _lowest_first(neighbours: Neighbours, scores: dict[int, int]) -> tuple[list[int], int]:
    """Keep taking the vertex of lowest score and lowering its neighbours' by one; also the highest taken."""
    heap = [(score, vertex) for vertex, score in scores.items()]
    heapify(heap)
    order, highest = [], 0
    while heap:
        score, vertex = heappop(heap)
        if scores.get(vertex) == score:
            del scores[vertex]
            order.append(vertex)
            highest = max(highest, score)
            for other in neighbours[vertex]:
                if other in scores:
                    scores[other] -= 1
                    heappush(heap, (scores[other], other))
    return order, highest


def _is_perfect(neighbours: Neighbours, order: list[int]) -> bool:
    """Whether each vertex's later neighbours form a clique. It is enough that the first meets the rest."""
    places = {vertex: place for place, vertex in enumerate(order)}
    for vertex in order:
        later = {other for other in neighbours[vertex] if places[other] > places[vertex]}
        if later:
            first = min(later, key=places.__getitem__)
            if not later - {first} <= neighbours[first]:
                return False
    return True
