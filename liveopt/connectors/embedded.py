"""Hosting an engine in this process."""

from collections.abc import Callable, Sequence
from time import perf_counter

from liveopt.engine.engine import Engine
from liveopt.engine.monitor import Monitor
from liveopt.engine.outcome import Outcome, apply_lines
from liveopt.operators.base import Record


def _posted(index: int) -> str:
    return f"POST /events, line {index + 1}"


class Runner:
    """Applies batches from any thread, one at a time, and tells the monitor. It attaches the engine."""

    def __init__(self, engine: Engine, monitor: Monitor, emit: Callable[[Sequence[Record]], None]) -> None:
        self.engine = engine
        self.monitor = monitor
        self._emit = emit
        monitor.attach(engine)
        monitor.ready = True

    def submit(self, lines: list[bytes], place: Callable[[int], str] = _posted) -> Outcome:
        """Apply lines of JSON and emit their records. `place` names a line, by index, for the monitor."""
        with self.monitor.lock:
            started = perf_counter()
            outcome = apply_lines(self.engine.send, lines)
            accepted = len(lines) - len(outcome.rejections)
            self.monitor.processed(accepted, perf_counter() - started, outcome.records)
            for index, error in outcome.rejections:
                self.monitor.rejected(error, place(index))
            if outcome.records:
                self._emit(outcome.records)
        return outcome
