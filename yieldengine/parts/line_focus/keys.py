"""What parabolic trough and linear Fresnel fields have in common."""

from typing import ClassVar

from pydantic import Field

from yieldengine.parts.fluids import FLUID_RANGES_C, Fluid
from yieldengine.parts.line_focus.absorber_keys import Absorber
from yieldengine.schema.dates import MonthDay, day_of_leap_year
from yieldengine.schema.section import (
    Count,
    Efficiency,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    require,
    require_rising,
)

LINE_FOCUS = ("trough", "fresnel")  # the sections of a case that are such fields


class LineFocus(Section):
    """Loops of collectors in series, with one liquid in their absorbers."""

    SECTION: ClassVar[str]  # its name in a case
    loops: Count
    collectors_per_loop: Count
    collector_length_m: Positive
    aperture_width_m: Positive
    mirror_fraction: Efficiency = 1.0
    axis_azimuth_deg: Number = Field(0.0, ge=-360, le=360)
    reflectance: Efficiency
    tracking_factor: Efficiency = 1.0
    geometry_factor: Efficiency = 1.0
    cleanliness: Fraction = 1.0
    cleanliness_by_date: tuple[tuple[MonthDay, Fraction], ...] = ()
    availability: Fraction = 1.0
    stow_angle_deg: NonNegative = Field(0.0, lt=90)
    stow_wind_m_s: Positive | None = None
    absorber: Absorber
    fluid: Fluid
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
    def followed_share(self) -> float:
        """The share of collectors with another in line before them. A loop goes out and comes back."""
        return 1 - 1 / ((self.collectors_per_loop + 1) // 2)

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

    @property
    def design_mean_c(self) -> float:
        return (self.inlet_c + self.outlet_c) / 2

    @property
    def least_mean_c(self) -> float:
        """The field's mean temperature when its outlet is just warm enough to deliver."""
        share = (self.least_outlet_c - self.base_c) / (self.outlet_c - self.base_c)
        return self.base_c + share * (self.design_mean_c - self.base_c)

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
            self.base_c < self.least_outlet_c < self.outlet_c,
            "delivery_c",
            f"must lie between the return temperature ({self.base_c:g} °C) and outlet_c",
        )
        require(
            self.freeze_protection_c < self.least_mean_c,
            "freeze_protection_c",
            f"must be below the mean temperature at which the field delivers ({self.least_mean_c:.4g} °C); lower it",
        )

    def _check(self) -> None:
        self._check_temperatures()
        require(
            self.absorber.widest_m < self.aperture_width_m,
            "aperture_width_m",
            "is narrower than the absorber; it is in metres",
        )
        require(
            self.min_flow_kg_s < self.max_flow_kg_s, "min_flow_kg_s", "must be below max_flow_kg_s; lower it"
        )
        require_rising(
            [day_of_leap_year(day) for day, _ in self.cleanliness_by_date], "cleanliness_by_date", 0
        )
