"""Ending on Ctrl-C or SIGTERM between batches, never within one."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeVar

ItemT = TypeVar("ItemT")

# Tools such as `timeout` send one signal twice; only a later one means "now".
_REPEAT_SECONDS = 1.0


class _Interrupted(BaseException):
    pass


class Stop:
    """Takes over both signals. `status` is None until one comes, and then what a shell would report."""

    def __init__(self) -> None:
        self.status: int | None = None
        self._asked_at = 0.0
        self._waiting = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def request(self) -> None:
        """Stop from any thread. It takes a signal to wake a main thread that is blocked in a read."""
        if self.status is None:
            os.kill(os.getpid(), signal.SIGTERM)

    def guard(self, items: Iterator[ItemT]) -> Iterator[ItemT]:
        """The items until a signal comes. One interrupts the wait for an item, but not the work on it."""
        with suppress(_Interrupted, StopIteration):
            while True:
                try:
                    self._waiting = True
                    if self.status is not None:
                        return
                    item = next(items)
                finally:
                    self._waiting = False
                yield item

    def wait(self) -> None:
        """Sleep until a signal comes."""
        for _ in self.guard(iter(lambda: time.sleep(1), True)):
            pass

    def _handle(self, number: int, _: object) -> None:
        if self.status is None:
            self.status, self._asked_at = 128 + number, time.monotonic()
            if self._waiting:
                raise _Interrupted
        elif time.monotonic() - self._asked_at > _REPEAT_SECONDS:
            os._exit(128 + number)
