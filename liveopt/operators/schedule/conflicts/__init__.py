"""The kinds of conflict. Each reads a shape from an event, and indexes items by it."""

from liveopt.operators.schedule.conflicts.base import Conflicts
from liveopt.operators.schedule.conflicts.disks import Disks
from liveopt.operators.schedule.conflicts.intervals import Intervals, MultiIntervals
from liveopt.operators.schedule.conflicts.names import Graph, Resources

CONFLICTS: dict[str, type[Conflicts]] = {
    "interval": Intervals,
    "multi-interval": MultiIntervals,
    "disk": Disks,
    "resources": Resources,
    "graph": Graph,
}
