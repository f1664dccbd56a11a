"""The sections that describe storage and the power block."""

from functools import lru_cache
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from yieldengine.parts.power_block.tables import LoadTable, PowerCurve, StartCurve
from yieldengine.schema.section import (
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    require,
    require_rising,
)
from yieldengine.schema.tables import is_quoted_number


class SteamGenerator(Section):
    start: StartCurve
    warming_minutes: NonNegative = 0.0
    min_heat_mw: Positive | None = None
    bottling_fraction: Fraction = 1.0

    def _check(self) -> None:
        require(
            self.warming_minutes <= self.start.minutes[-1],
            "warming_minutes",
            f"outlasts the start curve ({self.start.minutes[-1]:g} minutes); shorten it or extend the curve",
        )


class Turbine(Section):
    gross_mw: Positive
    reference_gross_mw: Positive | None = None
    max_load: Number = Field(1.0, ge=0.3, le=1.5)
    min_heat_mw: Positive
    standstill_h: tuple[Positive, Positive, Positive] = (8.0, 48.0, 120.0)
    hot_start: StartCurve
    warm_hot_start: StartCurve
    warm_cold_start: StartCurve
    cold_start: StartCurve

    @property
    def scale(self) -> float:
        """What the power block's figures in MW are multiplied by."""
        return self.gross_mw / (self.reference_gross_mw or self.gross_mw)

    @property
    def starts(self) -> tuple[StartCurve, ...]:
        return self.hot_start, self.warm_hot_start, self.warm_cold_start, self.cold_start

    def _check(self) -> None:
        require_rising(self.standstill_h, "standstill_h")


@lru_cache(maxsize=8)
def _are_efficiencies(table: LoadTable) -> bool:
    return min(map(min, table.values)) > 0 and max(map(max, table.values)) < 0.75


class Cycle(Section):
    efficiency: LoadTable
    load_basis: Literal["gross", "heat"] = "gross"
    design_temp_c: Number = Field(ge=-60, le=60)
    extrapolate_down_to_c: Number | None = Field(None, ge=-60, le=60)
    efficiency_factor: Number = Field(1.0, ge=0.5, le=1.25)

    def _check(self) -> None:
        require(
            _are_efficiencies(self.efficiency),
            "efficiency",
            "must hold fractions between 0 and 0.75; write 0.425 for 42.5 %",
        )


def _offline_form(value: object) -> str:
    return "curve" if isinstance(value, dict | str | PowerCurve) and not is_quoted_number(value) else "number"


# A constant, or a curve over the minutes in that state.
Offline = Annotated[
    Annotated[NonNegative, Tag("number")] | Annotated[PowerCurve, Tag("curve")],
    Discriminator(_offline_form),
]


class Auxiliaries(Section):
    running_mw: LoadTable
    includes_pump: bool = False
    starting_mw: Offline = 0.0
    stopping_mw: Offline = 0.0
    night_mw: Offline = 0.0
    factor: NonNegative = Field(1.0, le=5)
