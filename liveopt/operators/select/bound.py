"""A proven bound on the optimum over the live items."""

import math
from collections.abc import Sequence

import numpy as np

from liveopt.operators.objectives.base import Evaluation
from liveopt.operators.packed import NO_INTS
from liveopt.operators.select.pool import Pool


def upper_bound(pool: Pool, members: Sequence[int]) -> float:
    """The least, over the objective's relaxations at `members`, of value + the best feasible sum of gains.

    It scores only the items whose gain alone is high enough to enter such a sum, and is asked for only
    when a record is written. The result depends on the live items and `members` alone.
    """
    shortlist = _Shortlist(pool, float(pool.singles[list(members)].min(initial=math.inf)))
    return min(relaxed.value + shortlist.best_sum(relaxed) for relaxed in pool.objective.relaxations(members))


class _Shortlist:
    """The items whose gain alone is at least a cut-off, which is lowered for as long as `rest` could matter."""

    def __init__(self, pool: Pool, cut: float) -> None:
        self._pool = pool
        self._cut = math.inf
        self._slots = NO_INTS
        self._lower(max(cut, 0.0) * 0.9)

    def best_sum(self, relaxed: Evaluation) -> float:
        pool = self._pool
        most = pool.constraint.most
        gains = relaxed.further_gains(self._slots)
        step = 0.7
        while True:
            useful = gains > 0
            if not pool.constraint.parts and len(gains) > most:
                useful &= gains >= np.partition(gains, -most)[-most]
            slots, kept = self._slots[useful], gains[useful]
            order = np.lexsort((pool.ages[slots], -kept))
            totals, thresholds = zip(*pool.constraint.best_sums(slots[order], kept[order], most), strict=True)
            needed = 0.0 if pool.settings.noise else min(thresholds)
            if self._rest <= needed:
                return float(min(totals))
            self._lower(max(needed, self._rest * step))
            step *= step
            gains = np.append(gains, relaxed.further_gains(self._slots[len(gains) :]))

    def _lower(self, cut: float) -> None:
        pool = self._pool
        pool.wake(cut)
        singles = pool.singles
        below = singles < cut
        self._slots = np.append(self._slots, np.flatnonzero(~below & (singles < self._cut)))
        self._rest = max(pool.ceiling, float(np.where(below, singles, 0.0).max(initial=0.0)))
        self._cut = cut
