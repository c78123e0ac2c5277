"""Every algorithm, objective and constraint against brute force, after every event."""

import math
import random
from statistics import fmean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from liveopt import ConfigError, Selector
from tests.operators.cases.select import item as random_item
from tests.operators.select import definitions as plain
from tests.operators.select.streams import CONSTRAINTS, NOT_MONOTONE, OBJECTIVES, replay, streams


def serves(algorithm, objective, constraint):
    return algorithm == "auto" or (objective not in NOT_MONOTONE and "budget" not in constraint)


def promised(algorithm, objective, config, items):
    """The share of the optimum that the docs promise after every event."""
    p = plain.matroids_per_item(config, items)
    limits = set(config) & {"k", "limits", "nested", "degree", "acyclic", "matroid", "budget"}
    if algorithm == "matchoid":
        return 1 / (4 * p)
    if objective in NOT_MONOTONE:
        return 0
    if "budget" in limits:
        return 0 if len(limits) > 1 else 0.99 * (0.5 if objective == "weight" else (1 - 1 / math.e) / 2)
    if objective == "weight":
        return 0.99 / p
    return 0.99 * (1 - 1 / math.e if limits == {"k"} else 1 / (p + 1))


def check_stream(algorithm, objective, constraint, events):
    config = OBJECTIVES[objective] | CONSTRAINTS[constraint]
    selector = Selector(algorithm=algorithm, **config)
    shown, shown_value = set(), 0
    for live, record in replay(selector, events):
        solution = selector.solution
        assert len(set(solution["selected"])) == len(solution["selected"])
        chosen = [live[name] for name in solution["selected"]]
        assert plain.feasible(config, chosen)
        assert solution["value"] == approx(plain.value(config, chosen), abs=1e-9)
        best = plain.optimum(config, live.values())
        assert solution["upper_bound"] >= best - 1e-9
        assert solution["value"] >= promised(algorithm, objective, config, live.values()) * best - 1e-7
        if algorithm == "auto":
            for one in chosen:
                assert (
                    plain.value(config, [other for other in chosen if other is not one]) < solution["value"]
                )
        now = set(solution["selected"])
        assert (record is not None) == ((now, solution["value"]) != (shown, shown_value))
        if record:
            assert (set(record["added"]), set(record["removed"])) == (now - shown, shown - now)
            assert solution.items() <= record.items()
        shown, shown_value = now, solution["value"]


@pytest.mark.parametrize("algorithm", ["auto", "matchoid"])
@pytest.mark.parametrize("objective", ["weight", "coverage", "probabilistic", "concave"])
@settings(max_examples=40)
@given(constraint=st.sampled_from(["k", "k-above-count", "limits", "k-and-limits"]), events=streams)
def test_core_objectives_hold_after_every_event(algorithm, objective, constraint, events):
    check_stream(algorithm, objective, constraint, events)


@pytest.mark.parametrize("algorithm", ["auto", "matchoid"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@settings(max_examples=4)
@given(events=streams)
def test_every_combination_holds_or_is_refused(algorithm, objective, events):
    for constraint in CONSTRAINTS:
        if serves(algorithm, objective, constraint):
            check_stream(algorithm, objective, constraint, events)
        else:
            with pytest.raises(ConfigError, match='use algorithm = "auto"'):
                Selector(algorithm=algorithm, **OBJECTIVES[objective], **CONSTRAINTS[constraint])


def hub_and_spokes(count):
    """Greedy takes the hub, which every spoke points at, and then gains nothing from any spoke."""
    hub = {"op": "insert", "id": "hub", "features": {"outside": 1.1}, "cost": 1}
    return [hub] + [{"op": "insert", "id": n, "features": ["hub"], "cost": 1} for n in range(count)]


@pytest.mark.parametrize(("constraint", "share"), [({"k": 12}, 1 / 4), ({"budget": 12}, 1 / 6)])
def test_non_monotone_guarantee_holds_where_plain_greedy_fails(constraint, share):
    config, events = {"objective": "cut"} | constraint, hub_and_spokes(12)
    assert plain.value(config, plain.greedy(config, events)) < share * 12
    values = []
    for seed in range(20):
        selector = Selector(seed=seed, **config)
        list(replay(selector, events))
        values.append(selector.value)
    assert fmean(values) >= share * 12


@pytest.mark.parametrize("constraint", [name for name in CONSTRAINTS if name != "budget-and-k"])
def test_non_monotone_guarantee_in_expectation(constraint):
    config = {"objective": "cut"} | CONSTRAINTS[constraint]
    rng = random.Random(constraint)
    events = [random_item(rng, name, 6) for name in range(8)] + [{"op": "delete", "id": 2}]
    runs = []
    for seed in range(8):
        selector = Selector(seed=seed, **config)
        runs.append([selector.value for _ in replay(selector, events)])
    for step, (live, _) in enumerate(replay(Selector(**config), events)):
        share = 1 / 6 if "budget" in config else 1 / (2 * plain.matroids_per_item(config, live.values()) + 2)
        assert fmean(run[step] for run in runs) >= 0.99 * share * plain.optimum(config, live.values())


@pytest.mark.parametrize("directed", [False, True])
def test_auto_is_near_the_optimum_on_small_cuts(directed):
    shares = []
    for seed in range(8):
        rng = random.Random(seed)
        links = {(a, b): rng.random() for a in range(10) for b in range(10) if rng.random() < 0.35}
        if not directed:
            links = {pair: links[a, b] for a, b in links if a < b for pair in ((a, b), (b, a))}
        events = [
            {"op": "insert", "id": n, "features": {str(b): w for (a, b), w in links.items() if a == n}}
            for n in range(10)
        ]
        events += [{"op": "delete", "id": n} for n in rng.sample(range(10), 4)]
        config = {"objective": "cut", "k": rng.choice([3, 5, 10])}
        selector = Selector(**config)
        for live, _ in replay(selector, events):
            if best := plain.optimum(config, live.values()):
                shares.append(selector.value / best)
    assert fmean(shares) >= 0.98
