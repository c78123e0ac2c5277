"""Objectives and matroids as a user would write them, right and wrong."""

import math


class RootOfWeight:
    def value(self, items):
        return math.sqrt(sum(item.weight for item in items))


class FewHeavy:
    """At most three items, of which at most one weighs 2 or more."""

    def independent(self, items):
        return len(items) <= 3 and sum(item.weight >= 2 for item in items) <= 1
