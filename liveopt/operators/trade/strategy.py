"""What a strategy is, and the baseline."""

from typing import Any

from liveopt.operators.trade.inbox import Inbox
from liveopt.operators.trade.settings import TradeSettings


class Strategy:
    """Says how far to move the charge; the battery model applies the limits and does the books.

    The constructor takes what `snapshot` returned, or None to start afresh.
    """

    def __init__(self, settings: TradeSettings, snapshot: Any = None) -> None:
        self.settings = settings

    def decide(
        self, time: float, periods: int, usable: float, price: float, energy: float, inbox: Inbox
    ) -> tuple[float, str]:
        """The wanted change of charge, and why. `periods` have passed since the last call."""
        raise NotImplementedError

    def snapshot(self) -> Any:
        return None


class Immediate(Strategy):
    """Sells energy as it is generated and never uses the battery."""

    def decide(
        self, time: float, periods: int, usable: float, price: float, energy: float, inbox: Inbox
    ) -> tuple[float, str]:
        return 0.0, "energy is sold as it comes"
