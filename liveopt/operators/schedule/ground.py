"""The items that an algorithm may choose from, and what all algorithms need to know of them."""

from collections import Counter
from collections.abc import Collection

from liveopt.operators.schedule.pools import Pool, Valuation
from liveopt.operators.schedule.requests import Item

_MOST_REMEMBERED = 100_000


class Ground:
    """The conflict graph over the eligible items, in their inductive order.

    An item's spread bounds how many of its later neighbours can be chosen together. The largest
    spread is the paper's k.
    """

    def __init__(self, valuation: Valuation) -> None:
        self.valuation = valuation
        self.settings = valuation.settings
        self.conflicts = self.settings.conflicts
        self.items = Pool(valuation, keep_order=True)
        self._index = self.conflicts()
        # Neighbours found since the items last changed, and how many they are in all.
        self._near: dict[Item, Collection[Item]] = {}
        self._remembered = 0
        self._spreads: dict[Item, int] = {}
        self._spread_counts: Counter[int] = Counter()
        self._unmeasured: set[Item] = set()

    def add(self, item: Item) -> None:
        self.forget_neighbours()
        self.items.add(item)
        self._index.add(item)
        if self.conflicts.k != 1:
            self._unmeasured.add(item)
            self._unsettle_earlier(item)

    def remove(self, item: Item) -> None:
        if self.conflicts.k != 1:
            self._unsettle_earlier(item)
            self._forget_spread(item)
            self._unmeasured.remove(item)
        self.forget_neighbours()
        self.items.remove(item)
        self._index.remove(item)

    def near(self, item: Item) -> Collection[Item]:
        """The items that conflict with this one, in no fixed order."""
        found = self._near.get(item)
        if found is None:
            if self._remembered > _MOST_REMEMBERED:
                self.forget_neighbours()
            found = self._near[item] = self._index.near(item)
            self._remembered += 1 + len(found)
        return found

    def forget_neighbours(self) -> None:
        """Free what `near` remembers."""
        self._near.clear()
        self._remembered = 0

    def spread(self, item: Item) -> int:
        if self.conflicts.k == 1:
            return 1
        if item in self._unmeasured:
            spread = self.conflicts.fixed_spread(item) or self.conflicts.spread(
                [other for other in self.near(item) if other.order > item.order]
            )
            self._unmeasured.remove(item)
            self._spreads[item] = spread
            self._spread_counts[spread] += 1
        return self._spreads[item]

    def k(self) -> int:
        """A k for which the order is k-inductive."""
        if self.conflicts.k is not None:
            return self.conflicts.k
        for item in list(self._unmeasured):
            self.spread(item)
        return max(+self._spread_counts, default=1)

    def _unsettle_earlier(self, item: Item) -> None:
        if self._spreads and self.conflicts.fixed_spread(item) is None:
            for other in self.near(item):
                if other.order < item.order:
                    self._forget_spread(other)

    def _forget_spread(self, item: Item) -> None:
        if item in self._spreads:
            self._spread_counts[self._spreads.pop(item)] -= 1
            self._unmeasured.add(item)
