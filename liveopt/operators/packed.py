"""Sparse rows over named columns, packed into flat arrays for kernels."""

from collections.abc import Callable, Collection, Hashable
from itertools import filterfalse
from typing import Any

import numpy as np

from liveopt.operators.compiled import Floats, Ints, Ints32, grown, kernel

# Zero-length arrays are never written to, so every new key can start from the same ones.
NO_FLOATS: Floats = np.empty(0)
NO_INTS: Ints = np.empty(0, np.int64)
_NO_COLUMNS: Ints32 = np.empty(0, np.int32)
_NO_SPANS: Ints = np.empty((0, 2), np.int64)


class PackedRows:
    """One row per slot: `columns[start:end]` and `values[start:end]`, where `spans[slot]` is (start, end).

    Each column has one number in `traits` (a feature's weight, a group's limit; 1 by default). A column's
    number and a row's space are reused once nothing refers to them, so memory follows the live rows.
    """

    __slots__ = (
        "_free",
        "_live",
        "_names",
        "_numbers",
        "_trait_of",
        "_used",
        "_users",
        "columns",
        "spans",
        "traits",
        "values",
    )

    def __init__(self, trait_of: Callable[[Any], float] | None = None) -> None:
        self.spans = _NO_SPANS
        self.columns = _NO_COLUMNS
        self.values = self.traits = NO_FLOATS
        self._trait_of = trait_of
        self._numbers: dict[Hashable, int] = {}
        self._names: list[Hashable] = []
        self._users = _NO_COLUMNS
        self._free: list[int] = []
        self._used = self._live = 0

    def put(self, slot: int, names: Collection[Hashable], values: Collection[float] | None = None) -> None:
        """Store a row of distinct names in an empty slot; values default to 1. Amortised O(length)."""
        if new := list(filterfalse(self._numbers.__contains__, names)):
            self._admit(new)
        numbers = np.fromiter(map(self._numbers.__getitem__, names), np.int32, len(names))
        if self._used + len(numbers) > len(self.columns):
            self._repack(self._live + len(numbers))
        start, end = self._used, self._used + len(numbers)
        self.spans = grown(self.spans, slot + 1)
        self.columns[start:end] = numbers
        self.values[start:end] = 1.0 if values is None else list(values)
        _occupy(self.spans, self.columns, self._users, slot, start, end)
        self._used = end
        self._live += end - start

    def remove(self, slot: int) -> None:
        """Empty a slot. O(length)."""
        length, orphans = _vacate(self.spans, self.columns, self._users, slot)
        self._live -= length
        for number in orphans.tolist():
            del self._numbers[self._names[number]]
            self._names[number] = None
            self._free.append(number)

    def row(self, slot: int) -> list[int]:
        """The column numbers of a row."""
        numbers: list[int] = self.columns[self.spans[slot, 0] : self.spans[slot, 1]].tolist()
        return numbers

    def _admit(self, names: list[Hashable]) -> None:
        if len(self._free) < len(names):
            known = len(self.traits)
            self.traits = grown(self.traits, known + len(names) - len(self._free), 1.0)
            self._users = grown(self._users, len(self.traits))
            self._names += [None] * (len(self.traits) - known)
            self._free += range(known, len(self.traits))
        numbers = self._free[-len(names) :]
        del self._free[-len(names) :]
        self._numbers.update(zip(names, numbers, strict=True))
        for number, name in zip(numbers, names, strict=True):
            self._names[number] = name
        if self._trait_of:
            self.traits[numbers] = list(map(self._trait_of, names))

    def _repack(self, needed: int) -> None:
        # The spare room pays for the pass over all slots.
        room = needed + needed // 2 + len(self.spans) // 2 + 8
        self.columns, self.values = _compacted(self.spans, self.columns, self.values, room)
        self._used = self._live


@kernel
def _occupy(spans: Ints, columns: Ints32, users: Ints32, slot: int, start: int, end: int) -> None:
    spans[slot, 0] = start
    spans[slot, 1] = end
    for at in range(start, end):
        users[columns[at]] += 1


@kernel
def _vacate(spans: Ints, columns: Ints32, users: Ints32, slot: int) -> tuple[int, Ints32]:
    start, end = spans[slot, 0], spans[slot, 1]
    spans[slot, 1] = start
    orphaned = start
    for at in range(start, end):
        column = columns[at]
        users[column] -= 1
        if users[column] == 0:
            columns[orphaned] = column
            orphaned += 1
    return end - start, columns[start:orphaned]


def _compacted(spans: Ints, columns: Ints32, values: Floats, room: int) -> tuple[Ints32, Floats]:
    packed = np.empty(room, np.int32), np.empty(room)
    _copy_rows(spans, columns, values, *packed)
    return packed


@kernel
def _copy_rows(spans: Ints, columns: Ints32, values: Floats, new_columns: Ints32, new_values: Floats) -> None:
    used = 0
    for slot in range(len(spans)):
        start, end = spans[slot, 0], spans[slot, 1]
        spans[slot, 0] = used
        for at in range(start, end):
            new_columns[used] = columns[at]
            new_values[used] = values[at]
            used += 1
        spans[slot, 1] = used
