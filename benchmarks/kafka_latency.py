"""Two clients that time events to their records, for `benchmarks.kafka`.

A client shares the machine with the broker and the worker, so its own cost shows in what it measures. At this
rate kafka-python takes most of a core; librdkafka takes little, and so tells more about the worker.
"""

import threading
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import msgspec
from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from benchmarks.kafka_rig import PARTITIONS, Rig, one_key_per_partition
from liveopt.connectors.kafka.topics import partition_of

RATE = 1000


class Probe:
    """A paced run of events that each cause one record, and how long those took to come back."""

    def __init__(self, seconds: float) -> None:
        self.latencies: list[float] = []
        self._count = int(seconds * RATE)
        self._keys = one_key_per_partition("mark")
        self._sent_at: list[float] = []
        self._started = 0.0

    def start(self) -> None:
        self._started = time.perf_counter()

    @property
    def unsent(self) -> int:
        return self._count - len(self._sent_at)

    def seconds_to_next(self) -> float:
        return max(0.0, self._started + len(self._sent_at) / RATE - time.perf_counter())

    def next_event(self) -> tuple[str, bytes]:
        index = len(self._sent_at)
        # It replaces its key's only item, so the record's value is its weight. The bare agent echoes `value`.
        event = {"op": "insert", "id": 1, "weight": index + 2, "value": index + 2}
        self._sent_at.append(time.perf_counter())
        return self._keys[index % PARTITIONS], msgspec.json.encode(event)

    def receive(self, record: bytes, now: float) -> None:
        self.latencies.append(now - self._sent_at[int(msgspec.json.decode(record)["value"]) - 2])

    def waiting(self) -> bool:
        late = time.perf_counter() > self._started + self._count / RATE + 60
        if late or len(self.latencies) > self._count:
            raise RuntimeError(f"{len(self.latencies)} records came for {self._count} events")
        return len(self.latencies) < self._count


def with_kafka_python(rig: Rig, probe: Probe) -> None:
    consumer = KafkaConsumer(bootstrap_servers=rig.broker, metrics_enabled=False)
    places = [TopicPartition(rig.solutions, number) for number in range(PARTITIONS)]
    consumer.assign(places)
    for place, end in consumer.end_offsets(places).items():
        consumer.seek(place, end)
    producer = KafkaProducer(bootstrap_servers=rig.broker, metrics_enabled=False)
    producer.partitions_for(rig.events)

    def publish() -> None:
        while probe.unsent:
            time.sleep(probe.seconds_to_next())
            key, event = probe.next_event()
            producer.send(rig.events, event, key.encode())

    probe.start()
    publisher = threading.Thread(target=publish)
    publisher.start()
    while probe.waiting():
        for messages in consumer.poll(100).values():
            now = time.perf_counter()
            for message in messages:
                probe.receive(message.value, now)
    publisher.join()
    producer.close()
    consumer.close()


def with_librdkafka(rig: Rig, probe: Probe) -> None:
    import confluent_kafka as client

    broker = {"bootstrap.servers": rig.broker}
    consumer = client.Consumer(broker | {"group.id": "probe", "enable.auto.commit": "false"})
    places = [client.TopicPartition(rig.solutions, number) for number in range(PARTITIONS)]
    for place in places:
        place.offset = consumer.get_watermark_offsets(place)[1]
    consumer.assign(places)
    producer = client.Producer(broker)
    producer.list_topics(rig.events)
    probe.start()
    while probe.waiting():
        while probe.unsent and not probe.seconds_to_next():
            key, event = probe.next_event()
            producer.produce(rig.events, event, key.encode(), partition_of(key, PARTITIONS))
        producer.poll(0)
        if (message := consumer.poll(0.001)) is not None:
            probe.receive(message.value(), time.perf_counter())
    producer.flush()
    consumer.close()


def stolen_seconds() -> float:
    """How long this machine's cores have waited for a hypervisor so far, where the system tells."""
    counters = Path("/proc/stat")
    return int(counters.read_text().split()[8]) / 100 if counters.exists() else 0.0


def clients() -> dict[str, Callable[[Rig, Probe], None]]:
    """Those that are installed."""
    lighter = {"librdkafka": with_librdkafka} if find_spec("confluent_kafka") else {}
    return {**lighter, "kafka-python": with_kafka_python}
