"""What further slates gain on the films data (GroupLens, ml-latest-small), and what they cost.

The films arrive through a sliding window of 2,000; each slate holds 20. The objective is `concave`: a user
gains the square root of how many films of their slate they rated 4 or more. In the first table every user
is a type, so sampling and alternation run. In the second the users are pooled into four types by the genre
that they like most beyond the average, so every split is tried. Value is the mean over evenly spaced
events once the window is full, and the margin is over one slate for the same users, kept by plain `select`.
A change is one film joining or leaving the union of the slates.
"""

import argparse
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from benchmarks import workloads
from benchmarks.report import present, table
from benchmarks.workloads import Workload
from liveopt import Selector

HEADER = ("slates", "value", "margin", "of bound", "changes per event", "updates/s")
GENRES = ("Action", "Children", "Drama", "Romance")


def by_favourite_genre(workload: Workload) -> dict[str, list[int]]:
    liked: dict[int, Counter[str]] = defaultdict(Counter)
    for film in workload.inserts:
        for user in film["features"]:
            liked[user].update(film["groups"]["genre"])
    everyone = sum(liked.values(), Counter[str]())
    types = defaultdict(list)
    for user, counts in liked.items():
        types[max((counts[genre] / everyone[genre], genre) for genre in GENRES)[1]].append(user)
    return types


def measure(workload: Workload, **settings: Any) -> tuple[float, list[str]]:
    events = list(workload.events())
    selector = Selector("concave", k=workload.k, **settings)
    seconds, changes, values, shares = 0.0, 0, [], []
    for number, event in enumerate(events):
        start = time.perf_counter()
        if event["op"] == "delete":
            record = selector.delete(event["id"])
        else:
            record = selector.insert(event["id"], features=event["features"])
        seconds += time.perf_counter() - start
        changes += len(record["added"]) + len(record["removed"]) if record else 0
        if number >= workload.window - 1 and number % 50 == 49:
            values.append(selector.value)
            shares.append(selector.value / (selector.upper_bound or 1))
    cells = [f"{fmean(shares):.3f}", f"{changes / len(events):.3f}", f"{len(events) / seconds:,.0f}"]
    return fmean(values), cells


def rows(workload: Workload, types: dict[str, list[int]], counts: list[int]) -> Iterator[list[str]]:
    # This loads the kernels.
    measure(Workload("", workload.inserts[:100], 50, workload.k), slates=2, user_types=types)
    one, cells = measure(workload)
    yield ["1", f"{one:,.1f}", "", *cells]
    for slates in counts:
        value, cells = measure(workload, slates=slates, user_types=types)
        yield [str(slates), f"{value:,.1f}", f"{value / one - 1:+.1%}", *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slates", type=int, nargs="+", default=[2, 3], choices=range(2, len(GENRES) + 1))
    counts = parser.parse_args().slates
    if folder := present("movielens"):
        workload = workloads.films(folder)
        users = {str(user): [user] for film in workload.inserts for user in film["features"]}
        table(f"Slates for {len(users)} users", HEADER, rows(workload, users, counts))
        table("Slates for four types of user", HEADER, rows(workload, by_favourite_genre(workload), counts))


if __name__ == "__main__":
    main()
