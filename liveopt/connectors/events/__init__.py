"""Files and pipes of events, in JSON Lines or CSV, as batches of JSON lines."""

from liveopt.connectors.events.batch import Batch
from liveopt.connectors.events.reader import read_batches

__all__ = ["Batch", "read_batches"]
