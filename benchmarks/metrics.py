"""What monitoring costs: `python -m benchmarks.metrics`.

Each workload runs through an engine in batches, as `liveopt run` does, but with no reading or writing,
which would only make monitoring's share smaller. The CPU time of the engine and that of the monitor's
bookkeeping are clocked separately in the same run, batch by batch, because the difference between two
whole runs is lost in noise. A scrape (census, metrics and text) is timed afterwards, with no census
reused, and charged once per 5 s: the interval in deploy/prometheus/prometheus.yml.
"""

import random
from collections.abc import Iterator
from time import process_time
from typing import Any

import msgspec
from prometheus_client import generate_latest

from liveopt.engine.engine import Engine
from liveopt.engine.metrics import registry_of
from liveopt.engine.monitor import Monitor
from liveopt.engine.outcome import apply_lines
from liveopt.engine.pipeline import Pipeline

SCRAPE_SECONDS = 5
EVENTS = 200_000

Events = Iterator[dict[str, Any]]


def window(rng: random.Random) -> Events:
    for item in range(EVENTS // 2):
        features = [int(50_000 * rng.random() ** 5) for _ in range(15)]
        yield {"op": "insert", "id": item, "features": features}
        if item >= 20_000:
            yield {"op": "delete", "id": item - 20_000}


def many_keys(rng: random.Random) -> Events:
    for item in range(EVENTS):
        yield {"op": "insert", "key": item % 100_000, "id": item, "weight": rng.random()}


def ticks(rng: random.Random) -> Events:
    for period in range(EVENTS):
        time = 3600 * (period // 20)
        yield {"op": "tick", "key": period % 20, "time": time, "price": rng.gauss(60, 40), "energy": 1}


# The last three emit a record for every event, which is the most that the monitor can be given.
WORKLOADS: list[tuple[str, dict[str, Any], Any, int]] = [
    ("coverage, sliding window", {"kind": "select", "objective": "coverage", "k": 50}, window, 1000),
    ("weight, 100,000 keys", {"kind": "select", "objective": "weight", "k": 5}, many_keys, 1000),
    ("trade, immediate, 20 keys", {"kind": "trade", "strategy": "immediate"}, ticks, 1000),
    ("trade, immediate, 20 keys", {"kind": "trade", "strategy": "immediate"}, ticks, 100),
]


def measure(settings: dict[str, Any], lines: list[bytes], batch: int) -> tuple[float, float, float]:
    """CPU seconds in the engine, in bookkeeping, and in one scrape."""
    pipeline = Pipeline.from_dict({"operators": {"measured": settings}})
    apply_lines(Engine(pipeline).send, lines[:5000])
    engine, monitor = Engine(pipeline), Monitor(pipeline)
    monitor.attach(engine)
    working = counting = 0.0
    for start in range(0, len(lines), batch):
        before = process_time()
        outcome = apply_lines(engine.send, lines[start : start + batch])
        between = process_time()
        monitor.processed(batch, between - before, outcome.records)
        counting += process_time() - between
        working += between - before
        assert not outcome.rejections
    registry = registry_of(monitor)
    before = process_time()
    generate_latest(registry)
    return working, counting, process_time() - before


def main() -> None:
    print("| Workload | Batch | Engine, µs an event | Bookkeeping, µs an event | Scrape, ms | Total cost |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, settings, events, batch in WORKLOADS:
        lines = list(map(msgspec.json.encode, events(random.Random(0))))
        working, counting, scrape = measure(settings, lines, batch)
        share = counting / working + scrape / SCRAPE_SECONDS
        costs = f"{working / len(lines) * 1e6:.1f} | {counting / len(lines) * 1e6:.3f} | {scrape * 1000:.1f}"
        print(f"| {name} | {batch} | {costs} | {share:.1%} |", flush=True)


if __name__ == "__main__":
    main()
