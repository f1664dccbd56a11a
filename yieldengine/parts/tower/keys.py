"""The sections that describe a heliostat field and its receiver."""

import math
from typing import Annotated, Literal

from pydantic import Field

from yieldengine.parts.tower.layout_keys import Layout, Optics, Positions, SunMaps
from yieldengine.parts.tower.tables import EfficiencyMatrix, FluxMap, PumpCurve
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
from yieldengine.schema.tables import Columns

SaltTemperature = Annotated[Number, Field(ge=238, le=621)]  # where solar salt is liquid and stable


class HeliostatField(Section):
    heliostats: Count | None = Field(None, le=2_000_000)
    heliostat_width_m: Positive
    heliostat_height_m: Positive
    mirror_fraction: Efficiency = 1.0
    efficiency: EfficiencyMatrix | None = None
    positions: Positions | None = None
    layout: Layout | None = None
    optics: Optics | None = None
    efficiency_factor: Positive = Field(1.0, le=2)
    cleanliness: Fraction = 1.0
    availability: Fraction = 1.0
    stow_elevation_deg: NonNegative = Field(0.0, lt=90)
    stow_wind_m_s: Positive | None = None
    tracking_kw: NonNegative = 0.0
    slewing_kwh: NonNegative = 0.0

    @property
    def mirror_m2(self) -> float:
        return self.heliostat_width_m * self.heliostat_height_m * self.mirror_fraction

    @property
    def area_m2(self) -> float:
        """Zero for a layout whose count is still to be found."""
        return (self.heliostats or (len(self.positions.x_m) if self.positions else 0)) * self.mirror_m2

    @property
    def optical(self) -> Optics:
        return self.optics or Optics()

    def _check(self) -> None:
        given = [key for key in ("efficiency", "positions", "layout") if getattr(self, key)]
        require(bool(given), "efficiency", "is missing; give it, or positions, or a layout")
        require(
            len(given) == 1,
            given[-1],
            f"stands beside field.{given[0]}; remove one (--set field.{given[0]}=none)",
        )
        require(
            not (self.efficiency and self.optics),
            "optics",
            "has no effect on a matrix; remove it, or give a layout",
        )
        if self.layout and self.layout.design_mw:
            require(
                self.heliostats is None,
                "heliostats",
                "and layout.design_mw both set the field's size; remove one",
            )
        elif self.positions:
            count = len(self.positions.x_m)
            require(
                (self.heliostats or 0) <= count,
                "heliostats",
                f"is more than the {count} positions; lower or remove it",
            )
        else:
            require(self.heliostats is not None, "heliostats", "is missing; add it")


class ThermalStart(Section):
    max_rate_k_min: Positive = 15.0
    metal_factor: Positive = 2.0
    convection_w_m2k: NonNegative = 12.0


class Receiver(Section):
    diameter_m: Positive
    height_m: Positive
    tower_height_m: Positive
    circuits: Count = 2
    panels: Count = Field(le=400)
    sections_per_panel: Count = Field(le=200)
    tube_diameter_mm: Positive
    tube_wall_mm: Positive
    tubes_per_panel: Count | None = None
    tube_conductivity_w_mk: Positive = 13.6
    tube_conductivity_slope_w_mk2: NonNegative = 0.0152
    absorptance: Efficiency = Field(gt=0.5)
    emissivity: Fraction
    view_factor: Positive = Field(2 / math.pi, le=1)
    mixing_exponent: Number = Field(3.2, ge=1, le=10)
    radiation_factor: Positive = Field(1.0, le=10)
    convection_factor: Positive = Field(1.0, le=20)
    natural_convection_at: Literal["film", "air"] = "film"
    hellmann_exponent: Fraction = 1 / 7
    wind_height_m: Positive = 10.0
    flux_map: FluxMap | None = None
    flux_follows_sun: bool = False
    flux_maps: SunMaps | None = None
    crossover: bool = False
    salt_cold_c: SaltTemperature
    salt_hot_c: SaltTemperature
    nominal_incident_mw: Positive
    max_load: Number = Field(1.1, ge=0.5, le=2)
    min_fraction_of_max: Number = Field(0.2, ge=0.02, lt=1)
    cold_start_h: NonNegative = Field(0.75, le=24)
    cold_start_mwh: NonNegative = 0.0
    preheat_below_min: bool = False
    cooling_per_h: NonNegative = 0.2
    thermal_start: ThermalStart | None = None
    partial_below_mw: NonNegative = 0.0
    max_partial_h: Number = Field(1.0, ge=0.01)
    piping_loss: Fraction = 0.0
    piping_loss_mw: NonNegative = 0.0
    pump: PumpCurve | None = None

    @property
    def panels_per_circuit(self) -> int:
        return self.panels // self.circuits

    @property
    def panel_width_m(self) -> float:
        return math.pi * self.diameter_m / self.panels

    @property
    def tube_count(self) -> int:
        """Tubes in a panel: as given, or as many as fit."""
        return self.tubes_per_panel or int(self.panel_width_m * 1000 / self.tube_diameter_mm)

    @property
    def max_incident_mw(self) -> float:
        return self.nominal_incident_mw * self.max_load

    @property
    def min_incident_mw(self) -> float:
        return self.max_incident_mw * self.min_fraction_of_max

    @property
    def wind_gain(self) -> float:
        """Wind at the receiver over wind at the mast."""
        return (self.tower_height_m / self.wind_height_m) ** self.hellmann_exponent

    def _check(self) -> None:
        require(
            self.salt_hot_c >= self.salt_cold_c + 10,
            "salt_hot_c",
            f"is {self.salt_hot_c:g} °C, but hot salt must be at least 10 K hotter than salt_cold_c "
            f"({self.salt_cold_c:g} °C); raise it, or swap the two",
        )
        require(
            2 * self.tube_wall_mm < self.tube_diameter_mm,
            "tube_wall_mm",
            f"leaves no bore in a tube of {self.tube_diameter_mm:g} mm; make it thinner",
        )
        require(
            self.height_m < 2 * self.tower_height_m,
            "tower_height_m",
            "is the height of the receiver's middle, and puts its foot underground; raise it",
        )
        require(
            self.panels % self.circuits == 0,
            "panels",
            f"is {self.panels}, which {self.circuits} circuits cannot share equally; change one of them",
        )
        fit = self.panel_width_m * 1000 / self.tube_diameter_mm
        require(
            0.9 * fit <= self.tube_count <= fit,
            "tubes_per_panel" if self.tubes_per_panel else "tube_diameter_mm",
            f"gives {self.tube_count} tubes for a panel {self.panel_width_m:.3f} m wide, where {int(fit)} fit "
            "and at least 90 % must be covered; change it, or leave tubes_per_panel out to fill the panel",
        )
        if self.flux_map is not None:
            require(
                len({len(row) for row in self.flux_map}) == 1,
                "flux_map",
                "needs rows of one length, with a column for each panel",
            )
            require(any(map(any, self.flux_map)), "flux_map", "holds no flux; give values above zero")
        if self.flux_maps:
            require(
                self.flux_follows_sun,
                "flux_maps",
                "are used only with flux_follows_sun = true; set it, or remove them",
            )
            widths = {len(row) for rows in self.flux_maps.values for row in rows}
            require(
                widths == {self.panels}, "flux_maps", f"need a column for each of the {self.panels} panels"
            )


class ReturnedSalt(Columns):
    load: tuple[NonNegative, ...]
    salt_c: tuple[SaltTemperature, ...]

    def _check(self) -> None:
        super()._check()
        require_rising(self.load, "load")


class ColdTank(Section):
    loss_mw: NonNegative = 0.0
    heel_fraction: Number = Field(0.08, ge=0.01, le=1)
    least_c: SaltTemperature = 260.0
    returned: ReturnedSalt | None = None
