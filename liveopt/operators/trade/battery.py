"""The battery model that does the books for every strategy."""

from typing import NamedTuple

# Relative amounts below this are rounding: they must not show up as a trade or as a remainder.
_ROUNDING = 1e-13


class Flows(NamedTuple):
    """Where one period's energy went, and the charge at its end."""

    sold: float
    charged: float
    discharged: float
    curtailed: float
    stored: float


class Battery(NamedTuple):
    """A plant's limits per period; infinity where there is none. A tuple, so that kernels can take it.

    `flow` is the most energy through the battery's terminals, `export` the most into the grid, and
    `retention` the part of the charge that survives a period.
    """

    capacity: float
    reserve: float
    flow: float
    export: float
    charge_efficiency: float
    discharge_efficiency: float
    retention: float
    cycle_cost: float

    def usable(self, stored: float) -> float:
        """The charge above the reserve."""
        return max(stored - self.reserve, 0.0)

    def unsellable(self, price: float, energy: float) -> float:
        """The generation that is lost unless it is stored."""
        return energy if price < 0 else max(energy - self.export, 0.0)

    def settle(self, stored: float, price: float, energy: float, change: float) -> Flows:
        """Move the charge by as much of `change` as the limits allow, and sell what may be sold."""
        export = self.export if price >= 0 else 0.0
        charged = discharged = 0.0
        dust = _ROUNDING * (stored + energy)
        if change > dust:
            wanted = min(change, self.capacity - stored) / self.charge_efficiency
            charged = _up_to(min(self.flow, energy), wanted)
            stored = _up_to(self.capacity, stored + charged * self.charge_efficiency)
        elif change < -dust and stored > self.reserve and energy < export:
            wanted = min(-change, stored - self.reserve) * self.discharge_efficiency
            discharged = _up_to(min(self.flow, export - energy), wanted)
            stored -= discharged / self.discharge_efficiency
            if stored < self.reserve + dust:
                stored = self.reserve
        left = energy - charged
        curtailed = left - export if left - export > _ROUNDING * energy else 0.0
        return Flows(min(left + discharged, export), charged, discharged, curtailed, stored)


def _up_to(limit: float, amount: float) -> float:
    """The smaller of the two, and the limit itself where only rounding parts them."""
    return limit if amount > limit * (1 - _ROUNDING) else amount
