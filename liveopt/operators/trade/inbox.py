"""What is known or forecast about periods that are not decided yet."""

import math
from collections.abc import Iterator

import numpy as np
from msgspec import Struct
from sortedcontainers import SortedDict

from liveopt.operators.compiled import Floats
from liveopt.operators.events import Amount, Number


class Period(Struct, omit_defaults=True, gc=False):
    """One undecided period. A later value replaces an earlier one."""

    time: Number
    price: Number | None = None
    energy: Number | None = None
    stored: Amount | None = None
    forecast_price: Number | None = None
    forecast_energy: Number | None = None


class Inbox:
    """Undecided periods in order of time."""

    __slots__ = ("_periods",)

    def __init__(self, periods: list[Period]) -> None:
        self._periods: SortedDict[float, Period] = SortedDict({period.time: period for period in periods})

    def get(self, time: float) -> Period | None:
        return self._periods.get(time)

    def put(self, period: Period) -> None:
        self._periods[period.time] = period

    def take(self, last: float) -> list[Period]:
        """Remove and return the periods that start at or before `last`."""
        taken = []
        while self._periods and self._periods.peekitem(0)[0] <= last:
            taken.append(self._periods.popitem(0)[1])
        return taken

    def outlook(self, now: float, seconds: int, count: int) -> Floats:
        """A row (price, energy) for each of the `count` periods after `now`; NaN where unknown."""
        table = np.empty((count, 2))
        table.fill(math.nan)
        if self._periods:
            for time in self._periods.irange(now + seconds, now + count * seconds):
                period, row = self._periods[time], round((time - now) / seconds) - 1
                price = period.forecast_price if period.price is None else period.price
                energy = period.forecast_energy if period.energy is None else period.energy
                if price is not None:
                    table[row, 0] = price
                if energy is not None:
                    table[row, 1] = max(energy, 0.0)
        return table

    def __iter__(self) -> Iterator[Period]:
        return iter(self._periods.values())

    def __len__(self) -> int:
        return len(self._periods)
