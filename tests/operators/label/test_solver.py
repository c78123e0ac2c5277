"""Whole solves, against brute force and the paper's tables."""

import random
from itertools import combinations

import networkx as nx
import pytest

from liveopt import choose_labels
from liveopt.operators.label.settings import LabelSettings
from liveopt.operators.label.solver import solve
from tests.support.graphs import Definition, random_graph
from tests.support.needs import data_file

pytestmark = pytest.mark.xdist_group("label")

each_kind = pytest.mark.parametrize(
    "kind",
    [("unit", "unit"), ("whole", "whole"), ("real", "degree"), ("huge", "whole"), ("spread", "unit")],
    ids="-".join,
)


def solved(kind, count, **settings):
    rng = random.Random(str(kind))
    for _ in range(count):
        graph, k = random_graph(rng, *kind), rng.randint(1, 4)
        plain = Definition(graph)
        answer = solve(graph, LabelSettings(k=k, **settings))
        assert answer.value == pytest.approx(float(plain.value(answer.labels)), rel=1e-12, abs=0)
        assert answer.upper_bound >= float(plain.optimum(k)) * (1 - 1e-15)
        assert len(set(answer.labels)) == len(answer.labels)
        assert settings.get("slack") or len(answer.labels) == min(k, graph.size)
        yield answer, float(plain.optimum(k))


@each_kind
def test_small_graphs_are_solved_to_proven_optimality(kind):
    for answer, optimum in solved(kind, 25):
        assert answer.value == pytest.approx(optimum, rel=1e-8, abs=0)
        assert answer.upper_bound == pytest.approx(optimum, rel=1e-8, abs=0)


@each_kind
@pytest.mark.parametrize("settings", [{"algorithm": "greedy"}, {"effort": 0}], ids=str)
def test_value_and_bound_hold_without_the_later_stages(kind, settings):
    assert all(answer.value <= answer.upper_bound for answer, _ in solved(kind, 15, **settings))


@each_kind
def test_slack_reaches_the_best_value_of_k_labels(kind):
    for answer, optimum in solved(kind, 15, algorithm="greedy", slack=True):
        assert answer.value >= optimum * (1 - 1e-8)


def test_value_and_bound_hold_where_importances_differ_too_much_for_the_search():
    assert all(answer.value <= answer.upper_bound for answer, _ in solved(("spread", "spread"), 40))


def three_cliques():
    graph = nx.Graph([(0, 10), (39, 40)])
    for clique in (range(10), range(10, 40), range(40, 50)):
        graph.add_edges_from(combinations(clique, 2))
    return graph


@pytest.mark.parametrize("algorithm", ["auto", "greedy"])
@pytest.mark.parametrize("graph", [nx.star_graph(49), three_cliques()], ids=["star", "cliques"])
def test_the_papers_first_table(graph, algorithm):
    assert choose_labels(graph, 3, algorithm=algorithm).value >= 1.0


def test_a_star_with_all_but_one_label_leaves_out_its_centre():
    choice = choose_labels(nx.star_graph(99), 99)
    assert (choice.value, choice.worst_cluster) == (99.0, [0])


def test_swaps_improve_on_greedy_and_slack_needs_few_more_labels():
    graph = nx.random_labeled_tree(400, seed=1)
    greedy, auto = (choose_labels(graph, 12, algorithm=name) for name in ("greedy", "auto"))
    assert greedy.value < auto.value <= min(greedy.upper_bound, auto.upper_bound)
    slack = choose_labels(graph, 12, algorithm="greedy", slack=True)
    assert slack.value >= auto.value and 12 < len(slack.selected) <= 24


def test_progress_only_closes_the_gap_and_can_interrupt():
    graph, seen = random_graph(random.Random(5), size=200), []
    answer = solve(graph, LabelSettings(k=12, effort=0.2), report=seen.append)
    values, bounds = [each.value for each in seen], [each.upper_bound for each in seen]
    assert values == sorted(values) and values[-1] == answer.value
    assert bounds == sorted(bounds, reverse=True) and bounds[-1] >= answer.upper_bound

    def interrupt(progress):
        if progress.stage == "swaps":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(graph, LabelSettings(k=12), report=interrupt)


@pytest.mark.parametrize(
    ("name", "k", "paper"),
    [
        ("ca-GrQc", 10, 0.091),
        ("ca-GrQc", 50, 0.215),
        ("ca-GrQc", 100, 0.333),
        ("facebook_combined", 10, 1.0),
        ("facebook_combined", 50, 1.0),
        ("facebook_combined", 100, 1.080),
    ],
)
def test_the_papers_second_table(name, k, paper):
    graph = nx.read_edgelist(data_file(f"graphs/{name}.txt"))
    choice = choose_labels(graph, k, largest_component=True, effort=0.4)
    assert len(choice.selected) == k and round(choice.value, 3) >= paper
    assert choice.value == nx.cut_size(graph, choice.worst_cluster) / len(choice.worst_cluster)
