"""What each trading strategy earns on real years, and how fast it decides.

The plant is 1 MW of PV with a battery of 2 MWh and 0.5 MW, 95% efficient each way, which loses 0.1% an
hour and starts empty. Every other setting is the default, for every market. Shares are of the revenue of
perfect foresight, a linear programme. "Day ahead" makes the next day's prices known from 13:00 market
time, and is left out for the two real-time markets.

The forecast's constants were chosen on alternate fortnights (the first, third, ...) of the first three
data sets. "Held out" is the planner's share over the other fortnights; none of the fourth set was used.

Speed is ticks per second of CPU time through `Trader.tick`, validation and records included, over a
generated year: the best of three runs.
"""

import time
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.data import data_folder
from examples.solar.generate import periods
from liveopt import Trader
from liveopt.connectors.backtest.replay import replay
from liveopt.connectors.backtest.results import STRATEGIES, Backtest
from liveopt.connectors.series.plant import PlantOptions, read_plant
from liveopt.engine.settings import parse_settings
from liveopt.operators.trade.settings import TradeSettings

PLANT = {
    "capacity": 2,
    "power": 0.5,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
    "loss_per_hour": 0.001,
}
# Each data set, with the market's zone where its prices are known a day ahead.
MARKETS = {
    "de-2024": "Europe/Berlin",
    "caiso-2019": "America/Los_Angeles",
    "ercot-west-2023": None,
    "nem-sa-2023-pvsimulated": None,
}
FORTNIGHT = 14 * 86400


def held_out_share(result: Backtest) -> float:
    run, times = result.runs["planner"], np.array(result.plant.times)
    held_out = (times - times[0]) // FORTNIGHT % 2 == 1
    earned, best = (np.diff(total, prepend=0)[held_out].sum() for total in (run.value, run.upper_bound))
    return float(earned / best)


def print_shares() -> None:
    print(
        "| Data | Perfect foresight | Planner | Ladder | Immediate | Planner, held out | Planner, day ahead |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, zone in MARKETS.items():
        path = data_folder() / "energy" / f"{name}.csv"
        if not path.exists():
            print(f"| {name} | absent: set LIVEOPT_DATA | | | | | |")
            continue
        plant = read_plant([path], PlantOptions(), None)
        result = Backtest.run(plant, parse_settings(PLANT, TradeSettings))
        shares = [*(result.score(strategy).share for strategy in STRATEGIES), held_out_share(result)]
        if zone:
            shares.append(
                replay(plant, result.settings, "planner", ZoneInfo(zone)).value[-1] / result.optimum
            )
        cells = [*(f"{share:.4f}" for share in shares), "-"][:5]
        print(f"| {name} | {result.optimum:,.2f} | {' | '.join(cells)} |", flush=True)


def ticks_per_second(minutes: int, days: int, **settings: object) -> float:
    rows, seconds = list(periods(days, minutes)), []
    for _ in range(3):
        trader = Trader(period_minutes=minutes, **settings)
        started = time.process_time()
        for start, price, energy in rows:
            trader.tick(start, price=price, energy=energy)
        seconds.append(time.process_time() - started)
    return len(rows) / min(seconds)


def print_speeds() -> None:
    print("| Strategy | Periods | Ticks/s |\n|---|---|--:|")
    for strategy in STRATEGIES:
        print(f"| {strategy} | hourly | {ticks_per_second(60, 365, strategy=strategy, **PLANT):,.0f} |")
    print(f"| planner | 5 minutes, 60 days | {ticks_per_second(5, 60, **PLANT):,.0f} |")
    for days in (36, 3650):
        # Its top rungs never sell and hardly leak, so the backlog grows for as long as the run lasts.
        speed = ticks_per_second(60, days, strategy="ladder", loss_per_hour=1e-5)
        print(f"| ladder, unbounded battery | hourly, {days:,} days | {speed:,.0f} |")


def main() -> None:
    print_shares()
    print()
    print_speeds()


if __name__ == "__main__":
    main()
