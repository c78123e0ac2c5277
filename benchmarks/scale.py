"""`select` at scale: many items, many keys and long runs, each in a process of its own.

Events are JSON lines sent to an `Engine`; memory is the growth of the resident set, so Linux only. Time per
update is over 200,000 events of a full zipf window. A small key has k = 5 and 10 items of 5 features. In
the long run every id is new and the features drift, so that none lasts.
"""

import argparse
import gc
import json
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.report import table
from benchmarks.workloads import zipf_features
from liveopt import Engine, Pipeline

ResultT = TypeVar("ResultT")


def resident() -> int:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def warm_engine(k: int) -> Engine:
    engine = Engine(Pipeline.from_dict({"operators": {"shelf": {"kind": "select", "k": k}}}))
    for name, features in enumerate(zipf_features(300)):
        engine.send({"op": "insert", "id": name % 100, "features": features})
    engine.send({"op": "drop"})
    return engine


def line(op: str, name: int, **fields: Any) -> bytes:
    return json.dumps({"op": op, "id": f"item-{name}", **fields}).encode()


def many_items(window: int) -> tuple[float, float]:
    """Seconds per update and bytes per item."""
    engine = warm_engine(50)
    inserts = [line("insert", name, features=row) for name, row in enumerate(zipf_features(window + 100_000))]
    later = [
        event for name, insert in enumerate(inserts[window:]) for event in (line("delete", name), insert)
    ]
    before = resident()
    for insert in islice(inserts, window):
        engine.send(insert)
    start = time.perf_counter()
    for event in later:
        engine.send(event)
    return (time.perf_counter() - start) / len(later), (resident() - before) / window


def many_keys(count: int) -> float:
    """Bytes per key."""
    engine = warm_engine(5)
    rows = cycle(row[:5] for row in zipf_features(10_000) if len(row) >= 5)
    before = resident()
    for key in range(count):
        for name in range(10):
            engine.send(line("insert", name, key=f"user-{key}", features=next(rows)))
    return (resident() - before) / count


def long_run(events: int) -> list[int]:
    """The resident set after each tenth of the run."""
    engine = warm_engine(50)
    sizes = []
    for name, row in zip(range(events // 2), cycle(list(zipf_features(30_011))), strict=False):
        drift = name // 4
        engine.send({"op": "insert", "id": name, "features": [feature + drift for feature in row]})
        engine.send({"op": "delete", "id": name - 100_000})
        if (name + 1) % (events // 20) == 0:
            sizes.append(resident())
    return sizes


def apart(work: Callable[[int], ResultT], size: int) -> ResultT:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(work, size).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=int, default=100_000)
    parser.add_argument("--events", type=int, default=20_000_000)
    options = parser.parse_args()
    measured = ((window, *apart(many_items, window)) for window in (100_000, 1_000_000))
    rows = ([f"{window:,}", f"{seconds * 1e6:.1f}", f"{size:.0f}"] for window, seconds, size in measured)
    table("One large key", ("live items", "µs per update", "bytes per item"), rows)
    print(
        f"\n{options.keys:,} small keys take {apart(many_keys, options.keys) / 1000:.1f} KB each.", flush=True
    )
    sizes = ", ".join(f"{size / 1e6:.0f}" for size in apart(long_run, options.events))
    print(f"\nMB resident after each tenth of {options.events:,} events: {sizes}.")


if __name__ == "__main__":
    main()
