"""A member of the pipeline's consumer group. Every use of Faust, and of its internals, is in this file.

Faust's consumer, sticky assignor and producer run on background threads, so heartbeats go on while
the engine works. Its streams are left out: they cost more per message than most operators do, and
they acknowledge and commit on their own.
"""

import asyncio
import threading
import time
from collections.abc import Collection, Coroutine, Mapping, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import aiokafka
import faust
from aiokafka import TopicPartition, errors
from faust.transport.drivers import aiokafka as driver
from mode.threads import WorkerThread

from liveopt.connectors.kafka.background import Background, ResultT
from liveopt.connectors.kafka.connection import BrokerError
from liveopt.connectors.kafka.topics import MAX_OUTPUT_MESSAGE_BYTES
from liveopt.connectors.kafka.wire import Message, Outgoing

# A topic and the number of one of its partitions.
Place = tuple[str, int]

# The whole group waits for a handover, so a worker that is busy for longer goes without one.
HANDOVER_SECONDS = 20
_FETCH_WAIT_MS = 100
_BATCH_BYTES = 768 * 1024
_NEVER = 20 * 86400.0


@dataclass(frozen=True, eq=False)
class Assignment:
    """The partitions that one rebalance gave this worker. All are paused at first."""

    places: frozenset[Place]


@dataclass(frozen=True, slots=True)
class Fetched:
    """`position` may lie past the last message, because transactions leave gaps."""

    messages: Sequence[Message]
    position: int
    end: int | None


class OutOfRange(Exception):
    """The broker no longer holds the next message of a partition."""

    def __init__(self, place: Place, offset: int) -> None:
        self.place, self.offset = place, offset


class Member:
    """Call it from any thread but Faust's. `assignment` is None during a rebalance."""

    def __init__(self, background: Background, group: str, url: str, session_seconds: float) -> None:
        self.assignment: Assignment | None = None
        self.background = background
        self._handed_over = threading.Event()
        self._handed_over.set()
        self._fetching: asyncio.Task[Any] | None = None
        self._app = background.call(self._start(group, url, session_seconds))
        self._thread = self._app.consumer._thread
        self._consumer = self._thread._consumer

    def join(self, topics: Collection[str]) -> None:
        self.background.call(self._app.consumer.subscribe(topics))

    def leave(self) -> None:
        """Leave the group, so that it need not wait for this member's session to time out."""
        self.handed_over()
        self._thread.member = None
        with suppress(BrokerError, CancelledError):
            self.background.wait(self._on_consumer_thread(self._consumer.stop()), seconds=5)

    def wants_handover(self) -> bool:
        """Whether a rebalance is waiting for `handed_over`."""
        return not self._handed_over.is_set()

    def handed_over(self) -> None:
        self._handed_over.set()

    def resume(self, assignment: Assignment, place: Place, offset: int) -> bool:
        """Fetch a partition from an offset on. False if the assignment has ended."""

        async def seek() -> bool:
            if self.assignment is assignment:
                self._consumer.seek(TopicPartition(*place), offset)
                self._consumer.resume(TopicPartition(*place))
            return self.assignment is assignment

        return self.background.wait(self._on_consumer_thread(seek()))

    def fetch(
        self, assignment: Assignment | None, places: Sequence[Place], wait: float
    ) -> dict[Place, Fetched]:
        """All that has arrived for some partitions. Raises OutOfRange or BrokerError."""
        return self.background.wait(self._on_consumer_thread(self._fetch(assignment, places, wait)))

    def commit(self, place: Place, offset: int) -> None:
        """Commit an offset for lag tools. Nothing reads it back, so a refusal does no harm."""

        async def commit() -> None:
            with suppress(errors.KafkaError, TimeoutError):
                await asyncio.wait_for(self._consumer.commit({TopicPartition(*place): offset}), 5)

        self.background.wait(self._on_consumer_thread(commit()))

    def send(self, outbox: Mapping[Place, Sequence[Outgoing]]) -> Future[list[int]]:
        """Deliver each partition's messages in order. Gives the offset after the last of each."""

        async def send_all() -> list[int]:
            return await asyncio.gather(*(self._send(place, messages) for place, messages in outbox.items()))

        return self.background.submit(send_all())

    def partition_count(self, topic: str) -> int | None:
        """As of a few seconds ago."""
        return len(self._consumer.partitions_for_topic(topic) or ()) or None

    def owner(self, place: Place) -> str | None:
        """The URL of a partition's worker as of the last rebalance."""
        for url, topics in self._app.assignor.external_topics_metadata().items():
            if place[1] in topics.get(place[0], ()):
                return str(url)
        return None

    async def _start(self, group: str, url: str, session_seconds: float) -> Any:
        app = _App(
            group,
            broker=[f"kafka://{server}" for server in self.background.connection.servers],
            broker_client_id="liveopt",
            broker_session_timeout=session_seconds,
            canonical_url=url,
            producer_max_batch_size=_BATCH_BYTES,
            producer_max_request_size=16 * MAX_OUTPUT_MESSAGE_BYTES,
            producer_request_timeout=self.background.patience,
            table_standby_replicas=0,
            loop=asyncio.get_running_loop(),
        )
        app.member = self
        # Only these two services: the rest would bring a web server, a data folder and more topics.
        for service in (app.producer, app.consumer):
            await service.start()
        return app

    def _on_consumer_thread(self, work: Coroutine[Any, Any, ResultT]) -> Future[ResultT]:
        return asyncio.run_coroutine_threadsafe(work, self._thread.thread_loop)

    async def _revoked(self) -> None:
        had_partitions = self.assignment is not None and self.assignment.places
        if had_partitions:
            self._handed_over.clear()
        self.assignment = None
        # A fetch would wait for the next assignment, which waits for the handover.
        if self._fetching is not None:
            self._fetching.cancel()
        deadline = time.monotonic() + HANDOVER_SECONDS
        while had_partitions and self.wants_handover() and time.monotonic() < deadline:
            await asyncio.sleep(0.01)

    def _assigned(self) -> None:
        partitions = self._consumer.assignment()
        for partition in partitions:
            # Any position will do until `resume`; without one the client would look for a committed one.
            self._consumer.seek(partition, 0)
        self._consumer.pause(*partitions)
        self.assignment = Assignment(frozenset((topic, number) for topic, number in partitions))

    async def _fetch(
        self, assignment: Assignment | None, places: Sequence[Place], wait: float
    ) -> dict[Place, Fetched]:
        consumer = self._consumer
        # Faust's own fetch skips this, and then idles for ever after an error in the group.
        consumer._coordinator.check_errors()
        if consumer._fetcher._fetch_task.done():
            consumer._fetcher._fetch_task.result()
        if assignment is None or assignment is not self.assignment or not places:
            await asyncio.sleep(min(wait, 0.02))
            return {}
        partitions = [TopicPartition(*place) for place in places]
        self._fetching = asyncio.create_task(consumer.getmany(*partitions, timeout_ms=wait * 1000))
        try:
            found = await self._fetching
        except asyncio.CancelledError:
            return {}
        except errors.OffsetOutOfRangeError as error:
            raise OutOfRange(*next(iter(error.args[0].items()))) from None
        if assignment is not self.assignment:
            return {}
        return {
            place: Fetched(
                found.get(partition, ()),
                await consumer.position(partition),
                consumer.last_stable_offset(partition),
            )
            for place, partition in zip(places, partitions, strict=True)
        }

    async def _send(self, place: Place, messages: Sequence[Outgoing]) -> int:
        producer = self._app.producer._producer
        end = done = 0
        # One batch at a time, so that none can follow a batch that failed.
        while done < len(messages):
            batch, now = producer.create_batch(), int(time.time() * 1000)
            while done < len(messages):
                key, value, headers = messages[done]
                if batch.append(timestamp=now, key=key, value=value, headers=headers) is None:
                    break
                done += 1
            try:
                delivered = await (await producer.send_batch(batch, place[0], partition=place[1]))
            except (errors.MessageSizeTooLargeError, errors.RecordListTooLargeError):
                raise BrokerError(
                    f"{place[0]} refuses {batch.size():,} bytes of messages; raise its max.message.bytes"
                ) from None
            end = delivered.offset + batch.record_count()
        return end


class _Daemon(WorkerThread):  # type: ignore[misc]
    """Faust's thread would keep a worker that has failed from exiting."""

    def start(self) -> None:
        self.daemon = True
        super().start()


class _ConsumerThread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
    Worker = _Daemon

    def _create_consumer(self, loop: asyncio.AbstractEventLoop) -> Any:
        self.member = self.app.member
        session_ms = int(self.app.conf.broker_session_timeout * 1000)
        return aiokafka.AIOKafkaConsumer(
            **self.member.background.connection.options(),
            group_id=self.app.conf.id,
            partition_assignment_strategy=[self.app.assignor],
            # Faust would read aborted transactions, and skip input that has expired.
            isolation_level="read_committed",
            auto_offset_reset="none",
            enable_auto_commit=False,
            fetch_max_wait_ms=_FETCH_WAIT_MS,
            metadata_max_age_ms=5000,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            rebalance_timeout_ms=2000 * HANDOVER_SECONDS,
            request_timeout_ms=3000 * HANDOVER_SECONDS,
            # No solve is too long: whoever took over would have to do the same one.
            max_poll_interval_ms=int(_NEVER * 1000),
        )

    async def on_partitions_revoked(self, revoked: object) -> None:
        if self.member is not None:
            await self.member._revoked()

    async def on_partitions_assigned(self, assigned: object, generation_id: int = 0) -> None:
        if self.member is not None:
            self.member._assigned()

    def verify_event_path(self, now: float, tp: object) -> None:
        """Faust's watch on its streams, of which there are none."""


class _Consumer(driver.Consumer):  # type: ignore[misc]
    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)


class _Producer(driver.Producer):  # type: ignore[misc]
    def _settings_auth(self) -> dict[str, Any]:
        return dict(self.app.member.background.connection.security)

    def _settings_extra(self) -> dict[str, Any]:
        # A retry must not write a checkpoint's chunk twice.
        return {"acks": "all", "enable_idempotence": True}


class _Transport(driver.Transport):  # type: ignore[misc]
    Consumer = _Consumer
    Producer = _Producer


class _App(faust.App):  # type: ignore[misc]
    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self)

    def on_rebalance_start(self) -> None:
        """Faust would prepare its tables and sensors, which are not running."""
