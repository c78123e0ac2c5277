"""Scheduling by the plain definitions and the paper's pseudocode, sharing no code with the operator."""

import math
from itertools import combinations

import numpy as np

AUDIENCE = [[1, 0, 0], [0, 1, 0], [0.5, -1, 1]]


def conflict(kind, one, other):
    if kind == "disk":
        return (one["x"] - other["x"]) ** 2 + (one["y"] - other["y"]) ** 2 < (
            one["radius"] + other["radius"]
        ) ** 2
    if kind == "resources":
        return bool(set(one["uses"]) & set(other["uses"]))
    if kind == "graph":
        return one["id"] in other["conflicts"] or other["id"] in one["conflicts"]
    ours, theirs = (item.get("intervals") or [(item["start"], item["end"])] for item in (one, other))
    return any(max(a[0], b[0]) < min(a[1], b[1]) for a in ours for b in theirs)


def in_order(kind, items):
    """Items, given in order of arrival, in the inductive order."""
    rank = {
        "interval": lambda item: item["end"],
        "multi-interval": lambda item: max(end for _, end in item["intervals"]),
        "disk": lambda item: item["radius"],
        "resources": lambda item: 0,
        "graph": lambda item: item.get("rank", math.inf),
    }[kind]
    return sorted(items, key=rank)


def value(objective, items):
    if objective == "weight" or not items:
        return math.fsum(item["weight"] for item in items)
    if objective == "cut":
        inside = {item["id"] for item in items}
        return sum(
            amount for item in items for name, amount in item["features"].items() if name not in inside
        )
    if objective in ("facility", "logdet", "diverse"):
        rows = _unit([item["vector"] for item in items])
        if objective == "facility":
            return np.maximum(rows @ _unit(AUDIENCE).T, 0).max(axis=0).sum()
        if objective == "logdet":
            return np.linalg.slogdet(np.eye(len(items)) + rows @ rows.T)[1]
        return value("weight", items) - 0.1 * np.triu(np.maximum(rows @ rows.T, 0), 1).sum()
    amounts = {}
    for item in items:
        for name, amount in item["features"].items():
            amounts.setdefault(name, []).append(amount)
    score = {
        "coverage": max,
        "probabilistic": lambda each: 1 - math.prod(1 - amount for amount in each),
        "concave": lambda each: math.sqrt(sum(each)),
    }[objective]
    return sum(map(score, amounts.values()))


def _unit(rows):
    return np.array(rows) / np.linalg.norm(rows, axis=1, keepdims=True)


def is_independent(kind, items):
    return not any(conflict(kind, *pair) for pair in combinations(items, 2))


def independent_sets(kind, items, pinned=()):
    found = [list(pinned)]
    for item in items:
        if item not in pinned:
            found += [[*each, item] for each in found if not any(conflict(kind, item, held) for held in each)]
    return found


def optimum(kind, objective, items, pinned=()):
    return max(value(objective, each) for each in independent_sets(kind, items, pinned))


def true_k(kind, ordered):
    """The least k for which this order is k-inductive."""
    later = (
        [other for other in ordered[at + 1 :] if conflict(kind, item, other)]
        for at, item in enumerate(ordered)
    )
    return max([1, *(len(each) for near in later for each in independent_sets(kind, near))])


def gain(objective, item, items):
    return (
        item["weight"]
        if objective == "weight"
        else value(objective, [*items, item]) - value(objective, items)
    )


def primal_dual(kind, objective, ordered, beta):
    """Figures 2 and 7: the solution, the stack and the sum of the duals."""
    stack, duals = [], {}
    for item in ordered:
        price = sum(duals[other["id"]] for other in stack if conflict(kind, item, other))
        rise = gain(objective, item, stack)
        if rise > (1 + beta) * price + 1e-12:
            stack.append(item)
            duals[item["id"]] = rise - price
    chosen = []
    for item in reversed(stack):
        if not any(conflict(kind, item, other) for other in chosen):
            chosen.append(item)
    return chosen, stack, sum(duals.values())


def preemptive(kind, objective, ordered, beta):
    """Preemptive greedy, with the test of Appendix B."""
    chosen = []
    for item in ordered:
        rivals = [other for other in chosen if conflict(kind, item, other)]
        cost = sum(gain(objective, rival, chosen[: chosen.index(rival)]) for rival in rivals)
        rise = gain(objective, item, chosen)
        if rise > 1e-12 and rise >= (1 + beta) * cost:
            chosen = [*(other for other in chosen if other not in rivals), item]
    return chosen
