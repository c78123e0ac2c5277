"""`Scheduler` as a user meets it: graphs, times, mistakes, and how good `auto` is."""

import random
import subprocess
import sys
from datetime import UTC, datetime
from statistics import fmean

import networkx
import pytest

from benchmarks.schedule import advert, coverage_optimum, coverage_problems, final
from liveopt import ConfigError, EventError, Scheduler
from tests.support.needs import ROOT

pytestmark = pytest.mark.xdist_group("schedule")


def weighted(graph, seed):
    rng = random.Random(seed)
    networkx.set_node_attributes(graph, {node: rng.randint(1, 20) for node in graph}, "weight")
    others = networkx.complement(graph)
    others.add_nodes_from(graph.nodes(data=True))
    return networkx.max_weight_clique(others)[1]


@pytest.mark.parametrize("seed", range(12))
def test_a_chordal_graph_is_solved_exactly(seed):
    graph = networkx.complete_to_chordal_graph(networkx.gnp_random_graph(22, 0.12, seed))[0]
    best, run = weighted(graph, seed), Scheduler(graph)
    assert (run.value, run.upper_bound, run.solution["k"], run.solution["guarantee"]) == (best, best, 1, 1)
    graph.remove_node(int(run.selected[0]))
    run.delete(run.selected[0])
    assert run.value == run.upper_bound == Scheduler(graph).value


@pytest.mark.parametrize("algorithm", ["auto", "primal-dual", "preemptive", "relaxation"])
@pytest.mark.parametrize("seed", range(3))
def test_any_other_graph_gets_at_most_its_degeneracy(seed, algorithm):
    graph = networkx.barabasi_albert_graph(25, 3, seed)
    best, run = weighted(graph, seed), Scheduler(graph, algorithm=algorithm)
    assert not graph.subgraph(map(int, run.selected)).edges
    assert 1 < run.solution["k"] <= max(networkx.core_number(graph).values())
    assert run.solution["guarantee"] * best <= run.value <= best <= run.upper_bound


def test_graphs_may_have_directions_loops_repeats_and_any_nodes():
    graph = networkx.MultiDiGraph([((0, 0), "b"), ((0, 0), "b"), ("b", 3), (3, 3)])
    graph.nodes[3].update(time="lunch", x="marks the spot")
    assert sorted(Scheduler(graph).selected) == ["(0, 0)", "3"]
    assert Scheduler(networkx.Graph()).selected == []
    with pytest.raises(ConfigError, match="2 nodes have the id '7'"):
        Scheduler(networkx.Graph([(7, "7")]))
    with pytest.raises(ConfigError, match="its own conflicts"):
        Scheduler(graph, conflict="disk")
    with pytest.raises(ConfigError, match="not a networkx graph"):
        Scheduler("disk")
    graph.nodes["b"]["weight"] = -1
    with pytest.raises(EventError, match="node 'b': `weight`"):
        Scheduler(graph)


def test_auto_is_within_a_twentieth_of_the_optimum_for_coverage():
    problems = coverage_problems(3)
    runs = [final({"objective": "coverage"}, items) for items in problems]
    optima = list(map(coverage_optimum, problems))
    assert all(run.value <= best <= run.upper_bound for run, best in zip(runs, optima, strict=True))
    assert fmean(run.value / best for run, best in zip(runs, optima, strict=True)) >= 0.95


@pytest.mark.parametrize("settings", [{}, {"algorithm": "preemptive"}, {"commit": True}], ids=str)
def test_a_restored_key_carries_on_alike_where_gains_are_found_locally(settings):
    rng, steady = random.Random(1), Scheduler(objective="concave", **settings)
    restless = Scheduler(objective="concave", **settings)
    for step in range(400):
        name, fields = rng.randrange(200), advert(rng, 200)
        fields["features"] = {str(feature): rng.random() for feature in [*fields["features"], step % 40]}
        assert restless.insert(name, **fields) == steady.insert(name, **fields)
        if step % 25 == 0:
            restless.restore(restless.snapshot())
    assert restless.snapshot() == steady.snapshot()


def test_times_and_numbers_mix_and_intervals_are_half_open():
    run = Scheduler()
    run.insert(1, start="1970-01-01T01:00:00+01:00", end=datetime(1970, 1, 1, 1, tzinfo=UTC))
    run.insert("2", start=3600, end="1e15")
    assert run.solution["spans"] == {"1": [0, 3600], "2": [3600, 1e15]}


def test_a_record_holds_only_the_change():
    run = Scheduler()
    for name in range(50):
        run.insert(name, start=name, end=name + 1)
    stamp = {"operator": "schedule", "key": "default", "seq": 51}
    change = {"added": [], "removed": [], "value": 52, "upper_bound": 52}
    assert run.insert("7", start=7, end=8, weight=3) == stamp | change
    assert run.insert(7, start=7.5, end=8, weight=3) is None


@pytest.mark.parametrize(
    ("settings", "fields", "message"),
    [
        ({}, {"start": 1}, 'missing field `end`, which conflict = "interval" needs'),
        ({}, {"start": 2, "end": 2}, "`end` is 2.0, which is not after `start` 2.0"),
        ({}, {"start": "2024-01-01T08:00", "end": 2}, "`start` .* has no offset"),
        ({}, {"start": 0, "end": "inf"}, "`end` is 'inf'"),
        ({"conflict": "multi-interval"}, {"intervals": [[0, 1], [5, 4]]}, r"`intervals\[1\]\[1\]` is 4"),
        ({"conflict": "disk"}, {"x": 0, "y": 0, "radius": -1}, "`radius` is -1"),
        ({"conflict": "resources"}, {"uses": ["a"] * 100_001}, "`uses`.*100000"),
        ({"conflict": "resources"}, {"uses": ["\ud800"]}, "UTF-8|cannot be stored"),
    ],
)
def test_a_bad_request_is_named(settings, fields, message):
    with pytest.raises(EventError, match=message):
        Scheduler(**settings).insert("a", **fields)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"conflict": "intervals"}, "did you mean 'interval'"),
        ({"commit": True, "algorithm": "primal-dual"}, "decide on arrival"),
        ({"solve_every": 5}, "relaxation"),
        ({"beta": 1}, "no effect on the exact"),
        ({"k": 5}, "unknown setting 'k'"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(ConfigError, match=message):
        Scheduler(**settings)


def test_the_charging_example_runs_and_keeps_the_bookings_that_began():
    folder = ROOT / "examples" / "charging"
    events = subprocess.check_output([sys.executable, folder / "bookings.py"])
    assert b'"pin"' in events and b'"delete"' in events
    command = [sys.executable, "-m", "liveopt", "run", folder / "pipeline.toml", "--final"]
    solutions = subprocess.check_output(command, input=events).splitlines()
    assert len(solutions) == 3
    assert all(b'"pinned":["' in solution for solution in solutions)
