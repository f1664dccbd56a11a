"""The sections that describe a parabolic trough field, and a field given as a series of its heat."""

from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, ValidationInfo, model_validator

from yieldengine.case.base import (
    Count,
    Efficiency,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    Whole,
    require,
    require_rising,
)
from yieldengine.case.market import MonthDay, day_of_leap_year
from yieldengine.case.tables import Columns, column_from_file

FLUID_RANGES_C = {"therminol_vp1": (12.0, 400.0), "dowtherm_a": (15.0, 400.0)}


class Emissivity(Columns):
    temp_c: tuple[Number, ...]
    emissivity: tuple[Efficiency, ...]

    def _check(self) -> None:
        super()._check()
        require_rising(self.temp_c, "temp_c", least=1)


class Absorber(Section):
    outer_diameter_mm: Positive
    inner_diameter_mm: Positive
    glass_inner_diameter_mm: Positive
    glass_outer_diameter_mm: Positive
    absorptance: Efficiency
    glass_transmittance: Efficiency
    bellows_factor: Efficiency = 1.0
    emissivity: Emissivity
    glass_emissivity: Efficiency = 0.86
    lost_vacuum_fraction: Fraction = 0.0
    broken_glass_fraction: Fraction = 0.0
    damaged_emissivity: Efficiency = 0.65
    broken_absorptance: Efficiency = 0.8
    heat_loss_factor: Positive = Field(1.0, le=10)

    @property
    def optical_efficiency(self) -> float:
        broken = self.broken_glass_fraction
        glazed = (1 - broken) * self.absorptance * self.glass_transmittance
        return self.bellows_factor * (glazed + broken * self.broken_absorptance)

    def _check(self) -> None:
        keys = (
            "inner_diameter_mm",
            "outer_diameter_mm",
            "glass_inner_diameter_mm",
            "glass_outer_diameter_mm",
        )
        for inside, outside in zip(keys, keys[1:], strict=False):  # noqa: RUF007
            require(
                getattr(self, inside) < getattr(self, outside),
                inside,
                f"must be less than {outside} ({getattr(self, outside):g}); correct one of them",
            )
        require(
            self.lost_vacuum_fraction + self.broken_glass_fraction <= 1,
            "broken_glass_fraction",
            "and lost_vacuum_fraction add up to more than 1; lower them",
        )


class Trough(Section):
    loops: Count
    collectors_per_loop: Count
    collector_length_m: Positive
    aperture_width_m: Positive
    mirror_fraction: Efficiency = 1.0
    focal_length_m: Positive
    collector_gap_m: NonNegative = 1.0
    row_spacing_m: Positive
    axis_azimuth_deg: Number = Field(0.0, ge=-360, le=360)
    axis_tilt_deg: NonNegative = Field(0.0, le=60)
    incidence_modifier: tuple[Number, ...] = ()
    reflectance: Efficiency
    tracking_factor: Efficiency = 1.0
    geometry_factor: Efficiency = 1.0
    cleanliness: Fraction = 1.0
    cleanliness_by_date: tuple[tuple[MonthDay, Fraction], ...] = ()
    availability: Fraction = 1.0
    stow_angle_deg: NonNegative = Field(0.0, lt=90)
    stow_wind_m_s: Positive | None = None
    absorber: Absorber
    fluid: Literal["therminol_vp1", "dowtherm_a"]
    inlet_c: Number
    outlet_c: Number
    no_load_return_c: Number | None = None
    delivery_c: Number | None = None
    freeze_protection_c: Number = 60.0
    initial_c: Number | None = None
    min_flow_kg_s: Positive
    max_flow_kg_s: Positive
    header_oil_l_m2: NonNegative = 0.0
    steel_wh_k_m2: NonNegative = 0.0
    header_loss_w_k_m2: NonNegative = 0.0
    tracking_w: NonNegative = 0.0
    pump_kw: NonNegative = 0.0
    pump_exponent: Number = Field(2.8, ge=1, le=3)

    @property
    def loop_length_m(self) -> float:
        return self.collectors_per_loop * self.collector_length_m

    @property
    def area_m2(self) -> float:
        return self.loops * self.loop_length_m * self.aperture_width_m * self.mirror_fraction

    @property
    def optical_efficiency(self) -> float:
        """At normal incidence, with clean mirrors."""
        return (
            self.reflectance * self.tracking_factor * self.geometry_factor * self.absorber.optical_efficiency
        )

    @property
    def base_c(self) -> float:
        return self.inlet_c if self.no_load_return_c is None else self.no_load_return_c

    @property
    def least_outlet_c(self) -> float:
        return self.base_c + (self.outlet_c - self.base_c) / 3 if self.delivery_c is None else self.delivery_c

    def _check_temperatures(self) -> None:
        low, high = FLUID_RANGES_C[self.fluid]
        for key in (
            "inlet_c",
            "outlet_c",
            "no_load_return_c",
            "delivery_c",
            "freeze_protection_c",
            "initial_c",
        ):
            value = getattr(self, key)
            require(
                value is None or low <= value <= high,
                key,
                f"is {value} °C, outside the range of {self.fluid}; keep it from {low:g} to {high:g} °C",
            )
        require(
            self.outlet_c >= self.inlet_c + 10, "outlet_c", "must be at least 10 K above inlet_c; raise it"
        )
        require(self.base_c <= self.inlet_c, "no_load_return_c", "is above inlet_c; lower it")
        require(
            self.freeze_protection_c < self.base_c,
            "freeze_protection_c",
            f"must be below the return temperature ({self.base_c:g} °C); lower it",
        )
        require(
            self.base_c < self.least_outlet_c < self.outlet_c,
            "delivery_c",
            f"must lie between the return temperature ({self.base_c:g} °C) and outlet_c",
        )

    def _check(self) -> None:
        self._check_temperatures()
        require(
            self.row_spacing_m > self.aperture_width_m,
            "row_spacing_m",
            f"is no more than aperture_width_m ({self.aperture_width_m:g}), so rows would collide; raise it",
        )
        glass_m = self.absorber.glass_outer_diameter_mm / 1000
        require(
            glass_m < self.aperture_width_m,
            "aperture_width_m",
            "is narrower than the absorber; it is in metres",
        )
        require(
            glass_m / 2 < self.focal_length_m < self.collector_length_m,
            "focal_length_m",
            "must lie between the absorber's radius and collector_length_m; it is in metres",
        )
        require(
            self.min_flow_kg_s < self.max_flow_kg_s, "min_flow_kg_s", "must be below max_flow_kg_s; lower it"
        )
        require_rising(
            [day_of_leap_year(day) for day, _ in self.cleanliness_by_date], "cleanliness_by_date", 0
        )


class HeatSeries(Section):
    """Heat on offer at the tank. Without `start`, the first value is that of the weather's first interval."""

    heat_mw: tuple[Annotated[float, Field(ge=0)], ...] = Field(min_length=1)
    step_minutes: Whole = Field(60, ge=1, le=1440)
    start: AwareDatetime | None = None
    scale: NonNegative = 1.0

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        return column_from_file(value, info, "heat_mw", ("heat_mw", "field_heat_mw"))
