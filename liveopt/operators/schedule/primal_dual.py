"""The primal-dual algorithms: Figure 2 (monotone), Figure 3 (non-negative) and Figure 7 (plain weights)."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import msgspec

from liveopt.operators.schedule.ground import Ground
from liveopt.operators.schedule.pools import Pool
from liveopt.operators.schedule.requests import Item, by_order
from liveopt.operators.schedule.solver import Replay
from liveopt.operators.schedule.structures import Agenda, ExactSum

_Finite = Annotated[float, msgspec.Meta(ge=-1e200, le=1e200)]
# An item's gain over the stack below it, and its dual: that gain less the duals of its conflicts there.
_Entry = tuple[_Finite, _Finite]


class PrimalDual(Replay):
    """Pushes each item whose gain beats 1 + beta times the duals in its way, then pops an independent set.

    With `plain`, items are worth what they are worth alone. No set is worth more than that, so the
    bound of such a run holds under any objective.
    """

    def __init__(self, ground: Ground, *, plain: bool = False) -> None:
        super().__init__(ground, plain=plain)
        self._factor = 1.0 if plain else 1 + ground.settings.margin
        self._entries: dict[Item, _Entry] = {}
        self._stack = Pool(ground.valuation, plain=plain)
        self._stack_index = ground.conflicts()
        self._to_pop = Agenda(backwards=True)
        self._stack_value = ExactSum()
        # Each dual times its item's spread, which is Corollary 4.2 with each item's own k.
        self._charges: dict[Item, float] = {}
        self._total_charge = ExactSum()
        self._to_charge: set[Item] = set()

    def add(self, item: Item) -> None:
        super().add(item)
        self._recharge_near(item)

    def remove(self, item: Item) -> None:
        self._enter(item, None)
        self._recharge_near(item)

    def settle(self) -> None:
        super().settle()
        for item in self._to_pop.drain():
            if item in self._entries:
                near = self._stack_index.near(item)
                free = not any(other.order > item.order and other in self.chosen for other in near)
                if free != (item in self.chosen):
                    self.chosen.flip(item)
                    self._to_pop.add(other for other in near if other.order < item.order)

    def bound(self) -> float:
        if not self._plain and not self._ground.settings.monotone:
            return math.inf
        for item in self._to_charge:
            charge = self._entries[item][1] * self._ground.spread(item)
            self._total_charge.add(-self._charges.get(item, 0.0))
            self._total_charge.add(charge)
            self._charges[item] = charge
        self._to_charge.clear()
        return self._factor * float(self._total_charge) + (0.0 if self._plain else float(self._stack_value))

    def dump(self) -> Any:
        return {item.id: self._entries[item] for item in sorted(self._entries, key=by_order)}

    def load(self, state: Any, items: Mapping[str, Item]) -> None:
        for name, entry in msgspec.convert(state, dict[str, _Entry]).items():
            self._record(items[name], entry)
        self.settle()

    def _decide(self, item: Item) -> None:
        near = self._stack_index.near(item)
        price = math.fsum([self._entries[other][1] for other in near if other.order < item.order])
        entry = None
        if item.pinned or item.alone > self._factor * price:
            gain = self._stack.gain(item, before=item.order)
            if item.pinned or gain > self._factor * price:
                entry = gain, gain - price
        self._enter(item, entry)

    def _enter(self, item: Item, entry: _Entry | None) -> None:
        """Put an item on the stack, or off it, and have what depends on it decided again."""
        old = self._entries.get(item)
        if entry == old:
            return
        self._record(item, entry)
        self._agenda.add(self._ground.near(item), after=item.order)
        if entry is None:
            self._revisit_linked(item, item.order)
        elif old is None:
            # A larger stack only lowers gains, so the items that were refused still are.
            self._agenda.add(self._stack.linked(item, item.order))

    def _record(self, item: Item, entry: _Entry | None) -> None:
        if item in self._entries:
            self._stack_value.add(-self._entries[item][0])
        else:
            self._stack.add(item)
            self._stack_index.add(item)
            self._to_pop.add([item])
        if entry is not None:
            self._entries[item] = entry
            self._stack_value.add(entry[0])
            self._to_charge.add(item)
            return
        del self._entries[item]
        self._stack.remove(item)
        self._stack_index.remove(item)
        self._total_charge.add(-self._charges.pop(item, 0.0))
        self._to_charge.discard(item)
        if item in self.chosen:
            self.chosen.flip(item)
            self._to_pop.add(self._stack_index.near(item))

    def _recharge_near(self, item: Item) -> None:
        if self._ground.conflicts.fixed_spread(item) is None:
            near = self._ground.near(item)
            self._to_charge.update(
                other for other in near if other.order < item.order and other in self._stack
            )
