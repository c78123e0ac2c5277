"""The levels of `matchoid` keep the paper's invariants."""

import pytest

from liveopt import Selector
from tests.operators.select import definitions as plain
from tests.operators.select.streams import replay
from tests.operators.select.test_greedy import skewed_stream


@pytest.mark.parametrize("config", [{"k": 5}, {"k": 5, "limits": {"genre": 2}}])
def test_levels_stay_small_nested_and_sized_by_the_live_items(config):
    selector = Selector(algorithm="matchoid", **config)
    stream = skewed_stream(0, 300, 120) + [{"op": "delete", "id": name} for name in range(298)]
    for live, _ in replay(selector, stream):
        operator = selector._state.operator
        levels, names = operator._algorithm._levels, operator._pool.names
        top = 2 ** (len(levels) - 1)
        assert top // 4 <= sum(bool(item["features"]) for item in live.values()) <= top
        waiting = set(operator._pool.slots.values())
        for index, level in enumerate(levels):
            assert len(level.candidates) < top >> index and len(level.pending) < top >> index
            assert {*level.candidates, *level.pending} <= waiting
            waiting = {*level.candidates, *level.pending}
            assert plain.feasible(config, [live[names[slot]] for slot in level.solution])
        assert not waiting


def test_a_swap_needs_twice_what_it_evicts():
    shelf = Selector("weight", k=1, algorithm="matchoid")
    for name in range(5):
        shelf.insert(name, weight=10)
    # The levels are rebuilt at 9 items, so until then arrivals meet the last level's solution.
    assert shelf.insert("nearly", weight=19.9) is None
    assert shelf.insert("twice", weight=20)["selected"] == ["twice"]


def test_the_seed_decides_the_random_choices():
    def chosen(seed):
        shelf = Selector("weight", k=1, algorithm="matchoid", seed=seed)
        for name in range(40):
            shelf.insert(name)
        return shelf.selected[0]

    assert len({chosen(seed) for seed in range(8)}) > 1
