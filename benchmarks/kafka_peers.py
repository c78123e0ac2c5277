"""What the Kafka benchmark sets beside a worker: python -m benchmarks.kafka_peers faust|quix PIPELINE BROKER

Both use the topics of the pipeline's one operator, with their library's default settings, and neither
stores any state.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import msgspec

from liveopt import Engine, Pipeline

# The bare agent passes on messages whose key begins with this, so that its progress can be seen.
MARK = b"mark"


def run_faust(name: str, prefix: str, broker: str, folder: str) -> None:
    """An agent that takes each message's bytes and does nothing with them."""
    import faust

    app = faust.App(
        name,
        broker=f"kafka://{broker}",
        datadir=folder,
        web_enabled=False,
        key_serializer="raw",
        value_serializer="raw",
    )
    output = app.topic(f"{prefix}.solutions")

    async def bare(stream: Any) -> None:
        async for key, value in stream.items():
            if key.startswith(MARK):
                await output.send(key=key, value=value)

    app.agent(app.topic(f"{prefix}.events"))(bare)
    faust.Worker(app, quiet=True, loglevel="error").execute_from_commandline()


def run_quix(pipeline: Pipeline, prefix: str, broker: str, folder: str) -> None:
    """The same engine, given each message by Quix Streams, and every record published."""
    from quixstreams import Application

    app = Application(
        broker, consumer_group=pipeline.name, auto_offset_reset="earliest", state_dir=folder, loglevel="ERROR"
    )
    events = app.topic(f"{prefix}.events", value_deserializer="bytes")
    solutions = app.topic(f"{prefix}.solutions", value_serializer="bytes")
    send, encode = Engine(pipeline).send, msgspec.json.encode
    records = app.dataframe(events).apply(lambda line: [encode(each) for each in send(line)], expand=True)
    records.to_topic(solutions)
    app.run()


def main() -> None:
    peer, file, broker = sys.argv[1:]
    pipeline = Pipeline.load(file)
    prefix = f"{pipeline.name}.{next(iter(pipeline.operators))}"
    folder = tempfile.mkdtemp(dir=Path(file).parent)
    if peer == "faust":
        run_faust(pipeline.name, prefix, broker, folder)
    else:
        run_quix(pipeline, prefix, broker, folder)


if __name__ == "__main__":
    main()
