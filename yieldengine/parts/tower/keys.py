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
    Whole,
    require,
    require_rising,
)
from yieldengine.schema.tables import Columns

SaltTemperature = Annotated[Number, Field(ge=238, le=621)]  # where solar salt is liquid and stable


class HeliostatField(Section):
    """A tower's field of heliostats. It goes with `[receiver]`; leave both out for another collector."""

    heliostats: Whole | None = Field(None, ge=1, le=2_000_000)
    """The number of heliostats. It may be left out only if `positions` or `layout.design_mw` sets it.
    Unit: count."""

    heliostat_width_m: Positive
    """The width of one heliostat's outline."""

    heliostat_height_m: Positive
    """The height of one heliostat's outline."""

    mirror_fraction: Efficiency = 1.0
    """The share of a heliostat's outline that reflects."""

    efficiency: EfficiencyMatrix | None = None
    """An efficiency matrix, which includes the mirrors' reflectance but not the receiver's absorptance. Give
    exactly one of `efficiency`, `positions` and `layout`. Unit: fraction."""

    positions: Positions | None = None
    layout: Layout | None = None
    optics: Optics | None = None

    efficiency_factor: Positive = Field(1.0, le=2)
    """Multiplies the field's efficiency."""

    cleanliness: Fraction = 1.0
    """The share of the light that dirt on the mirrors leaves. Unit: fraction."""

    availability: Fraction = 1.0
    """The share of the heliostats that are in service. Unit: fraction."""

    stow_elevation_deg: NonNegative = Field(0.0, lt=90)
    """The field stows when the sun is no higher than this."""

    stow_wind_m_s: Positive | None = None
    """The field stows in a stronger wind than this. If it is left out, no wind stows it."""

    tracking_kw: NonNegative = 0.0
    """The electricity that one heliostat draws while the receiver is on."""

    slewing_kwh: NonNegative = 0.0
    """The electricity that one heliostat takes to leave or to enter stow."""

    @property
    def mirror_m2(self) -> float:
        """The reflecting area of one heliostat."""
        return self.heliostat_width_m * self.heliostat_height_m * self.mirror_fraction

    @property
    def area_m2(self) -> float:
        """The reflecting area of the field. It is zero for a layout whose number of heliostats is not yet known."""
        return (self.heliostats or (len(self.positions.x_m) if self.positions else 0)) * self.mirror_m2

    @property
    def optical(self) -> Optics:
        """`optics`, or the defaults if it is left out."""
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
    """A start whose length follows from the temperature of the receiver's steel. Without it, `cold_start_h`,
    `cold_start_mwh` and `cooling_per_h` set the length."""

    max_rate_k_min: Positive = 15.0
    """The fastest that the tubes may warm."""

    metal_factor: Positive = 2.0
    """All the steel that is warmed, as a multiple of the tubes' own."""

    convection_w_m2k: NonNegative = 12.0
    """The coefficient of convection while the receiver is off."""


class Receiver(Section):
    """A tower's external cylindrical receiver for molten salt. It goes with `[field]`."""

    diameter_m: Positive
    """The diameter of the receiver's cylinder."""

    height_m: Positive
    """The height of the receiver's cylinder."""

    tower_height_m: Positive
    """The height from the ground to the receiver's middle."""

    circuits: Count = 2
    """The number of parallel paths for the salt, which share the panels equally. Unit: count."""

    panels: Whole = Field(ge=1, le=400)
    """The number of panels round the whole receiver. Unit: count."""

    sections_per_panel: Whole = Field(ge=1, le=200)
    """The number of pieces into which a panel's height is cut for the heat balance. Unit: count."""

    tube_diameter_mm: Positive
    """A tube's outer diameter."""

    tube_wall_mm: Positive
    """The thickness of a tube's wall."""

    tubes_per_panel: Count | None = None
    """The number of tubes side by side in a panel. If it is left out, it is as many as fit. Unit: count."""

    tube_conductivity_w_mk: Positive = 13.6
    """The thermal conductivity of the tube's wall at 20 °C."""

    tube_conductivity_slope_w_mk2: NonNegative = 0.0152
    """The rise of the tube wall's conductivity for each kelvin."""

    absorptance: Efficiency
    """The share of the sunlight that the tubes' coating absorbs. Unit: fraction."""

    emissivity: Fraction
    """The thermal emissivity of the tubes' coating. Unit: fraction."""

    view_factor: Positive = Field(2 / math.pi, le=1)
    """The share of a tube's radiation that leaves the receiver. The default is 2/π."""

    mixing_exponent: Number = Field(3.2, ge=1, le=10)
    """The exponent `m` with which natural and forced convection are combined. Unit: none."""

    radiation_factor: Positive = Field(1.0, le=10)
    """Multiplies the heat loss by radiation."""

    convection_factor: Positive = Field(1.0, le=20)
    """Multiplies the heat loss by convection."""

    natural_convection_at: Literal["film", "air"] = "film"
    """Natural convection takes the air's properties at the film temperature with `film`, or at the ambient
    one with `air`."""

    hellmann_exponent: Fraction = 1 / 7
    """The exponent of the power law that raises the weather's wind to the receiver's height. The default is
    1/7. Unit: none."""

    wind_height_m: Positive = 10.0
    """The height at which the weather's wind was measured."""

    flux_map: FluxMap | None = None
    """How the light is spread over the receiver: rows from the top, or the name of a file. Only its shape
    counts. It is required with an efficiency matrix, and is otherwise worked out if it is left out.
    Unit: none."""

    flux_follows_sun: bool = False
    """Whether each step takes the flux map of the nearest sun position, in place of one map for the year."""

    flux_maps: SunMaps | None = None

    crossover: bool = False
    """Whether the salt's circuits change sides half-way round the receiver. It acts only with
    `flux_follows_sun`."""

    salt_cold_c: SaltTemperature
    """The salt's temperature as it enters the receiver."""

    salt_hot_c: SaltTemperature
    """The salt's temperature as it leaves the receiver."""

    nominal_incident_mw: Positive
    """The sunlight on the receiver for which it is designed."""

    max_load: Number = Field(1.1, ge=0.5, le=2)
    """The most sunlight that the receiver takes, as a multiple of `nominal_incident_mw`. The rest is
    defocused. Unit: factor."""

    min_fraction_of_max: Number = Field(0.2, ge=0.02, lt=1)
    """The least sunlight on which the receiver runs, as a share of the most that it takes. Unit: fraction."""

    cold_start_h: NonNegative = Field(0.75, le=24)
    """The least time that a start from cold takes."""

    cold_start_mwh: NonNegative = 0.0
    """The least heat that a start from cold takes."""

    preheat_below_min: bool = False
    """Whether the receiver may start on less than its least sunlight, though it cannot yet run."""

    cooling_per_h: NonNegative = 0.2
    """The rate at which a receiver that is off loses its warmth, which decays as `exp(-cooling_per_h × hours)`."""

    thermal_start: ThermalStart | None = None

    partial_below_mw: NonNegative = 0.0
    """With no more absorbed heat than this, the receiver is in partial operation. This acts only above the
    least load."""

    max_partial_h: Number = Field(1.0, ge=0.01)
    """How long partial operation may last before the receiver goes off."""

    cloud_standby: Fraction = 0.0
    """The share of the time for which the receiver is drained or on standby under broken cloud. Unit: fraction."""

    frost_standby: Fraction = 0.0
    """The share of the time for which the receiver waits for frost or snow to leave the mirrors, while the air is
    below 0 °C. Unit: fraction."""

    piping_loss: Fraction = 0.0
    """The share of the absorbed heat that is lost on the way to the tank. Unit: fraction."""

    piping_loss_mw: NonNegative = 0.0
    """A further, constant loss of heat from the piping while the receiver runs."""

    pump: PumpCurve | None = None

    @property
    def panels_per_circuit(self) -> int:
        return self.panels // self.circuits

    @property
    def panel_width_m(self) -> float:
        return math.pi * self.diameter_m / self.panels

    @property
    def tube_count(self) -> int:
        """The number of tubes in a panel: as given, or as many as fit."""
        return self.tubes_per_panel or int(self.panel_width_m * 1000 / self.tube_diameter_mm)

    @property
    def max_incident_mw(self) -> float:
        return self.nominal_incident_mw * self.max_load

    @property
    def min_incident_mw(self) -> float:
        return self.max_incident_mw * self.min_fraction_of_max

    @property
    def wind_gain(self) -> float:
        """The wind speed at the receiver's height over that at the height of measurement."""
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
    """The temperature at which salt leaves the steam generator, by load. Without it, salt returns at
    `receiver.salt_cold_c`."""

    load: tuple[NonNegative, ...]
    """The steam generator's heat as a share of the design heat, rising. Unit: fraction."""

    salt_c: tuple[SaltTemperature, ...]
    """The salt's temperature at each load."""

    def _check(self) -> None:
        super()._check()
        require_rising(self.load, "load")


class ColdTank(Section):
    """A tower's cold tank, whose temperature is then followed. Without it, salt always enters the receiver at
    `receiver.salt_cold_c`."""

    loss_mw: NonNegative = 0.0
    """The cold tank's heat loss at its design temperature, in air of 20 °C."""

    heel_fraction: Number = Field(0.08, ge=0.01, le=1)
    """The salt that never leaves the cold tank, as a share of the storage."""

    least_c: SaltTemperature = 260.0
    """Electric heaters keep the cold tank from cooling below this."""

    returned: ReturnedSalt | None = None
