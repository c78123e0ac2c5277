"""The settings of `select`, and the register of its algorithms."""

from functools import cached_property
from pkgutil import resolve_name
from typing import Annotated, Literal

from msgspec import Meta

from liveopt.operators.constraints.base import ConstrainedItem
from liveopt.operators.constraints.settings import ConstraintSettings
from liveopt.operators.items import ItemCodec
from liveopt.operators.objectives.settings import Factor
from liveopt.operators.select.algorithm import Algorithm

ALGORITHMS = {
    "greedy": "greedy:Greedy",
    "matchoid": "matchoid:Matchoid",
}


class SelectSettings(ConstraintSettings, kw_only=True, frozen=True):
    objective: str | dict[str, Factor] = "coverage"
    algorithm: Literal["auto", "greedy", "matchoid"] = "auto"
    tolerance: Annotated[float, Meta(ge=0, lt=1)] = 0.01

    def __post_init__(self) -> None:
        super().__post_init__()
        self.algorithm_type.check_settings(self)

    @property
    def picked(self) -> str:
        """The algorithm's name, with `auto` resolved."""
        return "greedy" if self.algorithm == "auto" else self.algorithm

    @cached_property
    def algorithm_type(self) -> type[Algorithm]:
        found: type[Algorithm] = resolve_name(f"liveopt.operators.select.{ALGORITHMS[self.picked]}")
        return found

    @cached_property
    def codec(self) -> ItemCodec:
        return ItemCodec(ConstrainedItem, [*self.objective_fields, *self.constraint_fields])

    def describe(self) -> str:
        return f"{self.picked}: {self.algorithm_type.guarantee(self)}"
