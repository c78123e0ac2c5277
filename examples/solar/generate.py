"""Prints two invented months of a 1 MW solar plant and its market, as CSV.

python examples/solar/generate.py > plant.csv
liveopt backtest examples/solar/pipeline.toml plant.csv --report plant.html
liveopt run examples/solar/pipeline.toml plant.csv
"""

import math
import random
from collections.abc import Iterator
from datetime import UTC, datetime

START = int(datetime(2024, 5, 1, tzinfo=UTC).timestamp())


def periods(days: int, minutes: int = 60, seed: int = 0) -> Iterator[tuple[int, float, float]]:
    """Each period's start, price per MWh and generation in MWh. Sun depresses the price; evenings peak."""
    rng = random.Random(seed)
    clearness, mood = 0.7, 0.0
    for minute in range(0, days * 1440, minutes):
        hour = minute % 1440 / 60
        if hour == 0:
            clearness = (clearness + rng.uniform(0.2, 1.0)) / 2
        mood = 0.9 * mood + rng.gauss(0, 5)
        sun = clearness * max(math.sin((hour - 5) * math.pi / 14), 0.0) ** 2
        price = 80 - 115 * sun + 70 * math.exp(-((hour - 19.5) ** 2) / 4) + mood
        yield START + minute * 60, round(price, 2), round(sun * rng.uniform(0.85, 1) * minutes / 60, 4)


def main() -> None:
    print("op,time,price,energy")
    for time, price, energy in periods(days=61):
        print(f"tick,{datetime.fromtimestamp(time, UTC).isoformat()},{price},{energy}")


if __name__ == "__main__":
    main()
