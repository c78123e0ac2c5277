"""An event loop on a thread of its own, and waiting for it no longer than the broker may be away."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from aiokafka.errors import KafkaError

from liveopt.connectors.kafka.connection import BrokerError, Connection

ResultT = TypeVar("ResultT")

# Once told to stop, a worker has no more than this for each answer.
_STOPPING_SECONDS = 10


class Background:
    """The thread is a daemon: it ends with the process."""

    def __init__(self, connection: Connection, patience: float, stopping: Callable[[], bool]) -> None:
        self.connection = connection
        self.patience = patience
        self.stopping = stopping
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, name="liveopt-kafka", daemon=True).start()

    def submit(self, work: Coroutine[Any, Any, ResultT]) -> Future[ResultT]:
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    def call(self, work: Coroutine[Any, Any, ResultT]) -> ResultT:
        return self.wait(self.submit(work))

    def wait(self, future: Future[ResultT], seconds: float | None = None) -> ResultT:
        """The result. Raises BrokerError for a client's error, or when patience runs out."""
        # Counted in steps rather than by the clock, so that time spent frozen is not held against the broker.
        waited, step = 0.0, 0.25
        while not wait([future], step).done:
            waited += step
            if waited > min(seconds or self.patience, _STOPPING_SECONDS if self.stopping() else waited):
                future.cancel()
                raise BrokerError(
                    f"the broker at {self.connection} has not answered for {waited:.0f} seconds"
                )
        try:
            return future.result()
        except (KafkaError, OSError) as error:
            raise self.connection.failure(error) from None
