"""The operator's events and records."""

import networkx as nx
import pytest

from liveopt import Engine, EventError, Pipeline, choose_labels

pytestmark = pytest.mark.xdist_group("label")
SOLVE = {"op": "solve"}


def engine_with(edges=(), **settings):
    engine = Engine(Pipeline.from_dict({"operators": {"it": {"kind": "label", "k": 1, **settings}}}))
    for edge in edges:
        assert not engine.send({"op": "insert", "between": list(edge)})
    return engine


def test_it_solves_when_asked_and_reports_only_changes():
    engine = engine_with(["ab", "bc", "cd", "de"])
    (record,) = engine.send(SOLVE)
    assert (record["seq"], record["added"], record["value"], record["upper_bound"]) == (5, ["c"], 0.5, 0.5)
    assert set(record["worst_cluster"]) >= {"a", "b"} or set(record["worst_cluster"]) >= {"d", "e"}
    assert not engine.send(SOLVE)
    engine.send({"op": "insert", "between": ["a", "a"]})
    assert not engine.send(SOLVE)
    engine.send({"op": "delete", "between": ["d", "c"]})
    assert (engine.solution()["stale"], engine.solution()["upper_bound"]) == (True, None)
    (record,) = engine.send(SOLVE)
    assert (record["value"], record["components"], record["worst_cluster"]) == (0.0, 2, ["d", "e"])
    assert not engine.solution()["stale"]


def test_solve_every_counts_accepted_events_and_sees_expiries():
    engine = engine_with(solve_every=3)
    events = [
        {"op": "insert", "id": 1, "between": ["a", "b"], "time": 0, "expires": 10},
        {"op": "insert", "id": 2, "between": ["b", "c"], "weight": 4},
        {"op": "delete", "id": "unknown"},
        {"op": "advance", "time": 5},
        {"op": "advance", "time": 10},
        {"op": "advance", "time": 11},
    ]
    records = [record for event in events for record in engine.send(event)]
    assert [(record["seq"], record["vertices"]) for record in records] == [(3, 3), (6, 2)]


@pytest.mark.parametrize("spelling", [{"id": 7}, {"vertex": "7"}, {"id": "note", "vertex": 7}])
def test_an_importance_draws_the_label_until_it_is_deleted(spelling):
    engine = engine_with([(5, 6), ("6", "7")])
    engine.send({"op": "insert", "importance": 10, **spelling})
    assert engine.send(SOLVE)[0]["selected"] == ["7"]
    engine.send({"op": "delete", **spelling})
    assert engine.send(SOLVE)[0]["selected"] == ["6"]


def test_parallel_edges_add_up_and_an_id_replaces():
    engine = engine_with(["ab", "ba"])
    assert engine.send(SOLVE)[0]["value"] == 1
    for weight in (5, 0.5):
        engine.send({"op": "insert", "id": "other", "between": ["b", "a"], "weight": weight})
    assert engine.send(SOLVE)[0]["value"] == 1.5


def test_a_budget_for_every_vertex_has_no_finite_value():
    engine = engine_with(["ab"], k=2)
    (record,) = engine.send(SOLVE)
    assert (record["selected"], record["value"], record["upper_bound"]) == (["a", "b"], None, None)
    engine.send({"op": "delete", "between": ["a", "b"]})
    (record,) = engine.send(SOLVE)
    assert (record["removed"], record["value"]) == (["a", "b"], 0.0)


def test_labels_stay_while_nothing_is_better():
    engine = engine_with([("b", "c")])
    engine.send({"op": "insert", "id": "c", "importance": 2})
    assert engine.send(SOLVE)[0]["selected"] == ["c"]
    engine.send({"op": "delete", "id": "c"})
    assert not engine.send(SOLVE)


def test_the_order_of_edges_does_not_matter_and_the_function_agrees():
    graph = nx.random_geometric_graph(90, 0.2, seed=4)
    (record,) = engine_with(list(graph.edges)[::-1], k=6, effort=0.2).send(SOLVE)
    choice = choose_labels(graph, 6, effort=0.2)
    assert (record["selected"], record["value"]) == (list(map(str, choice.selected)), choice.value)


def test_a_huge_worst_cluster_is_listed_in_part():
    (record,) = engine_with(nx.cycle_graph(1200).edges).send(SOLVE)
    assert (len(record["worst_cluster"]), record["worst_cluster_size"]) == (1000, 1199)


def test_an_insert_says_what_it_lacks():
    with pytest.raises(EventError, match=r"either `between`.*`importance`"):
        engine_with().send({"op": "insert", "id": "a", "weight": 2})
