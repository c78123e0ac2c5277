"""An independent set that can be filled and locally improved."""

import math
from collections.abc import Collection, Iterable
from heapq import heappop, heappush

from liveopt.operators.objectives.base import as_slots
from liveopt.operators.schedule.ground import Ground
from liveopt.operators.schedule.pools import Selection
from liveopt.operators.schedule.requests import Item, by_order

# A move must gain this share of what it gives up, so that rounding cannot make moves cycle.
_WORTHWHILE = 1e-9


class Search:
    """A solution, with each item's chosen neighbours (its blockers) kept at hand."""

    def __init__(self, ground: Ground) -> None:
        self.chosen = Selection(ground.valuation)
        self._ground = ground
        self._valuation = ground.valuation
        self._blockers: dict[Item, tuple[Item, ...]] = {}
        # The items that may have become free, or worth adding, since the last `fill`.
        self._loose: set[Item] = set()
        # How many items the moves have looked at since their caller set it to 0.
        self.effort = 0

    def add(self, item: Item) -> None:
        self._blockers[item] = tuple(filter(self.chosen.__contains__, self._ground.near(item)))
        self._loose.add(item)
        if item.pinned:
            self.swap([], [item])

    def remove(self, item: Item) -> None:
        if item in self.chosen:
            self.swap([item], [])
        del self._blockers[item]
        self._loose.discard(item)

    def load(self, items: Iterable[Item], chosen: Collection[Item]) -> None:
        """Start from an independent set that needs no filling."""
        self._blockers = dict.fromkeys(items, ())
        self.swap([], chosen)
        self._loose.clear()

    def swap(self, leaving: Iterable[Item], entering: Iterable[Item]) -> None:
        """Change the solution, which must stay independent."""
        blockers = self._blockers
        for item in leaving:
            self.chosen.flip(item)
            near = self._ground.near(item)
            for other in near:
                blockers[other] = tuple([blocker for blocker in blockers[other] if blocker is not item])
            self._loose.update([item], near, self._ground.items.linked(item))
        for item in entering:
            self.chosen.flip(item)
            for other in self._ground.near(item):
                blockers[other] += (item,)

    def become(self, members: Selection | set[Item]) -> None:
        """Change to another independent set."""
        leaving = [item for item in self.chosen if item not in members]
        self.swap(leaving, [item for item in members if item not in self.chosen])

    def fill(self) -> None:
        """Add free items greedily until none adds value."""
        free = list(filter(self._is_free, self._loose))
        self._loose.clear()
        gains = zip(self.chosen.gains(free), free, strict=True)
        heap = sorted((-gain, item.order, item) for gain, item in gains if gain > 0)
        while heap:
            _, order, item = heappop(heap)
            if self._is_free(item) and (gain := self.chosen.gain(item)) > _WORTHWHILE * item.alone:
                # Gains only fall, so an item that still beats the others' old gains is the best.
                if heap and gain < -heap[0][0]:
                    heappush(heap, (-gain, order, item))
                else:
                    self.swap([], [item])

    def promise(self, item: Item) -> float:
        """A quick guess at what a move around an item could gain."""
        return item.alone - math.fsum([blocker.alone for blocker in self._blockers[item]])

    def move(self, item: Item, keeping: Item | None = None) -> tuple[float, list[Item], list[Item]] | None:
        """Put an item in for its blockers, or drop it if it is chosen, and refill the room that this makes.

        Returns the change in value and the items that would leave and enter; None if `keeping` would leave.
        """
        leaving = [item] if item in self.chosen else sorted(self._blockers[item], key=by_order)
        if keeping in leaving or item.pinned:
            return None
        entering = [] if item in self.chosen else [item]
        gone, blockers, clash = set(leaving), self._blockers, self._ground.conflicts.clash
        freed = {
            other for left in leaving for other in self._ground.near(left) if gone.issuperset(blockers[other])
        }
        self.effort += sum(len(self._ground.near(left)) for left in leaving)
        if entering:
            freed = {other for other in freed if other is not item and not clash(item, other)}
        return self.worth(leaving, entering, sorted(freed, key=by_order)), leaving, entering

    def worth(self, leaving: list[Item], entering: list[Item], spare: list[Item]) -> float:
        """What a swap gains, less a margin for rounding, once `entering` is extended greedily by `spare`."""
        valuation, clash = self._valuation, self._ground.conflicts.clash
        if valuation.settings.modular:
            for item in sorted(spare, key=lambda item: -item.alone):
                if item.alone > 0 and not any(clash(item, other) for other in entering):
                    entering.append(item)
            lost, won = [item.alone for item in leaving], [item.alone for item in entering]
        else:
            rest = [item for item in self.chosen.around(leaving + entering + spare) if item not in leaving]
            self.effort += len(rest)
            lost = valuation.increments(rest + leaving)[len(rest) :]
            while spare:
                gains = valuation.at(rest + entering).gains(as_slots([item.slot for item in spare])).tolist()
                best = spare[gains.index(max(gains))]
                if max(gains) <= _WORTHWHILE * best.alone:
                    break
                entering.append(best)
                spare = [item for item in spare if item is not best and not clash(item, best)]
            won = valuation.increments(rest + entering)[len(rest) :]
        return (
            math.fsum(won)
            - math.fsum(lost)
            - _WORTHWHILE * math.fsum([item.alone for item in leaving + entering])
        )

    def _is_free(self, item: Item) -> bool:
        return not self._blockers[item] and item not in self.chosen
