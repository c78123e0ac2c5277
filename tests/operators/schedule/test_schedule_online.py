"""`commit = true` and pins."""

import math
import random

import pytest

from liveopt import EventError, Scheduler
from tests.operators.cases.schedule import request
from tests.support import schedules

pytestmark = pytest.mark.xdist_group("schedule")


@pytest.mark.parametrize("kind", ["interval", "multi-interval", "disk", "resources", "graph"])
def test_commit_is_preemptive_greedy_in_order_of_arrival(kind):
    rng, names, arrived = random.Random(1), [f"r{number}" for number in range(60)], []
    run = Scheduler(conflict=kind, objective="coverage", commit=True, beta=0.21)
    for name in names:
        arrived.append(request({"conflict": kind}, rng, name, names))
        record = run.insert(**arrived[-1])
        assert record is None or record["added"] == [name]
        assert set(run.selected) == {
            each["id"] for each in schedules.preemptive(kind, "coverage", arrived, 0.21)
        }


def test_refusal_and_eviction_are_final():
    run = Scheduler(commit=True)
    run.insert("evicted", start=0, end=2, weight=1)
    assert run.insert("big", start=1, end=4, weight=9)["removed"] == ["evicted"]
    assert run.insert("refused", start=3, end=5, weight=10) is None
    run.delete("big")
    assert (run.selected, run.upper_bound) == ([], 11)
    with pytest.raises(EventError, match="refused or evicted"):
        run.pin("refused")
    assert run.insert("refused", start=3, end=5, weight=10)["added"] == ["refused"]


@pytest.mark.parametrize(
    ("spans", "k"),
    [([(0, 9), (8, 9), (1, 30)], 1), ([(5, 7), (0, 2)], 2), ([(5, 8), (0, 2)], 3), ([(0, 9), (1, 2)], None)],
)
def test_the_guarantee_depends_on_the_order_of_arrival(spans, k):
    run = Scheduler(commit=True)
    for name, (start, end) in enumerate(spans):
        record = run.insert(name, start=start, end=end, weight=10**name)
    assert run.solution["k"] == k
    beta = math.sqrt(2)
    assert record["guarantee"] == (k and pytest.approx(1 / (k * (1 + beta) + 1) / (1 + 1 / beta)))


def test_only_withdrawing_an_accepted_request_ends_the_guarantee_until_the_key_is_empty():
    run = Scheduler(conflict="resources", commit=True)
    for name, uses in {"first": ["a", "b"], "refused": ["a"], "other": ["c"]}.items():
        run.insert(name, uses=uses)
    run.delete("refused")
    assert run.solution["k"] == 2
    assert run.delete("first")["guarantee"] is None
    run.delete("other")
    assert run.insert("anew", uses=["a"])["guarantee"] > 0


@pytest.mark.parametrize(
    "settings", [{}, {"algorithm": "preemptive"}, {"algorithm": "relaxation"}, {"commit": True}], ids=str
)
def test_a_pinned_item_stays_whatever_it_is_worth(settings):
    run = Scheduler(**settings)
    run.insert("planned", start=0, end=5, weight=50)
    record = run.insert("begun", start=1, end=3, weight=0, pinned=True)
    assert (record["added"], record["removed"], record["upper_bound"]) == (["begun"], ["planned"], 0)
    assert run.insert("rich", start=2, end=4, weight=1e6) is None
    with pytest.raises(EventError, match="conflicts with the pinned item 'begun'"):
        run.insert("second", start=2, end=9, pinned=True)
    assert "second" not in run
    run.insert("begun", start=1, end=2.5, weight=0, pinned=True)
    run.unpin("begun")
    assert run.selected == (["begun"] if "commit" in settings else ["rich"])


def test_a_pin_that_expires_with_this_event_is_no_obstacle():
    run = Scheduler(conflict="resources")
    run.insert("early", uses=["dock"], pinned=True, time=0, expires=100)
    run = Scheduler(conflict="resources").restore(run.snapshot())
    with pytest.raises(EventError, match="cannot pin"):
        run.insert("late", uses=["dock"], pinned=True, time=99)
    assert run.insert("late", uses=["dock"], pinned=True, time=100)["removed"] == ["early"]
    run.insert("brief", uses=["gate"], expires=200)
    assert run.pin("brief", time=200)["removed"] == ["brief"]
