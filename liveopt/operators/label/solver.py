"""One solve: the search over thresholds."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import count, cycle, islice
from math import ceil, inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from liveopt.operators.label.bounds import ROUNDING, degree_bound, forced_labels
from liveopt.operators.label.exhaustive import OutOfWorkError, search_all
from liveopt.operators.label.graph import Graph
from liveopt.operators.label.greedy import cover, prune
from liveopt.operators.label.network import Network, Workshop
from liveopt.operators.label.objective import worst_cluster
from liveopt.operators.label.settings import LabelSettings
from liveopt.operators.label.swaps import swap_labels
from liveopt.operators.randomness import Random

# The work that one stage may do at an effort of 1: this much for each arc, within these limits.
_WORK_PER_ARC = 30_000
_LEAST_WORK = 20_000_000
_MOST_WORK = 1_000_000_000
# How far above the value the swaps aim, in turn. A distant aim shows which way is up; 0 is the next ratio.
_AIMS = (1 / 32, 0, 1 / 128, 0)
_SMALL_GRAPH = 64


class Progress(NamedTuple):
    """How a solve stands."""

    stage: str
    value: float
    upper_bound: float


class Answer(NamedTuple):
    """The result of a solve, in vertex numbers. The value is infinite if nothing is left to predict."""

    labels: list[int]
    value: float
    upper_bound: float
    worst_cluster: list[int]


def solve(
    graph: Graph[Any],
    settings: LabelSettings,
    start: Iterable[int] = (),
    report: Callable[[Progress], None] | None = None,
) -> Answer:
    """Choose labels. Those in `start` are kept unless better ones are found; `report` is called often."""
    k = settings.k
    important = np.flatnonzero(graph.importances).tolist()
    if len(important) <= k:
        value = inf if graph.size else 0.0
        return Answer(graph.in_given_order(_filled(graph, important, k)), value, value, [])
    if len(graph.components) > k:
        left_out = np.flatnonzero(graph.component_of == graph.components[k])
        return Answer(graph.in_given_order(graph.components[:k]), 0.0, 0.0, graph.in_given_order(left_out))
    return _Search(graph, settings, list(start), report).run()


class _Search:
    """The best labels so far and the least proven bound, which the stages move towards each other."""

    def __init__(
        self,
        graph: Graph[Any],
        settings: LabelSettings,
        start: list[int],
        report: Callable[[Progress], None] | None,
    ) -> None:
        self.graph, self.settings, self.k = graph, settings, settings.k
        self.shop = Workshop(graph, lambda: report(self.progress) if report else None)
        self.allowance = settings.effort * min(max(_WORK_PER_ARC * len(graph.heads), _LEAST_WORK), _MOST_WORK)
        self.bound = degree_bound(graph, self.k)
        self.progress = Progress("starting", 0.0, float(self.bound))
        self.value = Fraction(-1)
        reached = set(graph.component_of[start].tolist())
        start = [first for first in graph.components if first not in reached] + start
        if len(start) > self.k:
            start = graph.components
        self.offer(start)

    def run(self) -> Answer:
        if self.settings.algorithm == "greedy":
            self.bisect("thresholds", self.bound, 1e-4, self.try_greedy)
        else:
            self.bisect("thresholds", self.bound, 1 / 128, self.try_pruned_greedy)
            self.swap()
            if self.graph.size <= _SMALL_GRAPH:
                with suppress(OutOfWorkError):
                    self.settle()
        self.tighten_bound()
        if self.settings.slack:
            self.exceed_budget()
        order = self.graph.in_given_order
        bound = max(self.bound, self.value)
        return Answer(order(self.labels), float(self.value), float(bound), order(self.worst))

    @property
    def next_threshold(self) -> Fraction:
        """With whole numbers no ratio lies between the value and this."""
        if self.graph.whole:
            return self.value + Fraction(1, self.value.denominator * int(self.graph.total_importance))
        return self.value * (1 + 2 * ROUNDING)

    @property
    def optimal(self) -> bool:
        return self.bound <= self.next_threshold and (not self.graph.whole or self.bound <= self.value)

    def offer(self, labels: list[int]) -> bool:
        """Keep these labels, filled up to k, if they are better."""
        labels = _filled(self.graph, labels, self.k)
        value, worst = worst_cluster(self.shop, labels)
        better = value > self.value
        if better:
            self.labels, self.value, self.worst = labels, value, worst
            self.announce(self.progress.stage)
        return better

    def refute(self, threshold: Fraction) -> None:
        """Note the proof that no k labels reach a threshold."""
        exact = self.graph.whole and threshold <= self.next_threshold
        self.bound = min(self.bound, self.value if exact else threshold)
        self.announce(self.progress.stage)

    def announce(self, stage: str) -> None:
        self.progress = Progress(stage, float(self.value), float(self.bound))

    def bisect(
        self, stage: str, high: Fraction, precision: float, attempt: Callable[[Fraction], bool]
    ) -> None:
        """Search between the value and `high` for the threshold at which `attempt` starts to fail."""
        self.announce(stage)
        low = self.value
        while not self.optimal and high > low * Fraction(1 + precision):
            middle = Fraction(sqrt(low) * sqrt(high))
            if attempt(middle):
                low = middle
            else:
                high = middle
            low = max(low, self.value)

    def try_greedy(self, threshold: Fraction) -> bool:
        """The paper's Algorithm 1, held to k labels."""
        network = Network(self.shop, threshold, ())
        if cover(network, self.k) > self.k:
            self.refute(threshold)
        self.offer(network.labels)
        return not network.stranded

    def try_pruned_greedy(self, threshold: Fraction) -> bool:
        """Greedy may overspend, as its later labels often make earlier ones needless."""
        network = self.covered(threshold)
        if network is None:
            return False
        if not network.stranded and len(network.labels) > self.k:
            prune(network, network.labels[::-1], self.k)
        if len(network.labels) > self.k:
            return False
        self.offer(network.labels)
        return True

    def covered(self, threshold: Fraction) -> Network | None:
        """The network after greedy has added up to twice the budget, or None if that refutes the threshold."""
        forced = forced_labels(self.graph, threshold)
        budget = self.k - len(forced)
        if budget >= 0:
            network = Network(self.shop, threshold, forced)
            if cover(network, 2 * budget + 4, self.shop.work + self.allowance / 8) <= budget:
                return network
        self.refute(threshold)
        return None

    def swap(self) -> None:
        """Aim above the value and exchange labels, until the work is spent or no aim has helped for long."""
        self.announce("swaps")
        random = Random(self.settings.seed)
        limit = self.shop.work + self.allowance
        patience = ceil(self.settings.effort * min(10 + 4 * self.k, self.graph.size))
        network, idle = None, 0
        for aim in cycle(_AIMS):
            if self.optimal or self.shop.work >= limit or idle == 2 * len(_AIMS):
                return
            threshold = max(
                self.next_threshold, min(Fraction(self.value * (1.0 + aim)), self.bound) * (aim > 0)
            )
            while True:
                network = swap_labels(Network(self.shop, threshold, self.labels), random, patience, limit)
                idle = 0 if self.offer(network.labels) else idle + 1
                break

    def settle(self) -> None:
        """Find the optimum of a small graph. Raises OutOfWorkError."""
        self.announce("exhaustive search")
        limit = self.shop.work + self.allowance
        while not self.optimal:
            threshold = self.next_threshold
            labels = search_all(Network(self.shop, threshold, ()), self.k, limit)
            if labels is None:
                self.refute(threshold)
            elif not self.offer(labels):
                return

    def tighten_bound(self) -> None:
        if not self.optimal and self.covered(self.next_threshold):
            self.bisect("upper bound", self.bound, 1 / 64, lambda level: self.covered(level) is not None)

    def exceed_budget(self) -> None:
        """Reach the bound, and so the optimum of k labels, with more than k."""


def _filled(graph: Graph[Any], labels: list[int], k: int) -> list[int]:
    """The labels, and as many vertices of highest degree as make k."""
    taken = set(labels)
    spare = (vertex for vertex in count() if vertex not in taken)
    return [*labels, *islice(spare, max(min(k, graph.size) - len(labels), 0))]
