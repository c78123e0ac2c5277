"""Reading and writing single partitions by offset, outside the consumer group."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition, errors

from liveopt.connectors.kafka.connection import BrokerError
from liveopt.connectors.kafka.member import Member, Place
from liveopt.connectors.kafka.wire import Message, Outgoing


class Logs:
    """For one thread at a time, but for `append`. Every method raises BrokerError."""

    def __init__(self, member: Member, places: Sequence[Place]) -> None:
        self.member = member
        self._call = member.background.call
        self._consumer = self._call(self._start(places))

    def log(self, topic: str, number: int) -> "PartitionLog":
        return PartitionLog(self, (topic, number))

    def starts(self, places: Sequence[Place]) -> list[int]:
        return self._offsets(self._consumer.beginning_offsets, places)

    def ends(self, places: Sequence[Place]) -> list[int]:
        return self._offsets(self._consumer.end_offsets, places)

    def read(self, place: Place, start: int, stop: int) -> list[Message]:
        messages: list[Message] = []
        while start < stop:
            try:
                start = self._call(self._read_on(TopicPartition(*place), start, stop, messages))
            except _Gone:
                first = self.starts([place])[0]
                start = first if first > start else stop
        return [message for message in messages if message.offset < stop]

    def close(self) -> None:
        with suppress(BrokerError, CancelledError):
            self.member.background.wait(self.member.background.submit(self._consumer.stop()), seconds=2)

    async def _start(self, places: Sequence[Place]) -> Any:
        consumer = AIOKafkaConsumer(
            **self.member.background.connection.options(),
            enable_auto_commit=False,
            auto_offset_reset="none",
            # A read has to wait for the fetch that the client began after the last one.
            fetch_max_wait_ms=1,
        )
        await consumer.start()
        partitions = [TopicPartition(*place) for place in places]
        consumer.assign(partitions)
        for partition in partitions:
            consumer.seek(partition, 0)
        consumer.pause(*partitions)
        return consumer

    def _offsets(self, ask: Callable[[list[Any]], Awaitable[Any]], places: Sequence[Place]) -> list[int]:
        async def persist() -> list[int]:
            partitions = [TopicPartition(*place) for place in places]
            while True:
                try:
                    found = await ask(partitions)
                    return [found[partition] for partition in partitions]
                except errors.KafkaError as error:
                    if not (error.retriable or isinstance(error, errors.KafkaTimeoutError)):
                        raise
                await asyncio.sleep(0.2)

        return self._call(persist())

    async def _read_on(self, partition: Any, start: int, stop: int, messages: list[Message]) -> int:
        """Add one fetch to `messages`, and return the offset that it reached."""
        consumer = self._consumer
        consumer.seek(partition, start)
        consumer.resume(partition)
        try:
            while (reached := await consumer.position(partition)) == start:
                found = await consumer.getmany(partition, timeout_ms=50, max_records=stop - start)
                messages += found.get(partition, ())
        except errors.OffsetOutOfRangeError:
            raise _Gone from None
        finally:
            consumer.pause(partition)
        return int(reached)


class _Gone(Exception):
    """The offset lies outside the log."""


@dataclass(frozen=True)
class PartitionLog:
    logs: Logs
    place: Place

    def start(self) -> int:
        return self.logs.starts([self.place])[0]

    def end(self) -> int:
        return self.logs.ends([self.place])[0]

    def read(self, start: int, stop: int) -> Sequence[Message]:
        return self.logs.read(self.place, start, stop)

    def append(self, messages: Sequence[Outgoing]) -> int:
        member, end = self.logs.member, 0
        # In portions, so that patience is with the broker and not with the size of the state.
        for at in range(0, len(messages), 64):
            end = member.background.wait(member.send({self.place: messages[at : at + 64]}))[0]
        return end
