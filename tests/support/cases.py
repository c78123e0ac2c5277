"""The configs and streams that each operator kind supplies in tests/operators/cases/KIND.py.

    CONFIGS                     name -> operator table without `kind`
    events(config, rng, count)  valid events without `key` or `operator`
    bad_events(config)          events that are rejected in any state that those reach

`python -m tests.support.cases KIND` prints a digest of each config's output.
"""

import json
import random
import sys
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from importlib import import_module
from importlib.util import find_spec

from liveopt import Engine, Pipeline
from liveopt.operators.registry import KINDS

EVENTS = 120


@dataclass
class Case:
    kind: str
    name: str

    def __str__(self):
        return f"{self.kind}-{self.name}"

    @property
    def module(self):
        return import_module(f"tests.operators.cases.{self.kind}")

    @property
    def config(self):
        return self.module.CONFIGS[self.name]

    def pipeline(self):
        return Pipeline.from_dict({"operators": {"it": {**self.config, "kind": self.kind}}})

    def engine(self):
        return Engine(self.pipeline())

    def stream(self, count, seed=1):
        return self.module.events(self.config, random.Random(seed), count)

    @cached_property
    def events(self):
        return self.stream(EVENTS)

    @cached_property
    def expected(self):
        """What one undisturbed engine emits for each event, and last its solution, as JSON."""
        engine = self.engine()
        return [*(output(engine, event) for event in self.events), json.dumps(engine.solution())]

    def digest(self):
        return sha256("\n".join(self.expected).encode()).hexdigest()


def output(engine, event):
    return json.dumps(list(engine.send(json.dumps(event))))


def cases_of(kind):
    name = f"tests.operators.cases.{kind}"
    return [Case(kind, config) for config in import_module(name).CONFIGS] if find_spec(name) else []


def all_cases():
    return [case for kind in KINDS for case in cases_of(kind)]


if __name__ == "__main__":
    print(json.dumps({case.name: case.digest() for case in cases_of(sys.argv[1])}))
