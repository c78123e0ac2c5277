"""Objectives and matroids as a user would write them, right and wrong."""

import math


class RootOfWeight:
    def value(self, items):
        return math.sqrt(sum(item.weight for item in items))


class FewHeavy:
    """At most three items, of which at most one weighs 2 or more."""

    def independent(self, items):
        return len(items) <= 3 and sum(item.weight >= 2 for item in items) <= 1


class SquareOfWeight:
    def value(self, items):
        return sum(item.weight for item in items) ** 2


class Peaked:
    def value(self, items):
        return len(items) * (4 - len(items))


class FirstWeight:
    def value(self, items):
        return items[0].weight if items else 0


class Topics:
    def value(self, items):
        return len({topic for item in items for topic in item.data["topics"]})


class FailsOnPairs:
    def value(self, items):
        return len(items) / (2 - len(items))


class Knapsack:
    def independent(self, items):
        return sum(item.weight for item in items) <= 4


class EvenSizes:
    def independent(self, items):
        return len(items) % 2 == 0
