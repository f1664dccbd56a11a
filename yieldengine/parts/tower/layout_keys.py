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
from yieldengine.support.counts import MOST_TERMS


class Positions(Section):
    """The heliostats' pivots, as a file or as lists, from which the engine works out the efficiency matrix.
    If `field.heliostats` is lower than their number, the best of them are kept."""

    ALSO_WRITTEN_AS = ("string",)

    x_m: tuple[float, ...] = Field(min_length=1)
    """Each pivot's distance east of the tower's foot."""

    y_m: tuple[float, ...]
    """Each pivot's distance north of the tower's foot."""

    z_m: tuple[float, ...] | None = None
    """Each pivot's height above the tower's foot. If it is left out, all are at 0."""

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
    """Has the engine lay out a radially staggered field and work out its efficiency matrix, in place of
    `efficiency` or `positions`."""

    design_mw: Positive | None = None
    """The sunlight that the field must put on the receiver at noon on the equinox. If it is left out,
    `field.heliostats` sets the field's size."""

    design_dni_w_m2: Number = Field(950.0, ge=300, le=1400)
    """The DNI under which the field must give `design_mw`."""

    inner_radius: Positive = Field(0.75, le=10)
    """The radius of the first ring of heliostats. Unit: tower heights."""

    zones: tuple[tuple[Positive, Annotated[Number, Field(ge=0.1, le=4)]], ...] = Field(
        (), max_length=MOST_TERMS
    )
    """Pairs of an outer radius and the relative density of the field within it. Elsewhere the density is 1.
    Unit: tower heights."""

    def _check(self) -> None:
        require_rising([outer for outer, _ in self.zones], "zones", least=0)


class Optics(Section):
    """The mirrors, the sun and the air, for a field that is given by `positions` or `layout`. Without it, the
    defaults hold."""

    reflectance: Efficiency = 0.945
    """The reflectance of a clean mirror. Unit: fraction."""

    slope_error_mrad: NonNegative = Field(1.0, le=20)
    """The standard deviation of the mirror's normal from errors of shape, on each axis."""

    tracking_error_mrad: NonNegative = Field(0.75, le=20)
    """The standard deviation of the mirror's normal from errors of tracking, on each axis."""

    sun_shape: Literal["limb_darkened", "pillbox", "gaussian"] = "limb_darkened"
    """How the brightness is spread over the sun's disc: `limb_darkened`, `pillbox` or `gaussian`."""

    sun_mrad: Number = Field(4.65, ge=0.1, le=50)
    """The sun's angular radius, or its standard deviation if the shape is `gaussian`."""

    focus: Literal["slant", "flat"] | Positive = "slant"
    """With `slant`, each mirror is focused at its own distance from the receiver. Or give `flat`, or one
    focal length for all. Unit: m."""

    aiming: Literal["spread", "centre"] = "spread"
    """With `spread`, the aim points are spread up and down the receiver. With `centre`, all aim at its middle."""

    aim_margin: NonNegative = 2.0
    """How far spread aim points stay from the receiver's ends, in standard deviations of their image.
    Unit: standard deviations."""

    attenuation: tuple[Number, ...] = Field((0.006789, 0.1046, -0.017, 0.002845), max_length=MOST_TERMS)
    """The share of the light that the air takes, as a polynomial in the distance in km, with the constant
    term first. The default is a clear day's. Unit: fraction."""

    tower_diameter_m: NonNegative | None = None
    """The tower's width, for its shadow. If it is left out, it is the receiver's diameter."""

    def _check(self) -> None:
        lost = [sum(term * km**power for power, term in enumerate(self.attenuation)) for km in (0.1, 0.5, 1)]
        require(
            all(0 <= share < 1 for share in lost),
            "attenuation",
            "must give a share of 0 to 1 up to 1 km; write fractions, not per cent",
        )


class SunMaps(Section):
    """Your own flux map for each sun position, for `flux_follows_sun`. Without them, the maps come from the
    layout."""

    zenith_deg: tuple[Annotated[float, Field(ge=0, le=90)], ...] = Field(min_length=1)
    """The sun's zenith angle at each position."""

    azimuth_deg: tuple[Annotated[float, Field(ge=-180, le=180)], ...]
    """The sun's azimuth at each position, from the direction of the equator, with west positive."""

    values: tuple[tuple[tuple[Annotated[float, Field(ge=-1e-9)], ...], ...], ...]
    """A map of the whole receiver for each position: rows from the top, with a column for each panel. Only
    its shape counts. Unit: none."""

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
