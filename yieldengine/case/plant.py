"""The sections that describe storage and the power block."""

from functools import lru_cache
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from yieldengine.case.base import (
    Efficiency,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    require,
    require_rising,
)
from yieldengine.case.tables import LoadTable, PowerCurve, StartCurve, is_quoted_number


class Storage(Section):
    capacity_mwh: NonNegative
    initial_fraction: Fraction = 0.0
    tank_loss_mw: NonNegative = 0.0
    discharge_loss_mw: NonNegative = 0.0
    minimum_fraction: Fraction = Field(0.0, lt=1)
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    min_charge_mw: NonNegative = 0.0
    max_charge_mw: Positive | None = None
    min_discharge_mw: NonNegative = 0.0
    max_discharge_mw: Positive | None = None
    mixed_limit_mw: Positive | None = None
    pump_kw_per_mw: NonNegative = 0.0
    approach_k: NonNegative = Field(0.0, le=50)
    cold_heater_c: Number | None = Field(None, ge=0, le=600)
    hot_heater_c: Number | None = Field(None, ge=0, le=800)
    heel_fraction: Number = Field(0.08, ge=0.01, le=1)
    heater_efficiency: Efficiency = 0.98

    @property
    def minimum_mwh(self) -> float:
        return self.capacity_mwh * self.minimum_fraction

    def _check(self) -> None:
        for way in ("charge", "discharge"):
            least, most = getattr(self, f"min_{way}_mw"), getattr(self, f"max_{way}_mw")
            require(most is None or least <= most, f"min_{way}_mw", f"is above max_{way}_mw; lower it")
        require(
            self.mixed_limit_mw is None or self.max_discharge_mw is not None,
            "mixed_limit_mw",
            "scales max_discharge_mw, which is not set; set it too",
        )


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


class Backup(Section):
    max_heat_mw: NonNegative
    efficiency: Efficiency = 0.9
    max_share: Fraction = 1.0
    up_to_load: Efficiency = 1.0
    fuel_price: NonNegative = 0.0


class Grid(Section):
    availability: Efficiency = 1.0
    export_limit_mw: Positive | None = None
    import_limit_mw: NonNegative | None = None
    above_limit: Literal["turn_down", "spill"] = "turn_down"
