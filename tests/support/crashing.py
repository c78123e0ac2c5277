"""`liveopt`, killed at a chosen moment: python -m tests.support.crashing POINT COUNT ARGUMENTS"""

import os
import signal
import sys

from liveopt.cli.main import main
from liveopt.connectors.kafka import checkpoints
from liveopt.connectors.kafka.logs import PartitionLog
from liveopt.connectors.kafka.member import Member

POINTS = ("output", "chunk", "before-closing", "closing", "tombstone")


def arm(point, count):
    passes = iter(range(count - 1))
    append, send = PartitionLog.append, Member.send
    checkpoints.CHUNK_BYTES = 256

    def reached(name):
        if name == point and next(passes, None) is None:
            os.kill(os.getpid(), signal.SIGKILL)

    def appending(log, messages):
        key, value, _ = messages[0]
        kind = "tombstone" if value is None else "closing" if key.endswith(b"/end") else "chunk"
        reached(f"before-{kind}")
        end = append(log, messages[:1])
        reached(kind)
        return append(log, messages[1:]) if messages[1:] else end

    def sending(member, outbox):
        delivery = send(member, outbox)
        if any(topic.endswith(".solutions") for topic, _ in outbox):
            delivery.result()
            reached("output")
        return delivery

    PartitionLog.append, Member.send = appending, sending


if __name__ == "__main__":
    arm(sys.argv.pop(1), int(sys.argv.pop(1)))
    main()
