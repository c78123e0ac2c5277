"""The Python client of a pipeline that runs on Kafka."""

from liveopt.connectors.kafka.reader import Reader
from liveopt.connectors.kafka.sender import Sender

__all__ = ["Reader", "Sender"]
