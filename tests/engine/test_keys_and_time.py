import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveopt import EventError
from liveopt.engine.snapshots import dump_key, load_key
from tests.support.shop import delete, insert, shelf

YEAR = 365 * 86400


def advance(time, **fields):
    return {"op": "advance", "time": time, **fields}


def send(engine, *events):
    """The records of the last event."""
    return [engine.send(event) for event in events][-1]


def selected(engine, key="default"):
    return sorted(engine.solution(key=key)["selected"])


def test_each_key_has_its_own_items_count_and_time():
    engine = shelf()
    send(engine, insert("a", key="x", expires=10), insert("b", key="y", expires=10), advance(10, key="y"))
    assert [(each["key"], each["seq"], each["selected"]) for each in engine.solutions()] == [
        ("x", 1, ["a"]),
        ("y", 2, []),
    ]


def test_seq_counts_accepted_events_whether_or_not_they_give_a_record():
    engine = shelf()
    assert not send(engine, insert("a"), delete("unknown"))
    with pytest.raises(EventError):
        engine.send(insert("b", -1))
    assert engine.send(insert("b"))[0]["seq"] == 3
    assert engine.stages["shelf"].unknown_deletes == 1


def test_a_drop_empties_the_solution_and_the_key_starts_anew():
    engine = shelf()
    [closing] = send(engine, insert("a", time=100), {"op": "drop"})
    assert (closing["seq"], closing["removed"], closing["selected"], closing["dropped"]) == (
        2,
        ["a"],
        [],
        True,
    )
    assert engine.solution() is None
    assert not engine.send({"op": "drop"})
    [record] = engine.send(insert("b", time=1, expires=50))
    assert (record["seq"], record["added"]) == (1, ["b"])


@pytest.mark.parametrize(
    "moment",
    [1717243200, "1717243200", "2024-06-01T12:00:00Z", "2024-06-01 14:00+02:00", "2024-06-01t12:00:00.000z"],
)
def test_an_item_expires_when_event_time_reaches_its_deadline(moment):
    engine = shelf()
    assert not send(engine, insert("a", expires=moment), advance(1717243199.5))
    assert engine.send(advance(moment))[0]["removed"] == ["a"]


def test_expiries_and_the_event_that_causes_them_make_one_record():
    [record] = send(shelf(), insert("a", expires=5), insert("b", expires=6), insert("c", time=9))
    assert (record["added"], sorted(record["removed"])) == (["c"], ["a", "b"])


@pytest.mark.parametrize("time", ["2024-06-01T12:00:00", "soon", "nan", "inf", 1717243200000, -1e12, ""])
@pytest.mark.parametrize("field", ["time", "expires"])
def test_a_bad_time_is_rejected(field, time):
    with pytest.raises(EventError, match=f"`{field}`") as caught:
        shelf().send(insert("a", **{field: time}))
    assert caught.value.cause == "time"


def test_a_rejected_event_does_not_move_time():
    engine = shelf()
    engine.send(insert("a", expires=5))
    with pytest.raises(EventError):
        engine.send(insert("b", time=9, expires="soon"))
    assert not engine.send(advance(4))
    assert selected(engine) == ["a"]


def test_a_time_far_ahead_needs_an_advance():
    engine = shelf()
    engine.send(insert("a", time=0, expires=100))
    with pytest.raises(EventError, match="send an advance event first"):
        engine.send(insert("b", time=100 * YEAR))
    assert selected(engine) == ["a"]
    send(engine, advance(100 * YEAR), insert("b", time=100 * YEAR))
    assert selected(engine) == ["b"]


def test_a_full_key_takes_replacements_and_what_fits_after_an_expiry():
    engine = shelf(max_items=2)
    send(engine, insert("a", expires=5), insert("b"), insert("b", 2))
    with pytest.raises(EventError, match="`max_items`"):
        engine.send(insert("c", time=4))
    engine.send(insert("c", time=5))
    assert selected(engine) == ["b", "c"]


def test_a_full_operator_takes_a_new_key_after_a_drop():
    engine = shelf(max_keys=1)
    engine.send(insert("a", key="x"))
    with pytest.raises(EventError, match="`max_keys`"):
        engine.send(insert("a", key="y"))
    assert send(engine, {"op": "drop", "key": "x"}, insert("a", key="y"))


def test_deadlines_that_are_replaced_do_not_pile_up():
    engine = shelf()
    send(engine, *(insert("a", expires=deadline) for deadline in range(1000, 2000)))
    assert len(engine.stages["shelf"].keys["default"].expiries._heap) < 50


items = st.sampled_from("abcd")
times = st.integers(0, 20)
events = st.one_of(
    st.builds(insert, items, time=st.none() | times, expires=st.none() | times),
    st.builds(delete, items, time=st.none() | times),
    st.builds(advance, times),
)


@given(st.lists(st.tuples(events, st.booleans()), max_size=30))
def test_live_items_follow_the_plain_definition_across_restores(steps):
    engine = shelf(k=4)
    stage = engine.stages["shelf"]
    deadlines, now = {}, -1
    for event, restore in steps:
        engine.send(event)
        now = max(now, -1 if event["time"] is None else event["time"])
        deadlines.pop(event.get("id"), None)
        if event["op"] == "insert":
            deadlines[event["id"]] = 99 if event["expires"] is None else event["expires"]
        assert selected(engine) == sorted(item for item, deadline in deadlines.items() if deadline > now)
        if restore:
            stage.keys["default"] = load_key(stage.spec, dump_key(stage.keys["default"]))
