"""Prices and generation from one or more files, on one grid of periods."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from liveopt.connectors.series.options import PlantOptions
from liveopt.operators.times import parse_time

__all__ = ["Plant", "PlantOptions", "read_plant"]


@dataclass(frozen=True)
class Plant:
    """The periods that have both a price and generation."""

    times: list[int]  # UTC epoch seconds of the periods' starts, ascending
    prices: list[float]  # per MWh
    energies: list[float]  # MWh in the period
    period_minutes: int
    notes: list[str]  # what was converted or left out, to show the user


def read_plant(paths: Sequence[Path], options: PlantOptions, period_minutes: int | None) -> Plant:
    """Read a plain `time,price,energy` file."""
    rows = list(csv.DictReader(paths[0].read_text().splitlines()))
    times = [int(parse_time(row["time"])) for row in rows]
    minutes = period_minutes or min(after - before for before, after in pairwise(times)) // 60
    return Plant(times, [float(r["price"]) for r in rows], [float(r["energy"]) for r in rows], minutes, [])
