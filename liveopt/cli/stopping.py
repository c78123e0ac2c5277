"""Ending on Ctrl-C or SIGTERM between batches, never within one."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeVar

ItemT = TypeVar("ItemT")

# Tools such as `timeout` send one signal twice; only a later one means "now".
_REPEAT_SECONDS = 1.0
_NUDGE_SECONDS = 0.05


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
        if hasattr(signal, "pthread_kill"):
            signal.signal(signal.SIGURG, self._interrupt_wait)
            heard, told = os.pipe()
            os.set_blocking(told, False)
            signal.set_wakeup_fd(told, warn_on_full_buffer=False)
            threading.Thread(target=self._nudge, args=(heard,), name="stop", daemon=True).start()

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
            self._interrupt_wait(number, None)
        elif time.monotonic() - self._asked_at > _REPEAT_SECONDS:
            os._exit(128 + number)

    def _interrupt_wait(self, number: int, _: object) -> None:
        if self._waiting and self.status is not None:
            self._waiting = False
            raise _Interrupted

    def _nudge(self, heard: int) -> None:
        """Python runs a handler only when the main thread is running or its system call is interrupted.

        A signal that lands on another thread, or just before a read begins, would wait for the next input.
        """
        while os.read(heard, 1)[0] not in (signal.SIGINT, signal.SIGTERM):
            pass
        while True:
            time.sleep(_NUDGE_SECONDS)
            if self._waiting:
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGURG)
