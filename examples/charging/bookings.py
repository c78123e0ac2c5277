"""Prints a made-up day of requests for three chargers, as events.

    python examples/charging/bookings.py | liveopt run examples/charging/pipeline.toml

Drivers ask for a time ahead, and some cancel. The depot follows the plan as it changes, and pins a booking
when its car plugs in, so that no later request can take the charger away. A request that is not in the plan
when its time comes is deleted.
"""

import json
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from liveopt import Engine, Pipeline

CHARGERS = ("north", "east", "south")
STEP = timedelta(minutes=15)


def main() -> None:
    rng = random.Random(1)
    engine = Engine(Pipeline.load(Path(__file__).with_name("pipeline.toml")))
    now = datetime(2025, 6, 2, 6, tzinfo=UTC)

    def send(op: str, charger: str, name: str, **fields: Any) -> None:
        line = json.dumps({"op": op, "key": charger, "time": now.isoformat(), "id": name, **fields})
        engine.send(line)
        print(line)

    waiting: dict[tuple[str, str], datetime] = {}
    for number in range(48):
        now += STEP
        for charger in CHARGERS:
            name, start, steps = f"car-{number}", now + rng.randint(1, 20) * STEP, rng.randint(2, 14)
            times = {"start": start.isoformat(), "end": (start + steps * STEP).isoformat()}
            send("insert", charger, name, weight=round(steps * rng.uniform(1.5, 2.75), 1), **times)
            waiting[charger, name] = start
        for (charger, name), start in list(waiting.items()):
            if start == now or rng.random() < 0.01:
                del waiting[charger, name]
                plan = engine.solution(key=charger)
                plugs_in = start == now and plan is not None and name in plan["selected"]
                send("pin" if plugs_in else "delete", charger, name)


if __name__ == "__main__":
    main()
