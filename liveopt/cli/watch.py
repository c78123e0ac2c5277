"""`liveopt watch`: print the records of a pipeline's workers."""

from typing import Annotated

import typer

from liveopt.cli.broker_options import LOCAL_BROKER, Broker, PipelineFile
from liveopt.cli.output import write_records
from liveopt.cli.stopping import Stop


def watch(
    pipeline: PipelineFile,
    broker: Broker = LOCAL_BROKER,
    from_start: Annotated[
        bool, typer.Option("--from-start", help="Begin with the oldest records that the broker holds.")
    ] = False,
    until_idle: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="End once nothing has come for this long.")
    ] = None,
) -> None:
    """Print the records of a pipeline's workers as JSON Lines, each once."""
    from liveopt.connectors.kafka.reader import Reader
    from liveopt.engine.pipeline import Pipeline

    with Reader(Pipeline.load(pipeline), broker, from_start=from_start) as reader:
        for records in Stop().guard(reader.batches(until_idle)):
            write_records(records)
