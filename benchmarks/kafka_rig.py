"""One run of the Kafka benchmark: fresh topics, and the processes that consume them."""

import asyncio
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

from aiokafka import AIOKafkaProducer
from kafka import KafkaAdminClient, OffsetSpec, TopicPartition

from liveopt import Pipeline, Sender
from liveopt.connectors.kafka.topics import partition_of

PARTITIONS = 4
ROOT = Path(__file__).resolve().parents[1]


def one_key_per_partition(prefix: str) -> list[str]:
    found = {
        partition_of(key, PARTITIONS): key for key in (f"{prefix}{number}" for number in range(99, 0, -1))
    }
    return [found[number] for number in range(PARTITIONS)]


class Rig:
    def __init__(self, broker: str, folder: Path, table: str) -> None:
        self.broker = broker
        name = f"bench{uuid.uuid4().hex[:8]}"
        self.events, self.solutions = f"{name}.it.events", f"{name}.it.solutions"
        self.file = folder / f"{name}.toml"
        self.file.write_text(f'name = "{name}"\n[operators.it]\n{table}\n')
        self.pipeline = Pipeline.load(self.file)
        Sender(self.pipeline, broker, partitions=PARTITIONS).close()
        self._admin = KafkaAdminClient(bootstrap_servers=broker)
        self._processes: dict[Path, subprocess.Popen[bytes]] = {}

    def start_worker(self, *options: str) -> Path:
        """Returns its log."""
        command = ["liveopt", "worker", str(self.file), "--broker", self.broker, "--session-timeout", "45"]
        return self._start([sys.executable, "-m", *command, *options])

    def start_peer(self, peer: str, python: str = sys.executable) -> None:
        self._start([python, "-m", "benchmarks.kafka_peers", peer, str(self.file), self.broker])

    def send_signal(self, number: signal.Signals) -> None:
        for process in self._processes.values():
            process.send_signal(number)

    def end_processes(self, number: signal.Signals = signal.SIGKILL) -> None:
        self.send_signal(number)
        while self._processes:
            self._processes.popitem()[1].wait()

    def cpu_seconds(self) -> float:
        """Of all the processes' threads so far, where the system tells."""
        tasks = [Path(f"/proc/{process.pid}/task") for process in self._processes.values()]
        figures = [file.read_text() for folder in tasks for file in folder.glob("*/schedstat")]
        return sum(int(text.split()[0]) for text in figures) / 1e9

    def publish(self, messages: Sequence[tuple[str, bytes]]) -> None:
        """One message for each key and value. kafka-python would take longer than a session may pause."""

        async def publish_all() -> None:
            async with AIOKafkaProducer(bootstrap_servers=self.broker, max_batch_size=2**17) as producer:
                for key, value in messages:
                    await producer.send(self.events, value, key.encode(), partition_of(key, PARTITIONS))

        asyncio.run(publish_all())

    def outputs(self) -> int:
        places = [TopicPartition(self.solutions, number) for number in range(PARTITIONS)]
        ends = self._admin.list_partition_offsets(dict.fromkeys(places, OffsetSpec.LATEST))
        return sum(end.offset for end in ends.values())

    def wait_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + 300
        while not condition():
            for log, process in self._processes.items():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{process.args!r} did not finish:\n{log.read_text()[-2000:]}")
            time.sleep(0.02)

    def close(self) -> None:
        self.end_processes()
        self._admin.close()

    def _start(self, command: list[str]) -> Path:
        log = self.file.with_name(f"{uuid.uuid4().hex}.log")
        with log.open("wb") as output:
            self._processes[log] = subprocess.Popen(command, stdout=output, stderr=output, cwd=ROOT)
        return log
