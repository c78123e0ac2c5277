"""The items of one key that are due to expire."""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush


class Expiries:
    """Deadlines by id, in a heap whose stale entries are skipped and now and then swept out."""

    __slots__ = ("_heap", "deadlines")

    def __init__(self, deadlines: dict[str, float]) -> None:
        self.deadlines = deadlines
        self._sweep()

    def set(self, item: str, deadline: float | None) -> None:
        """Give an item a deadline, or none. Amortised O(log n)."""
        if deadline is None:
            self.deadlines.pop(item, None)
        else:
            self.deadlines[item] = deadline
            heappush(self._heap, (deadline, item))
        if len(self._heap) > 2 * len(self.deadlines) + 16:
            self._sweep()

    def any_due(self, now: float) -> bool:
        """Whether `due` would give anything."""
        while self._heap and self.deadlines.get(self._heap[0][1]) != self._heap[0][0]:
            heappop(self._heap)
        return bool(self._heap) and self._heap[0][0] <= now

    def due(self, now: float) -> Iterator[str]:
        """Take out the items whose deadline `now` has reached, by deadline and then id."""
        while self.any_due(now):
            item = heappop(self._heap)[1]
            del self.deadlines[item]
            yield item

    def _sweep(self) -> None:
        self.deadlines = dict(self.deadlines)
        self._heap = [(deadline, item) for item, deadline in self.deadlines.items()]
        heapify(self._heap)
