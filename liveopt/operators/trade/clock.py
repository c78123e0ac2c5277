"""Which periods may still be decided, in a way that a wrong time cannot spoil."""

from msgspec import Struct

from liveopt.operators.events import Number

# A move of more than this may be an outage or a mistyped date; only later ticks can tell.
FAR_SECONDS = 2 * 86400
_MOST_DETOURS = 16


class Clock(Struct):
    """Periods are decided in order, so one that starts at or before `last` is closed.

    The exception is the way back from a wrong time. The periods from `since` to `last` came after a
    far jump from `before`, or are the key's first. Until they span two days themselves, a period far
    behind them, but after `before`, is still open, and deciding it makes them a detour: closed for
    good, but no longer in the way.
    """

    last: Number | None = None
    since: Number = 0.0
    before: Number | None = None
    detours: list[tuple[Number, Number]] = []

    def is_open(self, time: float) -> bool:
        if self.last is None:
            return True
        if self.detours and any(first <= time <= last for first, last in self.detours):
            return False
        if time > self.last:
            return True
        on_trial = self.last - self.since < FAR_SECONDS
        return on_trial and time < self.since - FAR_SECONDS and (self.before is None or time > self.before)

    def jumps_to(self, time: float) -> bool:
        return self.last is not None and time - self.last > FAR_SECONDS

    def move_to(self, time: float) -> None:
        """Close an open period."""
        if self.last is None:
            self.since = time
        elif time < self.last:
            self.detours = [*self.detours[1 - _MOST_DETOURS :], (self.since, self.last)]
            self.since = time
        elif self.jumps_to(time):
            # Wrong times may come one after another: the way back still leads to the trusted one.
            if self.last > self.since or self.before is None:
                self.before = self.last
            else:
                self.detours = [*self.detours[1 - _MOST_DETOURS :], (self.since, self.last)]
            self.since = time
        self.last = time
