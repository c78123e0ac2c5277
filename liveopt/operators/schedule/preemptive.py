"""Preemptive greedy (Section 5 and Appendix B), and its sampled form for objectives that are not monotone."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

import msgspec

from liveopt.operators.schedule.ground import Ground
from liveopt.operators.schedule.pools import Pool, Valuation
from liveopt.operators.schedule.requests import Item, by_order
from liveopt.operators.schedule.solver import Replay, independent


def outbids(
    valuation: Valuation, item: Item, rivals: Collection[Item], pool: Pool, held: Callable[[Item], bool]
) -> bool:
    """Whether an item's gain is at least 1 + beta times the incremental values of its rivals.

    The solution at that moment is the members of `pool` that are `held`; the rivals are among them.
    """
    if item.alone <= 0:
        return False
    if valuation.settings.modular:
        gain, cost = item.alone, math.fsum([rival.alone for rival in rivals])
    else:
        members = list(filter(held, pool.around([item, *rivals], before=item.order)))
        increments = zip(members, valuation.increments(members), strict=True)
        cost = math.fsum([increment for member, increment in increments if member in rivals])
        gain = valuation.at(members).gain(item.slot)
    return gain > 0 and gain >= (1 + valuation.settings.margin) * cost


class Preemptive(Replay):
    """Takes the items in the inductive order; each that outbids its conflicts evicts them."""

    def __init__(self, ground: Ground) -> None:
        super().__init__(ground)
        # Every item that is accepted at its turn, with the later item that evicts it, if one does.
        self._evictors: dict[Item, Item | None] = {}
        self._accepted = Pool(ground.valuation)
        self._accepted_index = ground.conflicts()

    def remove(self, item: Item) -> None:
        self._refuse(item)

    def bound(self) -> float:
        settings = self._ground.settings
        if not settings.monotone or settings.conflicts.k is None:
            return math.inf
        return self.chosen.value() / settings.guarantee(settings.conflicts.k)

    def dump(self) -> Any:
        fates = ((item, self._evictors[item]) for item in sorted(self._evictors, key=by_order))
        return {item.id: evictor and evictor.id for item, evictor in fates}

    def load(self, state: Any, items: Mapping[str, Item]) -> None:
        stored = msgspec.convert(state, dict[str, str | None])
        for name, evictor in stored.items():
            if evictor is not None and evictor not in stored:
                raise ValueError(f"{name!r} was evicted by an item that was never accepted")
            self._hold(items[name], None if evictor is None else items[evictor])
        independent(items, [item.id for item in self.chosen], self._ground.conflicts)

    def _decide(self, item: Item) -> None:
        def held(other: Item) -> bool:
            evictor = self._evictors[other]
            return other.order < item.order and (evictor is None or evictor.order >= item.order)

        rivals = set(filter(held, self._accepted_index.near(item)))
        if not (item.pinned or outbids(self._ground.valuation, item, rivals, self._accepted, held)):
            self._refuse(item)
            return
        if item not in self._accepted:
            self._hold(item, None)
            self._revisit(item, item.order)
        for rival in rivals:
            if self._evictors[rival] is not item:
                self._hold(rival, item)
                self._revisit(rival, item.order)

    def _refuse(self, item: Item) -> None:
        if item not in self._accepted:
            return
        del self._evictors[item]
        self._accepted.remove(item)
        self._accepted_index.remove(item)
        if item in self.chosen:
            self.chosen.flip(item)
        self._revisit(item, item.order)
        for other in self._accepted_index.near(item):
            if self._evictors[other] is item:
                self._hold(other, None)
                self._revisit(other, item.order)

    def _hold(self, item: Item, evictor: Item | None) -> None:
        if item not in self._accepted:
            self._accepted.add(item)
            self._accepted_index.add(item)
        self._evictors[item] = evictor
        if (evictor is None) != (item in self.chosen):
            self.chosen.flip(item)

    def _revisit(self, item: Item, after: int) -> None:
        """Past an order, the item is now held where it was not, or the reverse."""
        self._agenda.add(self._ground.near(item), after)
        self._revisit_linked(item, after)
        if item.links:
            # The incremental values of later items change too, and so what it takes to evict them.
            for other in self._accepted.linked(item, item.order):
                evictor = self._evictors[other]
                if evictor is None or evictor.order > after:
                    self._agenda.add(self._ground.near(other), max(after, other.order))
