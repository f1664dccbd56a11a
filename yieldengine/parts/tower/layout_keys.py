"""The sections that describe a heliostat field by its layout."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, model_validator

from yieldengine.parts.tower.position_files import read_positions
from yieldengine.schema.section import (
    Efficiency,
    NonNegative,
    Number,
    Positive,
    Section,
    require,
    require_rising,
)


class Positions(Section):
    """Pivots, in metres east, north and up from the tower's foot."""

    x_m: tuple[float, ...] = Field(min_length=1)
    y_m: tuple[float, ...]
    z_m: tuple[float, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        return read_positions(value, info) if isinstance(value, str | Path) else value

    def _check(self) -> None:
        for key in ("y_m", "z_m"):
            require(
                len(getattr(self, key) or self.x_m) == len(self.x_m) == len(self.y_m),
                key,
                "needs one value for each x_m",
            )


class Layout(Section):
    """A radial-staggered field, of `field.heliostats` or of a design power. Radii are in tower heights."""

    design_mw: Positive | None = None
    design_dni_w_m2: Number = Field(950.0, ge=300, le=1400)
    inner_radius: Positive = Field(0.75, le=10)
    zones: tuple[tuple[Positive, Annotated[Number, Field(ge=0.1, le=4)]], ...] = ()

    def _check(self) -> None:
        require_rising([outer for outer, _ in self.zones], "zones", least=0)


class Optics(Section):
    reflectance: Efficiency = 0.945
    slope_error_mrad: NonNegative = Field(1.0, le=20)
    tracking_error_mrad: NonNegative = Field(0.75, le=20)
    sun_shape: Literal["limb_darkened", "pillbox", "gaussian"] = "limb_darkened"
    sun_mrad: Number = Field(4.65, ge=0.1, le=50)
    focus: Literal["slant", "flat"] | Positive = "slant"
    aiming: Literal["spread", "centre"] = "spread"
    aim_margin: NonNegative = 2.0
    attenuation: tuple[Number, ...] = (0.006789, 0.1046, -0.017, 0.002845)
    tower_diameter_m: NonNegative | None = None

    def _check(self) -> None:
        lost = [sum(term * km**power for power, term in enumerate(self.attenuation)) for km in (0.1, 0.5, 1)]
        require(
            all(0 <= share < 1 for share in lost),
            "attenuation",
            "must give a share of 0 to 1 up to 1 km; write fractions, not per cent",
        )


class SunMaps(Section):
    """A flux map of the whole receiver at each sun position: rows from the top, and a column for each panel."""

    zenith_deg: tuple[Annotated[float, Field(ge=0, le=90)], ...] = Field(min_length=1)
    azimuth_deg: tuple[Annotated[float, Field(ge=-180, le=180)], ...]
    values: tuple[tuple[tuple[Annotated[float, Field(ge=-1e-9)], ...], ...], ...]

    def _check(self) -> None:
        count = len(self.zenith_deg)
        require(
            len(self.azimuth_deg) == count == len(self.values),
            "values",
            "and azimuth_deg need one entry for each zenith_deg",
        )
        require(
            all(any(map(any, rows)) for rows in self.values), "values", "holds a map with no flux; remove it"
        )
