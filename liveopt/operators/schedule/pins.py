"""Pinned items, and the items that they shut out."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Protocol

from liveopt.operators.schedule.conflicts.base import Conflicts
from liveopt.operators.schedule.requests import Item, by_order


class Follower(Protocol):
    """Whatever keeps track of the eligible items."""

    def add(self, item: Item) -> None: ...

    def remove(self, item: Item) -> None: ...


class Pins:
    """Passes on only the eligible items: the pinned ones, and those that conflict with none of them.

    A pinned item is then without neighbours, so each algorithm's guarantee and bound carry over to the
    best solution that keeps the pins.
    """

    def __init__(
        self,
        conflicts: type[Conflicts],
        followers: Sequence[Follower],
        near: Callable[[Item], Collection[Item]],
    ) -> None:
        """`near` finds the eligible items in conflict with one that is not yet among them."""
        self.pinned: set[Item] = set()
        self._followers = followers
        self._near = near
        self._pinned_index = conflicts()
        self._shut_out: set[Item] = set()
        self._shut_out_index = conflicts()

    def rivals(self, item: Item) -> Collection[Item]:
        """The pinned items that conflict with this one."""
        return self._pinned_index.near(item) if self.pinned else ()

    def add(self, item: Item) -> None:
        """Take in an item. If it is pinned, it must have no rivals."""
        if item.pinned:
            for other in sorted(self._near(item), key=by_order):
                self._withdraw(other)
                self._shut(other)
            self._pin(item)
        elif self.rivals(item):
            self._shut(item)
            return
        for follower in self._followers:
            follower.add(item)

    def remove(self, item: Item) -> None:
        if item in self._shut_out:
            self._reopen(item)
            return
        self._withdraw(item)
        if item.pinned:
            self.pinned.remove(item)
            self._pinned_index.remove(item)
            for other in sorted(self._shut_out_index.near(item), key=by_order):
                self._reopen(other)
                self.add(other)

    def load(self, items: Iterable[Item]) -> dict[str, Item]:
        """Take in restored items without telling the followers; return the eligible. Raises ValueError."""
        eligible = {}
        for item in sorted(items, key=lambda item: not item.pinned):
            if not self.rivals(item):
                eligible[item.id] = item
                if item.pinned:
                    self._pin(item)
            elif item.pinned:
                raise ValueError(f"the pinned item {item.id!r} conflicts with another")
            else:
                self._shut(item)
        return eligible

    def _pin(self, item: Item) -> None:
        self.pinned.add(item)
        self._pinned_index.add(item)

    def _withdraw(self, item: Item) -> None:
        for follower in reversed(self._followers):
            follower.remove(item)

    def _shut(self, item: Item) -> None:
        self._shut_out.add(item)
        self._shut_out_index.add(item)

    def _reopen(self, item: Item) -> None:
        self._shut_out.remove(item)
        self._shut_out_index.remove(item)
