"""The default strategy: plan ahead each period, and act on the plan's first step."""

from typing import Any

import msgspec
import numpy as np

from liveopt.operators.events import Amount, Number
from liveopt.operators.trade.curves import best_change
from liveopt.operators.trade.forecast import HISTORY_DAYS, scenarios
from liveopt.operators.trade.inbox import Inbox
from liveopt.operators.trade.settings import MINUTES_PER_DAY, TradeSettings
from liveopt.operators.trade.strategy import Strategy


class Planner(Strategy):
    def __init__(self, settings: TradeSettings, snapshot: Any = None) -> None:
        super().__init__(settings)
        rows = msgspec.convert(snapshot or [], list[tuple[Number, Amount]])
        self._day = MINUTES_PER_DAY // settings.minutes
        self._history = np.array(rows, np.float64).reshape(-1, 2)
        self._steps = np.ones(max(self._day * 3 // 2, 2))

    def decide(
        self, time: float, periods: int, usable: float, price: float, energy: float, inbox: Inbox
    ) -> tuple[float, str]:
        self._history = np.vstack([self._history[-HISTORY_DAYS * self._day :], [[price, energy]]])
        outlook = inbox.outlook(time, self.settings.seconds, len(self._steps))
        paths = scenarios(self._history, outlook, self._day, self._steps)
        change, worth = best_change(
            self.settings.battery, usable, price, energy, paths[0], paths[1], self._steps
        )
        return change, f"a stored unit should fetch {worth:.4g} later"

    def snapshot(self) -> Any:
        return self._history.tolist()
