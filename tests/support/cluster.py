"""A pipeline on a real broker, with workers as real processes."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import uuid
from collections import defaultdict

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, OffsetSpec, TopicPartition
from kafka.errors import RetriableError

from liveopt import Engine, Pipeline, Reader, Sender
from liveopt.connectors.kafka.topics import DEFAULT_PARTITIONS
from tests.support.needs import ROOT

SHELF = 'kind = "select"\nobjective = "coverage"\nk = 3'
BOOKINGS = 'kind = "schedule"\nconflict = "interval"'


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


def by_key(records):
    grouped = defaultdict(list)
    for record in records:
        grouped[record["operator"], record["key"]].append(record)
    return dict(grouped)


def liveopt(*arguments, env=None, **options):
    command = [sys.executable, "-m", "liveopt", *map(str, arguments)]
    environment = os.environ | (env or {})
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment, **options)


class WorkerProcess:
    def __init__(self, command, log, env):
        self._log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, *command], stdout=output, stderr=output, cwd=ROOT, env=os.environ | env
            )

    @property
    def log(self):
        return self._log.read_text()

    @property
    def url(self):
        return re.search(r"serving on (\S+)", self.log)[1]

    def ready(self, times=1):
        until(lambda: self.log.count("ready;") >= times or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        return self

    def ended(self):
        return self.process.wait(120)

    def stop(self):
        self.process.terminate()
        assert self.ended() == 0, self.log

    def kill(self):
        self.process.kill()
        assert self.ended() == -signal.SIGKILL, self.log

    def refusal(self):
        """Its last words, which must be no traceback."""
        assert self.ended() == 1 and "Traceback" not in self.log, self.log
        return self.log.splitlines()[-1]


class Cluster:
    """Whatever goes through `send` is also applied to an embedded engine, for comparison."""

    def __init__(self, address, folder):
        self.address = address
        self.name = f"t{uuid.uuid4().hex[:10]}"
        self.file = folder / "pipeline.toml"
        self.admin = KafkaAdminClient(bootstrap_servers=address)
        self.workers = []
        self.partitions = DEFAULT_PARTITIONS
        self.expected = []

    def configure(self, partitions=2, **operators):
        tables = "".join(f"[operators.{name}]\n{table}\n" for name, table in operators.items())
        self.file.write_text(f'name = "{self.name}"\n{tables}')
        self.pipeline = Pipeline.load(self.file)
        self.engine = Engine(self.pipeline)
        self.partitions = partitions
        Sender(self.pipeline, self.address, partitions=partitions).close()

    def topic(self, role, operator=None):
        return f"{self.name}.{operator or next(iter(self.pipeline.operators))}.{role}"

    def worker(self, *options, module=("liveopt",), env=None):
        command = ["-m", *module, "worker", str(self.file), "--broker", self.address]
        command += ["--session-timeout", "3", "--checkpoint-seconds", "0.2", *options]
        self.workers.append(
            WorkerProcess(command, self.file.with_name(f"{len(self.workers)}.log"), env or {})
        )
        return self.workers[-1]

    def expect(self, events):
        for event in events:
            self.expected += self.engine.send(json.dumps(event))

    def send(self, events, flush_every=None):
        self.expect(events)
        with Sender(self.pipeline, self.address) as sender:
            for count, event in enumerate(events, 1):
                sender.send(event)
                if flush_every and count % flush_every == 0:
                    sender.flush()

    def produce(self, role, messages, partition=None, **options):
        """Raw (key, value) pairs, as from any other producer."""
        producer = KafkaProducer(bootstrap_servers=self.address, max_request_size=2**24, **options)
        for sent in [
            producer.send(self.topic(role), value, key, partition=partition) for key, value in messages
        ]:
            sent.get(30)
        producer.close()

    def places(self, role):
        names = [self.topic(role, operator) for operator in self.pipeline.operators]
        return [TopicPartition(name, number) for name in names for number in range(self.partitions)]

    def ends(self, role):
        found = self.admin.list_partition_offsets(dict.fromkeys(self.places(role), OffsetSpec.LATEST))
        return {place: each.offset for place, each in found.items()}

    def lag(self):
        try:
            committed = self.admin.list_group_offsets(self.name)[self.name]
        except RetriableError:
            # A broker that has just started has no coordinator yet.
            return None
        ends = self.ends("events").items()
        return sum(end - (committed[place].offset if place in committed else 0) for place, end in ends)

    def settle(self):
        """Wait until the offsets that lag tools read have caught up."""

        def settled():
            assert any(each.process.poll() is None for each in self.workers), self.workers[-1].log
            return self.lag() == 0

        until(settled)

    def records(self):
        with Reader(self.pipeline, self.address, from_start=True) as reader:
            return list(reader.records(until_idle=0))

    def assert_same_as_embedded(self):
        self.settle()
        assert self.expected
        assert by_key(self.records()) == by_key(json.loads(json.dumps(self.expected)))

    def messages(self, role):
        """All that a topic holds, duplicates and all."""
        consumer = KafkaConsumer(bootstrap_servers=self.address, auto_offset_reset="earliest")
        ends = self.ends(role)
        consumer.assign(list(ends))
        found = []
        while any(consumer.position(place) < end for place, end in ends.items()):
            for messages in consumer.poll(200).values():
                found += messages
        consumer.close()
        return found

    def close(self):
        for worker in self.workers:
            worker.process.kill()
            worker.process.wait()
            print(worker.log)
        self.admin.close()


def shop_events(rng, count, keys=6):
    """Inserts and deletes of few ids, and now and then a drop, for SHELF and BOOKINGS alike."""
    events = []
    for _ in range(count):
        roll, event = rng.random(), {"key": f"shop-{rng.randrange(keys)}", "id": rng.randrange(25)}
        if roll < 0.01:
            event = {"op": "drop", "key": event["key"]}
        elif roll < 0.35:
            event |= {"op": "delete"}
        else:
            start = rng.randrange(100)
            event |= {"op": "insert", "features": rng.sample(range(40), rng.randint(1, 8))}
            event |= {"start": start, "end": start + rng.randint(1, 20), "weight": rng.randint(1, 9)}
        events.append(event)
    return events
