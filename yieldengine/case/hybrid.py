"""The sections that describe what stands beside the solar thermal plant, and what the site has to deliver."""

from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, ValidationInfo, model_validator

from yieldengine.case.base import Efficiency, Fraction, NonNegative, Number, Positive, Section, Whole, require
from yieldengine.case.tables import column_from_file

HYBRID_PARTS = ("pv", "heater", "battery")
_DC_OVER_AC, _FIXED_TILT_DEG = 1.3, 20.0


class Pv(Section):
    dc_mw: NonNegative
    ac_mw: NonNegative | None = None
    dc_ac_ratio: Number | None = Field(None, ge=0.5, le=3)
    tracking: Literal["fixed", "single_axis"] = "fixed"
    tilt_deg: Number | None = Field(None, ge=0, le=90)
    azimuth_deg: Number | None = Field(None, ge=0, le=360)
    ground_cover: Number = Field(0.3, ge=0.01, le=0.99)
    max_angle_deg: Number = Field(45.0, ge=1, le=90)
    backtracking: bool = True
    albedo: Fraction = 0.2
    module_efficiency: Number = Field(0.19, ge=0.05, le=0.4)
    power_per_k: Number = Field(-0.0037, ge=-0.01, le=0)
    losses: Fraction = 0.14
    inverter_efficiency: Number = Field(0.96, ge=0.8, le=0.995)
    degradation_per_year: Number = Field(0.005, ge=0, le=0.1)

    @property
    def inverter_mw(self) -> float:
        return self.dc_mw / (self.dc_ac_ratio or _DC_OVER_AC) if self.ac_mw is None else self.ac_mw

    @property
    def slope_deg(self) -> float:
        """Of fixed rows, or of a tracker's axis."""
        return (_FIXED_TILT_DEG * (self.tracking == "fixed")) if self.tilt_deg is None else self.tilt_deg

    def _check(self) -> None:
        require(
            self.ac_mw is None or self.dc_ac_ratio is None,
            "dc_ac_ratio",
            "and ac_mw both set the inverters' size; remove one",
        )


class Heater(Section):
    max_mw: NonNegative
    efficiency: Efficiency = 0.99
    from_grid: bool = False
    buy_below_price: Number | None = None

    def _check(self) -> None:
        require(
            self.from_grid or self.buy_below_price is None,
            "buy_below_price",
            "needs a heater that may buy; set from_grid = true",
        )


class Battery(Section):
    capacity_mwh: NonNegative
    max_mw: NonNegative
    max_charge_mw: NonNegative | None = None
    charge_efficiency: Efficiency = 0.94
    discharge_efficiency: Efficiency = 0.94
    minimum_fraction: Fraction = Field(0.0, lt=1)
    initial_fraction: Fraction = 0.0
    wear_cost: NonNegative = 0.0
    from_grid: bool = False

    @property
    def usable_mwh(self) -> float:
        return self.capacity_mwh * (1 - self.minimum_fraction)


class Delivery(Section):
    firm_mw: Positive | None = None
    daily_mw: Annotated[tuple[NonNegative, ...], Field(min_length=24, max_length=24)] | None = None
    power_mw: tuple[Annotated[float, Field(ge=0)], ...] | None = None
    step_minutes: Whole = Field(60, ge=1, le=1440)
    start: AwareDatetime | None = None
    tolerance: Fraction = Field(0.01, lt=1)
    penalty: NonNegative = 0.0

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        return column_from_file(value, info, "power_mw", ("power_mw", "delivery_mw", "load_mw", "demand_mw"))

    def _check(self) -> None:
        given = [key for key in ("firm_mw", "daily_mw", "power_mw") if getattr(self, key)]
        require(bool(given), "firm_mw", "is missing; add it, or daily_mw, or a series as power_mw")
        require(len(given) == 1, given[-1], f"stands beside {given[0]}, but there is one profile; remove one")
        require(any(self.daily_mw or self.power_mw or (1,)), given[0], "asks for nothing; raise a value")
