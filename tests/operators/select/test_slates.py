"""Personalised slates against their plain definition and brute force."""

import json
import math
import random
from itertools import combinations_with_replacement
from statistics import fmean

import numpy as np
import pytest
from pytest import approx

from liveopt import ConfigError, Engine, Pipeline, Selector
from liveopt.operators.select.slates.splits import _all_splits
from tests.operators.cases import select as cases
from tests.operators.select import definitions as plain
from tests.operators.select.streams import CONSTRAINTS, replay

FEATURES = [str(number) for number in range(8)]
OBJECTIVES = {
    "coverage": {"objective": "coverage", "feature_weights": {"0": 3, "1": 0}},
    "probabilistic": {"objective": "probabilistic"},
    "concave": {"objective": "concave"},
    "concave-log": {"objective": "concave", "curve": "log"},
    "concave-saturate": {"objective": "concave", "curve": "saturate"},
    "facility": {"objective": "facility", "audience": np.random.default_rng(0).normal(size=(8, 3)).tolist()},
}
TWO = {"k": 1, "slates": 2, "user_types": {"young": ["comedy"], "old": {"drama": 2, "comedy": 0.5}}}


def tastes(rng, count):
    return {
        f"type{number}": {
            name: rng.choice([0.1, 1, 1, 7]) for name in rng.sample(FEATURES, rng.randint(1, 3))
        }
        for number in range(count)
    }


def stream(rng, count):
    events = cases.events({}, rng, count)
    for event in events:
        if event["op"] == "insert":
            event["features"] = {
                name: rng.choice([0.2, 1, 1]) for name in rng.sample(FEATURES, rng.randrange(4))
            }
    return events


def worth(config, items):
    """What a slate is worth to each type."""
    if "audience" in config:
        scores = [plain.value(config | {"audience": [row]}, items) for row in config["audience"]]
    else:
        only = [
            [{"features": {name: plain.features(item).get(name, 0)}} for item in items] for name in FEATURES
        ]
        scores = [plain.value(config, each) for each in only]
    return [sum(scores[int(name)] * taste[name] for name in taste) for taste in config["user_types"].values()]


def optimum(config, items):
    table = np.unique([worth(config, chosen) for chosen in plain.feasible_sets(config, list(items))], axis=0)
    choices = list(combinations_with_replacement(range(len(table)), config["slates"]))
    return table[choices].max(axis=1).sum(axis=1).max()


def promised(config, items):
    limits = set(config) & {"k", "limits", "nested", "degree", "acyclic", "matroid", "budget"}
    if "budget" in limits:
        alone = 0 if len(limits) > 1 else (1 - 1 / math.e) / 2
    else:
        alone = 1 - 1 / math.e if limits == {"k"} else 1 / (plain.matroids_per_item(config, items) + 1)
    return 0.99 * alone * (0.99 if len(config["user_types"]) <= 5 else 1 / config["slates"])


def check_stream(config, events):
    """Returns the share of the optimum after each event."""
    selector = Selector(**config)
    shown, shares = selector.solution, []
    for live, record in replay(selector, events):
        now = selector.solution
        slates = [[live[name] for name in slate] for slate in now["slates"]]
        assert len(slates) == config["slates"] and all(plain.feasible(config, slate) for slate in slates)
        assert sorted(now["selected"]) == sorted({name for slate in now["slates"] for name in slate})
        table = np.array([worth(config, slate) for slate in slates])
        given = [table[now["assignment"][name], at] for at, name in enumerate(config["user_types"])]
        assert given == approx(table.max(axis=0)) and now["value"] == approx(sum(given))
        best = optimum(config, live.values())
        assert promised(config, live.values()) * best - 1e-9 <= now["value"]
        assert now["upper_bound"] >= best - 1e-9
        changed = any(now[field] != shown[field] for field in ("slates", "assignment", "value"))
        assert (record is not None) == changed
        assert not record or now.items() <= record.items()
        shown = now
        shares.append(now["value"] / best if best else 1)
    return shares


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("slates", "types"), [(1, 3), (2, 4), (3, 4), (2, 9), (3, 9)])
def test_near_the_optimum_under_k(objective, slates, types):
    rng = random.Random(f"{objective}{slates}{types}")
    config = OBJECTIVES[objective] | {"k": 2, "slates": slates, "user_types": tastes(rng, types)}
    assert fmean(check_stream(config, stream(rng, 16))) >= 0.95


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("types", [3, 8])
def test_every_constraint_holds_for_each_slate(constraint, types):
    rng = random.Random(f"{constraint}{types}")
    config = {"objective": "concave", "slates": 2, "user_types": tastes(rng, types)} | CONSTRAINTS[constraint]
    assert fmean(check_stream(config, stream(rng, 12))) >= 0.9


@pytest.mark.parametrize(
    ("types", "slates", "count"), [(1, 1, 1), (4, 2, 7), (6, 3, 90), (6, 2, 31), (9, 9, 1)]
)
def test_splits_are_counted_by_the_stirling_numbers(types, slates, count):
    splits = {frozenset(tuple(labels == n) for n in range(slates)) for labels in _all_splits(types, slates)}
    assert len(splits) == len(_all_splits(types, slates)) == count
    assert all(any(group) for split in splits for group in split)


def test_alternation_finds_the_camps_that_random_splits_mix():
    camps = {f"{camp}{number}": {camp: 3, "both": 1} for camp in "abc" for number in range(40)}
    selector = Selector(k=1, slates=3, user_types=camps)
    for name in ["both", *"abc"]:
        selector.insert(name, features=[name])
    solution = selector.solution
    assert all(solution["slates"][slate] == [name[0]] for name, slate in solution["assignment"].items())
    assert solution["value"] == 360
    assert "1/3 of" in selector.describe()


def test_a_record_goes_out_when_only_the_slates_change():
    selector = Selector(k=1, slates=2, user_types={"young": ["comedy"], "old": ["drama"]})
    selector.insert("first", features=["comedy"])
    selector.insert("second", features=["drama"])
    operator = selector._state.operator
    for name, features in {"first": ["drama"], "second": ["comedy"]}.items():
        operator.apply(operator.check(operator.event_types[0](id=name, features=features)))
    (record,) = operator.records()
    assert (record["added"], record["removed"], record["value"]) == ([], [], 2)
    assert record["slates"][record["assignment"]["young"]] == ["second"]


def test_a_small_improvement_leaves_the_slates_alone():
    selector = Selector(**TWO)
    selector.insert("joke", features=["comedy"])
    before = selector.insert("tears", features=["drama"])
    assert selector.insert("hardly", features={"drama": 1.005}) is None
    after = selector.insert("clearly", features={"drama": 1.5})
    assert (after["added"], after["removed"]) == (["clearly"], ["tears"])
    assert after["assignment"] == before["assignment"]


@pytest.mark.parametrize("types", [3, 8])
def test_items_that_cannot_matter_are_never_unpacked(types):
    selector = Selector("concave", k=2, slates=2, user_types=tastes(random.Random(0), types))
    for name in range(6):
        selector.insert(name, features=dict.fromkeys(FEATURES, 10_000))
    for name in range(6, 200):
        assert selector.insert(name, features={str(name % 8): 0.01}) is None
    assert selector.upper_bound >= selector.value > 0
    assert len(selector._state.operator._pool.slots) == 6


@pytest.mark.parametrize("types", [3, 8])
def test_restoring_changes_nothing_while_most_items_sleep(types):
    rng = random.Random(types)
    config = {"objective": "concave", "k": 2, "slates": 2, "tolerance": 0.3, "user_types": tastes(rng, types)}
    events = stream(rng, 250)
    for event in events:
        if event["op"] == "insert":
            size = 2 ** rng.uniform(-12, 6)
            event["features"] = {name: size * value for name, value in event["features"].items()}
    steady, restless = Selector(**config), Selector(**config)
    for step, ((live, first), (_, second)) in enumerate(
        zip(replay(steady, events), replay(restless, events), strict=True)
    ):
        assert json.dumps(first) == json.dumps(second)
        assert set(steady.selected) <= set(live)
        if step % 4 == 0:
            restless.restore(restless.snapshot())


@pytest.mark.parametrize("slates", [{}, {"slates": 2, "user_types": {"one": {"a": 1, "b": 1}, "two": ["c"]}}])
def test_a_chosen_item_that_was_replaced_by_a_small_one_can_be_deleted(slates):
    selector = Selector(k=2, tolerance=0.5, **slates)
    for name, features in {
        "big": {"a": 100},
        "next": {"b": 9},
        "spare": {"b": 8.9},
        "other": {"c": 5},
    }.items():
        selector.insert(name, features=features)
    selector.insert("next", features={"b": 0.01})
    assert "next" in selector.selected
    assert "next" in selector.delete("next")["removed"]


def test_the_audience_rows_are_the_types_unless_others_are_given():
    selector = Selector("facility", k=1, slates=2, audience=[[1, 0], [1, 0.1], [-1, 0]])
    selector.insert("east", vector=[1, 0])
    record = selector.insert("west", vector=[-2, 0])
    assert [record["slates"][record["assignment"][row]] for row in "012"] == [["east"], ["east"], ["west"]]


def test_types_come_from_a_file_and_a_dropped_key_ends_empty(tmp_path):
    (tmp_path / "types.csv").write_text("comedy,drama\n1,0\n0.5,2\n")
    table = {
        "kind": "select",
        "k": 1,
        "slates": 2,
        "user_matrix": "types.csv",
        "user_features": ["comedy", "drama"],
    }
    engine = Engine(Pipeline.from_dict({"operators": {"home": table}}, tmp_path))
    engine.send({"op": "insert", "id": "joke", "features": ["comedy"]})
    (record,) = engine.send({"op": "insert", "id": "tears", "features": ["drama"]})
    assert [record["slates"][record["assignment"][row]] for row in "01"] == [["joke"], ["tears"]]
    assert record["value"] == 3
    (closing,) = engine.send({"op": "drop"})
    assert closing["slates"] == [[], []] and sorted(closing["removed"]) == ["joke", "tears"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"user_types": None}, "needs user types"),
        ({"slates": 3}, "only 2"),
        ({"algorithm": "matchoid"}, 'use algorithm = "auto"'),
        ({"algorithm": "leveling"}, 'use algorithm = "auto"'),
        ({"objective": "cut"}, "works with coverage"),
        ({"objective": {"coverage": 1, "weight": 1}}, "works with coverage"),
        ({"user_types": {"young": ["comedy"], "old": {"drama": 0}}}, "'old' gives no feature"),
        ({"user_types": {"young": ["comedy"], "old": {"drama": -1}}}, "user_types"),
        ({"objective": "facility", "audience": [[1, 0], [0, 1]]}, "numbered 0 to 1"),
        ({"user_matrix": [[1], [2]]}, "keep one"),
        ({"user_features": ["a"]}, "`user_matrix`, which is not set"),
        ({"user_types": None, "user_matrix": [[1, 2], [3, -4]]}, "row 2, column 2"),
        ({"user_types": None, "user_matrix": [[1, 2], [3, 4]], "user_features": [7, "7"]}, "each once"),
    ],
)
def test_what_is_not_served_is_refused(change, message):
    with pytest.raises(ConfigError, match=message):
        Selector(**TWO | change)
