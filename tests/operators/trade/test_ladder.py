"""The ladder against the paper's own formulation, share by share."""

import math
import random

import pytest

from liveopt import Trader
from tests.support.plants import HOUR, START, feed, hourly, trade


def sales_by_the_paper(prices, energies, highest, loss):
    """Algorithm 1 with the threshold rounded down: the energy sold in each period."""
    shares = int(math.log2(highest)) + 1
    sold = [0.0] * len(prices)
    for made, (price, energy) in enumerate(zip(prices, energies, strict=True)):
        for share in range(shares):
            wait = 0
            while wait < len(prices) and 2**share * (1 - loss) ** (wait + 1) >= price:
                wait += 1
            for period in range(made, len(prices)):
                if prices[period] >= 2**share or period == made + wait:
                    sold[period] += energy / shares * (1 - loss) ** (period - made)
                    break
    return sold


def best_revenue(prices, energies, loss):
    return sum(
        energy * max(price * (1 - loss) ** wait for wait, price in enumerate(prices[made:]))
        for made, energy in enumerate(energies)
    )


def market(rng, highest, count):
    """Prices anywhere in range, on a rung, or just under one, which is the ladder's worst case."""
    rungs = [2**power for power in range(int(math.log2(highest)) + 1)]
    draws = [
        lambda: highest ** rng.random(),
        lambda: highest ** (rng.random() ** 4),
        lambda: rng.choice(rungs),
        lambda: rng.choice([1, 1, 1, max(rng.choice(rungs) * 0.999, 1)]),
    ]
    draw = rng.choice(draws)
    return [draw() for _ in range(count)], [rng.choice([0, rng.random()]) for _ in range(count)]


def test_it_sells_exactly_what_the_paper_sells():
    for seed in range(150):
        rng = random.Random(seed)
        highest, loss = rng.choice([1, 2, 8, 100, 256]), rng.choice([0, 0.01, 0.1, 0.5, 0.75])
        lowest = rng.choice([1, 0.25, 16])
        prices, energies = market(rng, highest, 50)
        rows = hourly([price * lowest for price in prices], energies)
        records = trade(
            rows, strategy="ladder", loss_per_hour=loss, price_min=lowest, price_max=lowest * highest
        )
        expected = sales_by_the_paper(prices, energies, highest, loss)
        assert [record["sold"] for record in records] == pytest.approx(expected, abs=1e-9)


def test_it_is_within_twice_log_h_plus_one_of_the_optimum():
    for seed in range(300):
        rng = random.Random(seed)
        highest, loss = rng.choice([2, 4, 50, 1024]), rng.uniform(0.01, 0.6)
        prices, energies = market(rng, highest, rng.randint(1, 30))
        last = trade(hourly(prices, energies), strategy="ladder", loss_per_hour=loss, price_max=highest)[-1]
        best = best_revenue(prices, energies, loss)
        assert last["upper_bound"] == pytest.approx(best)
        assert best <= 2 * (math.floor(math.log2(highest)) + 1) * last["value"] + 1e-9


def test_the_papers_own_ratio_does_not_hold():
    rows = hourly([1, 1.98, *[1] * 10], [1, *[0] * 11])
    last = trade(rows, strategy="ladder", loss_per_hour=0.1, price_max=2)[-1]
    assert last["upper_bound"] / last["value"] == pytest.approx(2.33, abs=0.01)


def test_a_deadline_inside_a_gap_sells_at_the_next_period():
    trader = Trader(strategy="ladder", loss_per_hour=0.1, price_max=4)
    trader.tick(START, price=1, energy=3)
    # The share for 2 waits 6 hours and the share for 4 waits 13.
    (record,) = trader.tick(START + 9 * HOUR, price=1, energy=0)
    assert (record["sold"], record["stored"]) == pytest.approx((0.9**9, 0.9**9))


def test_what_power_held_back_is_sold_afterwards():
    rows = hourly([1, 1, 1, 2, 1, 1, 1], [2, 2, 2, 0, 0, 0, 0])
    records = trade(rows, strategy="ladder", power=1, price_max=2)
    assert [record["discharged"] for record in records] == [0, 0, 0, 1, 1, 1, 0]


def test_prices_out_of_range():
    records = trade(hourly([0.5, -3, 900], [2, 1, 0]), strategy="ladder", price_max=2)
    assert [record["sold"] for record in records] == [1, 0, 2]


@pytest.mark.parametrize("loss", [0, 0.05])
def test_state_does_not_grow_with_the_backlog(loss):
    trader = Trader(strategy="ladder", loss_per_hour=loss)
    rows = hourly([1.5] * 3000, [1] * 3000)
    feed(trader, rows[:1000])
    size = len(trader.snapshot())
    feed(trader, rows[1000:])
    assert len(trader.snapshot()) <= size + 20
