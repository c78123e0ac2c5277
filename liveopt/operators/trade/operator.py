"""The `trade` operator: gathers each period's price and energy, decides it once, and keeps the books."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import Annotated, Any, Self

import msgspec

from liveopt.operators.base import Operator, Record
from liveopt.operators.errors import EventError
from liveopt.operators.events import Number
from liveopt.operators.times import format_time, parse_time
from liveopt.operators.trade.battery import Flows
from liveopt.operators.trade.clock import Clock
from liveopt.operators.trade.hindsight import MOST_ROWS, Hindsight
from liveopt.operators.trade.inbox import Inbox, Period
from liveopt.operators.trade.ladder import Ladder
from liveopt.operators.trade.planner import Planner
from liveopt.operators.trade.settings import Forecast, Tick, TradeSettings
from liveopt.operators.trade.strategy import Immediate, Strategy

_STRATEGIES: dict[str, type[Strategy]] = {"planner": Planner, "ladder": Ladder, "immediate": Immediate}
# A measured charge may overshoot the rated capacity by this factor before it is taken for a mistake.
_OVERSHOOT = 1.1

_Total = Annotated[float, msgspec.Meta(ge=0, le=1e300)]
_Slope = Annotated[float, msgspec.Meta(ge=-1e200, le=0)]


class _Books(msgspec.Struct):
    """`stored` is the charge after the period at `time`, the last that the strategy decided."""

    time: Number | None = None
    stored: _Total = 0.0
    revenue: _Total = 0.0
    wear: _Total = 0.0
    periods: int = 0
    ignored: int = 0
    latest: dict[str, float | str] = {}


class _Stored(msgspec.Struct):
    books: _Books
    clock: Clock
    inbox: list[Period]
    best: _Total
    hindsight: Annotated[list[tuple[_Total, _Slope]], msgspec.Meta(max_length=MOST_ROWS)]
    strategy: Any


class Trade(Operator[TradeSettings]):
    """Decides, period by period, how much of a plant's energy to sell, store or curtail."""

    settings_type = TradeSettings
    event_types = (Tick, Forecast)

    def __init__(self, settings: TradeSettings) -> None:
        super().__init__(settings)
        self._books = _Books()
        self._clock = Clock()
        self._inbox = Inbox([])
        self._hindsight = Hindsight(0.0, [])
        self._strategy = _STRATEGIES[settings.strategy](settings)
        self._records: list[Record] = []

    def check(self, event: Tick | Forecast) -> list[Period]:
        periods = self._ticked(event) if isinstance(event, Tick) else self._forecast(event)
        time, last = periods[0].time, self._clock.last
        if last is not None and 0 < time - last < self.settings.seconds:
            raise EventError(
                f"`time` {format_time(time)} is inside the {self.settings.minutes}-minute period that starts "
                f"at {format_time(last)}; send period starts, or set `period_minutes`",
                "time",
            )
        if len(self._inbox) + len(periods) > self.settings.max_items:
            self._require_room(periods)
        return periods

    def apply(self, checked: list[Period]) -> None:
        for news in checked:
            if not self._clock.is_open(news.time):
                self._books.ignored += 1
                continue
            period = _merged(self._inbox.get(news.time), news)
            if period.price is None or period.energy is None:
                self._inbox.put(period)
            else:
                self._decide(period, period.price, period.energy)

    def records(self) -> Sequence[Record]:
        records, self._records = self._records, []
        return records

    def solution(self) -> Record:
        books = self._books
        return {
            "time": None,
            "stored": books.stored,
            **books.latest,
            **self._score(),
            "total_revenue": books.revenue,
            "periods": books.periods,
            "waiting": len(self._inbox),
            "ignored": books.ignored,
        }

    def snapshot(self) -> Any:
        hindsight, strategy = self._hindsight, self._strategy.snapshot()
        stored = _Stored(self._books, self._clock, [*self._inbox], hindsight.best, hindsight.rows(), strategy)
        return msgspec.to_builtins(stored)

    @classmethod
    def restore(cls, settings: TradeSettings, snapshot: Any) -> Self:
        stored = msgspec.convert(snapshot, _Stored)
        clock = stored.clock
        for time in (stored.books.time, clock.last, *(period.time for period in stored.inbox)):
            parse_time(time or 0.0)
        trade = cls(settings)
        trade._books, trade._clock, trade._inbox = stored.books, clock, Inbox(stored.inbox)
        trade._hindsight = Hindsight(stored.best, stored.hindsight)
        trade._strategy = _STRATEGIES[settings.strategy](settings, stored.strategy)
        return trade

    def _ticked(self, tick: Tick) -> list[Period]:
        settings, time, stored = self.settings, float(tick.time), tick.stored
        if stored is not None:
            if stored > settings.battery.capacity * _OVERSHOOT:
                raise EventError(
                    f"`stored` is {stored:g}, above the `capacity` of {settings.capacity:g}; "
                    "give it as energy, not as a percentage"
                )
            stored = min(stored, settings.battery.capacity)
        elif tick.price is None and tick.energy is None:
            raise EventError("a tick needs `price`, `energy` or `stored`")
        periods = [Period(time, tick.price, tick.energy, stored)]
        if settings.price_minutes and tick.price is not None:
            covered = settings.price_minutes // settings.minutes
            periods += [Period(self._after(time, step), tick.price) for step in range(1, covered)]
        return periods

    def _forecast(self, forecast: Forecast) -> list[Period]:
        prices, energies = (
            [] if values is None else values if isinstance(values, list) else [values]
            for values in (forecast.price, forecast.energy)
        )
        if not prices and not energies:
            raise EventError("a forecast needs `price` or `energy`")
        return [
            Period(self._after(float(forecast.time), step), forecast_price=price, forecast_energy=energy)
            for step, (price, energy) in enumerate(zip_longest(prices, energies))
        ]

    def _after(self, time: float, periods: int) -> float:
        return parse_time(time + periods * self.settings.seconds)

    def _require_room(self, periods: list[Period]) -> None:
        new = sum(
            self._inbox.get(period.time) is None and (period.price is None or period.energy is None)
            for period in periods
        )
        if new and len(self._inbox) + new > self.settings.max_items:
            raise EventError(
                f"{len(self._inbox)} periods already wait for a price or energy; "
                "complete them or raise `max_items`",
                "limit",
            )

    def _decide(self, period: Period, price: float, reading: float) -> None:
        battery, books, time = self.settings.battery, self._books, period.time
        # At night a meter shows the inverter's own draw as a small negative reading.
        energy = reading if reading > 0 else 0.0
        if self._clock.jumps_to(time):
            self._pass_through(period, price, energy)
            return
        if books.time is not None and time < books.time:
            # The strategy's history belongs to a time that turned out to be wrong.
            self._strategy = _STRATEGIES[self.settings.strategy](self.settings)
            books.time = None
        stored, gift = self._opening_charge(period)
        periods = 1 if books.time is None else max(round((time - books.time) / self.settings.seconds), 1)
        change, why = self._strategy.decide(time, periods, battery.usable(stored), price, energy, self._inbox)
        flows = battery.settle(stored, price, energy, change)
        self._hindsight.add(battery, self._retention(books.time, time), gift, price, energy)
        books.time, books.stored = time, flows.stored
        self._close(time, price, energy, flows, why)

    def _pass_through(self, period: Period, price: float, energy: float) -> None:
        """Decide a period far ahead without the battery, so that a wrong time leaves no mark on it."""
        books = self._books
        leaked = books.stored * self._retention(books.time, period.time)
        stored = leaked if period.stored is None else period.stored
        flows = self.settings.battery.settle(stored, price, energy, 0.0)
        self._hindsight.best += price * flows.sold
        # A measured charge stays for the next period to find, should this time prove right.
        self._inbox.put(Period(period.time, stored=period.stored))
        self._close(period.time, price, energy, flows, "the battery rests for one period after a long gap")

    def _opening_charge(self, period: Period) -> tuple[float, float]:
        """The charge as the period starts, and how much usable charge measurement has added to the books.

        Periods before it that never completed are given up, but a charge measured in one still counts.
        """
        battery, books = self.settings.battery, self._books
        booked = stored = books.stored * self._retention(books.time, period.time)
        for earlier in (*self._inbox.take(period.time), period):
            if earlier.stored is not None:
                stored = earlier.stored * self._retention(earlier.time, period.time)
        return stored, max(battery.usable(stored) - battery.usable(booked), 0.0)

    def _retention(self, start: float | None, end: float) -> float:
        if start is None or end <= start:
            return 1.0
        return math.pow(1 - self.settings.loss_per_hour, (end - start) / 3600)

    def _close(self, time: float, price: float, energy: float, flows: Flows, why: str) -> None:
        books = self._books
        revenue = price * flows.sold if flows.sold else 0.0
        self._clock.move_to(time)
        books.revenue += revenue
        books.wear += self.settings.cycle_cost * flows.discharged
        books.periods += 1
        books.latest = {
            "time": format_time(time),
            "price": price,
            "energy": energy,
            "sold": flows.sold,
            "charged": flows.charged,
            "discharged": flows.discharged,
            "curtailed": flows.curtailed,
            "stored": flows.stored,
            "revenue": revenue,
            "reason": _reason(price, energy, flows, why),
        }
        self._records.append({**books.latest, **self._score()})

    def _score(self) -> Record:
        value = self._books.revenue - self._books.wear
        # The two are summed in different orders, so an optimal run could pass its bound by a rounding.
        return {"value": value, "upper_bound": max(self._hindsight.best, value)}


def _merged(known: Period | None, news: Period) -> Period:
    if known is None:
        return news
    pairs = zip(msgspec.structs.astuple(known), msgspec.structs.astuple(news), strict=True)
    return Period(*(old if new is None else new for old, new in pairs))


def _reason(price: float, energy: float, flows: Flows, why: str) -> str:
    if price < 0 and energy:
        action = "curtail" if not flows.charged else "store and curtail" if flows.curtailed else "store"
        return f"{action}: the price is negative"
    if flows.curtailed:
        return "curtail: the export limit is reached"
    if flows.charged or flows.discharged or flows.sold:
        return f"{'store' if flows.charged else 'discharge' if flows.discharged else 'sell'}: {why}"
    if not flows.stored:
        return "idle: no generation and an empty battery"
    return "hold: the price is negative" if price < 0 else f"hold: {why}"
