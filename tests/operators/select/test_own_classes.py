"""Users' own objectives and matroids, and the checkers for them."""

import pytest

from liveopt import ConfigError, EventError, Item, LiveoptError, Selector, check_matroid, check_objective
from tests.operators.select import own

ITEMS = [Item(str(number), weight=weight) for number, weight in enumerate([1, 1, 1, 2, 3, 4, 0.5])]


def test_the_checkers_pass_what_is_right():
    class DeclaredPeaked(own.Peaked):
        monotone = False

    assert check_objective(own.RootOfWeight(), ITEMS) is None
    assert check_objective(DeclaredPeaked(), ITEMS) is None
    assert check_matroid(own.FewHeavy(), ITEMS) is None


@pytest.mark.parametrize(
    ("check", "faulty", "message"),
    [
        (check_objective, own.SquareOfWeight, "not submodular"),
        (check_objective, own.Peaked, "not monotone"),
        (check_objective, own.FirstWeight, "depends on their order"),
        (check_matroid, own.Knapsack, "not a matroid"),
        (check_matroid, own.EvenSizes, "is independent, but not without"),
    ],
)
def test_the_checkers_name_a_counterexample(check, faulty, message):
    with pytest.raises(ConfigError, match=message):
        check(faulty(), ITEMS)


def test_classes_can_be_passed_and_read_data():
    shelf = Selector({own.Topics: 1, "weight": 0.1}, matroid=own.FewHeavy)
    shelf.insert("a", data={"topics": ["x", "y"]}, weight=2)
    shelf.insert("b", data={"topics": ["x"]}, weight=3)
    shelf.insert("c", data={"topics": ["z"]})
    assert (shelf.selected, shelf.value) == (["a", "c"], pytest.approx(3.3))


def test_an_item_that_the_class_cannot_read_is_rejected():
    shelf = Selector(own.Topics, k=2)
    with pytest.raises(EventError, match=r"Topics.value refused the item: TypeError"):
        shelf.insert("a")
    assert len(shelf) == 0


def test_a_later_failure_names_the_class_and_the_items():
    shelf = Selector(own.FailsOnPairs, k=2)
    shelf.insert("a")
    with pytest.raises(LiveoptError, match=r"FailsOnPairs.value failed on \['a', 'b'\]: ZeroDivisionError"):
        shelf.insert("b")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"objective": "no_such_module:Thing"}, "PYTHONPATH"),
        ({"objective": own.FewHeavy}, "no method `value"),
        ({"matroid": own.Topics}, "no method `independent"),
    ],
)
def test_a_class_that_cannot_serve_is_refused_at_start_up(settings, message):
    with pytest.raises(ConfigError, match=message):
        Selector(k=1, **settings)
