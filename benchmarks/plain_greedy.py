"""Lazy greedy for coverage in plain Python, which shares no code with the operator that it judges."""

import heapq
from collections import Counter
from collections.abc import Mapping

from benchmarks.workloads import Event


def lazy_greedy(live: Mapping[str, Event], k: int, per_genre: int | None = None) -> tuple[list[str], int]:
    """The picks and the number of features that they cover. Ties go to the older item."""
    heap = [(-len(item["features"]), age, name) for age, (name, item) in enumerate(live.items())]
    heapq.heapify(heap)
    covered: set[int] = set()
    genres: Counter[str] = Counter()
    picks: list[str] = []
    while heap and len(picks) < k:
        _, age, name = heapq.heappop(heap)
        item = live[name]
        own = item["groups"]["genre"] if per_genre is not None else ()
        gain = len(set(item["features"]) - covered)
        if not gain or any(genres[genre] == per_genre for genre in own):
            continue
        if heap and (-gain, age) > heap[0][:2]:
            heapq.heappush(heap, (-gain, age, name))
            continue
        picks.append(name)
        covered.update(item["features"])
        genres.update(own)
    return picks, len(covered)
