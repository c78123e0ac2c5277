"""What `select` refuses, and what it says about itself."""

import numpy as np
import pytest

from liveopt import ConfigError, EventError, Selector, StateError


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "set `k`"),
        ({"k": 0}, "`k`: expected `int` >= 1"),
        ({"k": 10**9}, "`k`: expected `int` <= 100000"),
        ({"k": 2, "objective": "covrage"}, "did you mean 'coverage'"),
        ({"k": 2, "objective": {"coverage": 0}}, "scale above 0"),
        ({"k": 2, "objective": "facility"}, "needs `audience`"),
        ({"k": 2, "penalty": 2}, "`penalty` has no effect"),
        ({"k": 2, "tolerance": 1}, "`tolerance`"),
        ({"limits": {"genre": -1}}, "limits"),
        ({"nested": {"aisle": {"*/pans": 1}}}, "is not a path"),
    ],
)
def test_wrong_settings_are_named(settings, message):
    with pytest.raises(ConfigError, match=message):
        Selector(**settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"k": 2}, "greedy: at least 0.625 of the optimum"),
        ({"k": 2, "objective": "weight", "tolerance": 0}, "greedy: at least 1 of the optimum"),
        ({"limits": {"genre": 1}}, "0.99/(p + 1)"),
        ({"k": 2, "objective": "cut"}, "0.247 of the optimum in expectation"),
        ({"k": 2, "budget": 1}, "no guarantee"),
        ({"k": 2, "algorithm": "matchoid"}, "matchoid: at least 0.25"),
    ],
)
def test_auto_says_what_it_picked_and_guarantees(settings, words):
    assert words in Selector(**settings).describe()


def test_a_changed_audience_file_is_noticed(tmp_path):
    path = tmp_path / "audience.npy"
    np.save(path, np.eye(3))
    snapshot = Selector("facility", audience=str(path), k=1).snapshot()
    assert len(Selector("facility", audience=np.eye(3), k=1).restore(snapshot)) == 0
    np.save(path, np.eye(3)[:2])
    with pytest.raises(StateError, match="`audience` was"):
        Selector("facility", audience=str(path), k=1).restore(snapshot)


def test_the_live_vectors_decide_the_length():
    shelf = Selector("logdet", k=2)
    shelf.insert("a", vector=[1, 0])
    with pytest.raises(EventError, match="has 3 numbers, but the live items have 2"):
        shelf.insert("b", vector=[1, 0, 0])
    shelf.delete("a")
    assert shelf.insert("b", vector=[1, 0, 0])["selected"] == ["b"]


@pytest.mark.parametrize("objective", ["weight", "coverage", "concave", "cut", "diverse", "logdet"])
@pytest.mark.parametrize("limit", [{"k": 3}, {"budget": 1e100}])
def test_the_largest_and_smallest_numbers_leave_results_finite(objective, limit):
    shelf = Selector(objective, **limit)
    for name, size in enumerate([5e-324, 1e100, 1e-300, 1e100, 0]):
        shelf.insert(
            name, features={f"f{name}": size, "0": size}, vector=[size, -size], weight=size, cost=size
        )
        assert 0 <= shelf.value <= shelf.upper_bound < np.inf


def test_integers_too_long_for_64_bits_are_names_like_any_other():
    shelf = Selector(k=2)
    shelf.insert(10**30, features=[10**25])
    assert shelf.insert("twin", features=[str(10**25)]) is None
    assert Selector(k=2).restore(shelf.snapshot()).selected == [str(10**30)]


def test_numpy_scalars_and_sets_read_like_plain_values():
    shelf = Selector(k=2, limits={"brand": 1})
    names = np.array(["a", "x", "y", "acme"])
    shelf.insert(names[0], features=[names[1], np.int64(7)], groups={"brand": names[3]})
    shelf.insert(np.int64(2), features={names[2]: np.float64(0.5)})
    assert shelf.insert("twin", features={"x", 7}) is None
    assert Selector(k=2, limits={"brand": 1}).restore(shelf.snapshot()).selected == ["a", "2"]


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(EventError, match="unknown field 'feature'; did you mean 'features'"):
        Selector(k=1).insert("a", feature=["x"])
