"""choose_labels on the graphs and matrices that users have."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from liveopt import ConfigError, InputError, choose_labels

pytestmark = pytest.mark.xdist_group("label")
CLUB = nx.karate_club_graph()
MATRIX = nx.to_scipy_sparse_array(CLUB)


@pytest.mark.parametrize(
    "graph",
    [
        MATRIX,
        sparse.csc_matrix(MATRIX),
        sparse.triu(MATRIX),
        MATRIX.todok(),
        MATRIX.toarray(),
        MATRIX.toarray().tolist(),
        MATRIX + 5 * sparse.eye_array(34),
        CLUB.to_directed(),
        nx.MultiGraph([(u, v, {"weight": w / 2}) for u, v, w in CLUB.edges(data="weight")] * 2),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_every_form_of_a_graph_gives_the_same_choice(graph):
    assert choose_labels(graph, np.int64(2), effort=0.1) == choose_labels(CLUB, 2, effort=0.1)


def test_weights_can_be_named_or_ignored():
    path = nx.Graph([("a", "b", {"tie": 9}), ("b", "c", {"tie": 4, "weight": 2})])
    assert [choose_labels(path, 1, weight=name).value for name in ("tie", "weight", None)] == [4, 1, 1]
    assert (
        choose_labels(MATRIX, 2, weight=None)
        == choose_labels(MATRIX > 0, 2)
        == choose_labels(CLUB, 2, weight=None)
    )


def test_nodes_come_back_as_they_are():
    assert choose_labels(nx.grid_2d_graph(3, 3), 1).selected == [(1, 1)]


def test_importances_in_every_form():
    path = nx.Graph([("z", "m"), ("m", "a")])
    assert choose_labels(path, 1, importance={"z": 10}).selected == ["z"]
    assert choose_labels(path, 1, importance=np.array([10, 1, 1])).selected == ["z"]
    degrees = dict(CLUB.degree(weight="weight"))
    assert choose_labels(CLUB, 2, importance="degree") == choose_labels(CLUB, 2, importance=degrees)


def test_too_many_components_warn_and_the_largest_can_be_taken():
    graph = nx.union(nx.star_graph(5), nx.path_graph("ab"))
    with pytest.warns(UserWarning, match="2 components.*largest_component"):
        assert choose_labels(graph, 1).worst_cluster == ["a", "b"]
    assert choose_labels(graph, 1, largest_component=True).selected == [0]


def test_start_breaks_ties():
    assert choose_labels(nx.cycle_graph(9), 1, start=[5, "gone"]).selected == [5]


def test_empty_and_fully_labelled_graphs():
    assert choose_labels(nx.Graph(), 1).selected == []
    assert choose_labels(nx.path_graph(3), 5).value == math.inf


@pytest.mark.parametrize(
    ("graph", "options", "error", "message"),
    [
        (CLUB, {"k": 0}, ConfigError, "`k`"),
        (CLUB, {"importance": "degre"}, ConfigError, "did you mean 'degree'"),
        (CLUB, {"importance": [1, 2]}, InputError, "34 vertices"),
        (CLUB, {"importance": {99: 1}}, InputError, "99, which is not a vertex"),
        (CLUB, {"importance": {3: -1}}, InputError, "importance of 3 is -1"),
        (nx.Graph([(1, 2, {"weight": math.nan})]), {}, InputError, r"edge \(1, 2\) is nan"),
        (nx.Graph([(1, 2, {"weight": None})]), {}, InputError, r"edge \(1, 2\) is None"),
        (-MATRIX, {}, InputError, r"entry \(0, 1\) is -4"),
        (np.full((2, 2), np.inf), {}, InputError, "is inf"),
        (np.ones((2, 3)), {}, InputError, "square"),
        ("edges.txt", {}, InputError, "expected a networkx graph"),
    ],
)
def test_bad_input_is_named(graph, options, error, message):
    with pytest.raises(error, match=message):
        choose_labels(graph, **{"k": 1, **options})
