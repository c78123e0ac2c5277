"""One key: its operator, its count of events, its event time and its pending expiries."""

from collections.abc import Sequence
from typing import Any

from liveopt.engine.expiries import Expiries
from liveopt.operators.base import Operator, Record
from liveopt.operators.errors import EventError, shown
from liveopt.operators.events import Advance, Delete, Event, Insert
from liveopt.operators.limits import MAX_NAME_LENGTH
from liveopt.operators.times import format_time, parse_time


class KeyState:
    """Applies events in the order that makes a rejection harmless: all checks, then all changes."""

    __slots__ = ("expiries", "operator", "seq", "time")

    def __init__(self, operator: Operator[Any]) -> None:
        self.operator = operator
        self.seq = 0
        self.time: float | None = None
        self.expiries: Expiries | None = None

    def insert(self, event: Insert) -> None:
        operator = self.operator
        item = event.id = as_name(event.id, "id")
        time = None if event.time is None else self._checked_time(event)
        deadline = None if event.expires is None else parse_time(event.expires, "expires")
        checked = operator.check(event)
        if len(operator) >= operator.settings.max_items and item not in operator:
            self._require_room(time)
        self._accept(time)
        if deadline is not None and self.time is not None and deadline <= self.time:
            self._remove(item)
            return
        operator.apply(checked)
        if self.expiries is not None:
            self.expiries.set(item, deadline)
        elif deadline is not None:
            self.expiries = Expiries({item: deadline})

    def delete(self, event: Delete) -> bool:
        """Returns whether the item was live."""
        item = as_name(event.id, "id")
        self._accept(None if event.time is None else self._checked_time(event))
        return self._remove(item)

    def other(self, event: Event) -> None:
        """Any event but an insert, delete or drop."""
        time = None if event.time is None else self._checked_time(event)
        if type(event) in self.operator.event_types:
            checked = self.operator.check(event)
            self._accept(time)
            self.operator.apply(checked)
        else:
            self._accept(time)

    def stamped(self, records: Sequence[Record], name: str, key: str) -> list[Record]:
        """The operator's records with the fields that every record has."""
        return [{"operator": name, "key": key, "seq": self.seq, **record} for record in records]

    def _checked_time(self, event: Event) -> float:
        assert event.time is not None
        time = event.time = parse_time(event.time)
        days = self.operator.settings.max_time_jump_days
        # Event time never goes back, so one mistyped year would expire all that follows.
        if self.time is not None and time - self.time > days * 86400 and not isinstance(event, Advance):
            raise EventError(
                f"`time` {format_time(time)} is more than {days:g} days past the key's event time "
                f"{format_time(self.time)}; if that is right, send an advance event first",
                "time",
            )
        return time

    def _require_room(self, time: float | None) -> None:
        if time is None or self.expiries is None or not self.expiries.any_due(time):
            limit = self.operator.settings.max_items
            raise EventError(f"the key is full at {limit} items; delete some or raise `max_items`", "limit")

    def _accept(self, time: float | None) -> None:
        self.seq += 1
        if time is not None and (self.time is None or time > self.time):
            self.time = time
            if self.expiries is not None:
                for item in self.expiries.due(time):
                    if item in self.operator:
                        self.operator.delete(item)

    def _remove(self, item: str) -> bool:
        if self.expiries is not None:
            self.expiries.set(item, None)
        if item not in self.operator:
            return False
        self.operator.delete(item)
        return True


def as_name(value: str | int, field: str) -> str:
    """An id or key as the string that state and records use."""
    if isinstance(value, str):
        if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
            raise EventError(f"`{field}` is {shown(value)}, which is not valid Unicode")
        return value
    if value.bit_length() > 3 * MAX_NAME_LENGTH:
        raise EventError(f"`{field}` is longer than the limit of {MAX_NAME_LENGTH} characters", "limit")
    return str(value)
