"""A small pipeline and its events, for tests of the engine and of what hosts it."""

import json
import random

from liveopt import Engine, Pipeline

SHELF = {"kind": "select", "objective": "weight", "k": 2, "tolerance": 0}
SHELF_FILE = '[operators.shelf]\nkind = "select"\nobjective = "weight"\nk = 2\ntolerance = 0\n'
PLANT = {"kind": "trade", "strategy": "immediate"}


def pipeline(**operators):
    return Pipeline.from_dict({"operators": operators or {"shelf": SHELF}})


def shelf(**settings):
    return Engine(pipeline(shelf={**SHELF, **settings}))


def insert(item, weight=1, **fields):
    return {"op": "insert", "id": item, "weight": weight, **fields}


def delete(item, **fields):
    return {"op": "delete", "id": item, **fields}


def as_lines(*events):
    return "".join(json.dumps(event) + "\n" for event in events)


def busy_stream(count, seed=0):
    """Inserts, deletes, expiries and drops over a few keys, most of which change a solution."""
    rng = random.Random(seed)
    events = []
    for time in range(count):
        item, fields = rng.randrange(6), {"key": rng.randrange(5), "time": time}
        choices = [
            insert(item, rng.random(), **fields),
            insert(item, rng.random(), expires=time + 30, **fields),
            delete(item, **fields),
            {"op": "drop", **fields},
        ]
        events += rng.choices(choices, [50, 20, 29, 1])
    return events


def records_of(events):
    engine = shelf()
    return [record for event in events for record in engine.send(event)]
