"""Plain weights on intervals, solved exactly: the paper's Appendix A, kept current by local repair."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import msgspec
import numpy as np

from liveopt.operators.schedule import timeline
from liveopt.operators.schedule.conflicts.intervals import Intervals
from liveopt.operators.schedule.pools import Selection, Valuation
from liveopt.operators.schedule.requests import Item
from liveopt.operators.schedule.solver import Solver, independent

# Weights count in whole units, rounded up, whose size is a power of two. It is reset whenever the live
# total leaves this range, so the total never overflows and a unit is always below the rounding of a
# float that large.
_FEWEST_UNITS, _USUAL_BITS, _MOST_UNITS = 2**54, 58, 2**62


class _Stored(msgspec.Struct):
    scale: Annotated[int, msgspec.Meta(ge=-2000, le=2000)]
    selected: list[str]


class Exact(Solver):
    """The heaviest set of disjoint intervals, each worth what it is worth alone.

    An update costs O(log n) for each dual that it changes and each interval that overlaps one of those.
    The solution changes only when it has stopped being optimal.
    """

    def __init__(self, valuation: Valuation) -> None:
        self.chosen = Selection(valuation, plain=True)
        self._items: dict[int, Item] = {}
        self._scale = self._total_units = 0
        self._allocate(timeline.BLOCK)

    def add(self, item: Item) -> None:
        if item.pinned:
            self.chosen.flip(item)
            return
        self._items[item.ticket] = item
        units = self._units(item)
        self._total_units += units
        if self._total_units >= _MOST_UNITS or 0 < self._total_units < _FEWEST_UNITS:
            self._rescale()
        elif len(self._items) > timeline.FULLEST * len(self._rows):
            self._rebuild()
        else:
            start, end = item.shape
            if flips := timeline.insert(self._rows, self._tree, self._notes, start, end, item.ticket, units):
                self._flip(flips)

    def remove(self, item: Item) -> None:
        if item in self.chosen:
            self.chosen.flip(item)
        if item.pinned:
            return
        del self._items[item.ticket]
        self._total_units -= self._units(item)
        if 0 < self._total_units < _FEWEST_UNITS:
            self._rescale()
        elif 8 * (len(self._items) + timeline.BLOCK) < len(self._rows):
            self._rebuild()
        elif flips := timeline.delete(self._rows, self._tree, self._notes, item.shape[1], item.ticket):
            self._flip(flips)

    def near(self, item: Item) -> list[Item]:
        """The unpinned items that overlap one which is not among them."""
        return self._reported(timeline.overlapping(self._rows, self._tree, self._notes, *item.shape))

    def settle(self) -> None:
        """Nothing is left to do: each change is repaired at once."""

    def bound(self) -> float:
        return self.chosen.value()

    def k(self) -> int:
        return 1

    def dump(self) -> Any:
        return _Stored(self._scale, sorted(item.id for item in self.chosen))

    def load(self, state: Any, items: Mapping[str, Item]) -> None:
        stored = msgspec.convert(state, _Stored)
        self._scale = stored.scale
        self._items = {item.ticket: item for item in items.values() if not item.pinned}
        for item in independent(items, stored.selected, Intervals):
            self.chosen.flip(item)
        self._total_units = sum(map(self._units, self._items.values()))
        if self._total_units >= _MOST_UNITS:
            raise ValueError("the scale of the weights does not fit them")
        self._rebuild()

    def _units(self, item: Item) -> int:
        try:
            return math.ceil(math.ldexp(item.alone, self._scale)) or int(item.alone > 0)
        except OverflowError:
            return _MOST_UNITS

    def _rescale(self) -> None:
        self._scale = _USUAL_BITS - math.frexp(math.fsum(item.alone for item in self._items.values()))[1]
        self._total_units = sum(map(self._units, self._items.values()))
        self._rebuild()

    def _rebuild(self) -> None:
        """Lay the rows out afresh with room to spare. O(n log n), after O(n) updates or a rescale."""
        items = list(self._items.values())
        spans = np.array([item.shape for item in items], np.float64).reshape(-1, 2)
        tickets = np.array(list(self._items), np.int64)
        units = np.array(list(map(self._units, items)), np.int64)
        taken = np.array(list(map(self.chosen.__contains__, items)), np.bool_)
        order = np.lexsort((tickets, spans[:, 1]))
        self._allocate(max(timeline.BLOCK, 1 << (3 * len(items) // 2).bit_length()))
        columns = spans[order], tickets[order], units[order], taken[order]
        self._flip(timeline.load(self._rows, self._tree, self._notes, *columns))

    def _allocate(self, capacity: int) -> None:
        self._rows = np.zeros((capacity, timeline.ROW_WIDTH), np.int64)
        self._tree = np.zeros((2 * capacity // timeline.BLOCK, timeline.TREE_WIDTH), np.int64)
        self._rows[:, timeline.REACH] = self._tree[:, timeline.REACH] = timeline.GAP
        self._notes = np.empty((capacity, timeline.NOTE_WIDTH), np.int64)

    def _flip(self, count: int) -> None:
        for item in self._reported(count):
            self.chosen.flip(item)

    def _reported(self, count: int) -> list[Item]:
        return list(map(self._items.__getitem__, self._notes[:count, timeline.REPORTED].tolist()))
