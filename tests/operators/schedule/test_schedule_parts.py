"""The conflict indexes and the exact sum, against their definitions."""

import math
import random

import pytest

from liveopt.operators.schedule.conflicts import CONFLICTS
from liveopt.operators.schedule.requests import Item, Request, order_of
from liveopt.operators.schedule.structures import ExactSum
from tests.operators.cases.schedule import request
from tests.support import schedules


def of_any_size(kind, rng, name, names):
    """Half are on a grid, where many touch; the rest differ in size by many powers of ten."""
    fields = request({"conflict": kind}, rng, name, names)
    del fields["op"]
    size = 10 ** rng.choice([rng.uniform(-3, 2), 90])
    if kind == "interval" and rng.random() < 0.5:
        fields["end"] = fields["start"] + size
    elif kind == "disk" and rng.random() < 0.5:
        fields |= {"x": rng.uniform(-50, 50), "radius": rng.choice([size, size, 1e-320])}
    return fields


@pytest.mark.parametrize("kind", CONFLICTS)
def test_an_index_finds_what_all_pairs_find(kind):
    rng, index, live = random.Random(1), CONFLICTS[kind](), {}
    names = [f"r{number}" for number in range(80)]
    for ticket in range(500):
        fields = of_any_size(kind, rng, rng.choice(names), names)
        if fields["id"] in live:
            index.remove(live.pop(fields["id"])[0])
        item = Item(fields["id"], index.shape(Request(**fields)), b"", False, ticket=ticket)
        expected = sorted(
            name for name, (_, other) in live.items() if schedules.conflict(kind, fields, other)
        )
        assert sorted(other.id for other, _ in live.values() if index.clash(item, other)) == expected
        assert sorted(other.id for other in index.near(item)) == expected
        index.add(item)
        assert sorted(other.id for other in index.near(item)) == expected
        live[item.id] = item, fields


def test_an_exact_sum_forgets_what_was_taken_out():
    rng, total, terms = random.Random(1), ExactSum(), []
    for _ in range(500):
        if terms and rng.random() < 0.45:
            total.add(-terms.pop(rng.randrange(len(terms))))
        else:
            terms.append(rng.choice([0.1, 5e-324, 1e100, rng.uniform(-9, 9)]))
            total.add(terms[-1])
        assert float(total) == math.fsum(terms)


def test_orders_sort_as_rank_and_ticket_do():
    pairs = [(rank, ticket) for ticket in (2, 1) for rank in (math.inf, 1e100, 0.5, 5e-324, -1.0, -1e100)]
    pairs += [(0.0, 1), (-0.0, 2), (0.0, 3)]
    assert sorted(pairs, key=lambda pair: order_of(*pair)) == sorted(pairs)
    assert min(order_of(*pair) for pair in pairs) > 2**63
