"""The section that describes a photovoltaic array."""

from typing import Literal

from pydantic import Field

from yieldengine.schema.section import Fraction, NonNegative, Number, Section, require

_DC_OVER_AC = 1.3
_FIXED_TILT_DEG = 20.0


class Pv(Section):
    """A photovoltaic (PV) array behind the plant's meter. Leave it out for a plant that has none."""

    dc_mw: NonNegative
    """The modules' electric rating, in direct current."""

    ac_mw: NonNegative | None = None
    """The inverters' electric rating. If it is left out, it follows from `dc_ac_ratio`."""

    dc_ac_ratio: Number | None = Field(None, ge=0.5, le=3)
    """The modules' rating over the inverters', in place of `ac_mw`. If both are left out, it is 1.3.
    Unit: factor."""

    tracking: Literal["fixed", "single_axis"] = "fixed"
    """The rows are `fixed`, or follow the sun with `single_axis`."""

    tilt_deg: Number | None = Field(None, ge=0, le=90)
    """The slope of fixed rows, or of a tracker's axis. If it is left out, it is 20° for fixed rows and 0° for
    a tracker."""

    azimuth_deg: Number | None = Field(None, ge=0, le=360)
    """The direction that fixed rows face, or that of a tracker's axis, clockwise from north. If it is left
    out, it is towards the equator."""

    ground_cover: Number = Field(0.3, ge=0.01, le=0.99)
    """A row's width over the distance between rows. Unit: fraction."""

    max_angle_deg: Number = Field(45.0, ge=1, le=90)
    """The greatest angle by which a tracker turns to either side."""

    backtracking: bool = True
    """Whether trackers turn back under a low sun, so as not to shade the next row."""

    albedo: Fraction = 0.2
    """The share of the light that the ground reflects. Unit: fraction."""

    module_efficiency: Number = Field(0.19, ge=0.05, le=0.4)
    """The modules' efficiency. It sets their area, and so the sunlight in the loss table, but not the yield."""

    power_per_k: Number = Field(-0.0037, ge=-0.01, le=0)
    """The share by which power changes for each kelvin of the cells' temperature."""

    losses: Fraction = 0.14
    """The share that is lost to soiling, wiring, mismatch and the array's own outages. Unit: fraction."""

    inverter_efficiency: Number = Field(0.96, ge=0.8, le=0.995)
    """The inverters' efficiency at full load."""

    degradation_per_year: Number = Field(0.005, ge=0, le=0.1)
    """The share of its output that the array loses each year, from the second year of operation on."""

    @property
    def inverter_mw(self) -> float:
        """The inverters' rating, as given or from the ratio."""
        return self.dc_mw / (self.dc_ac_ratio or _DC_OVER_AC) if self.ac_mw is None else self.ac_mw

    @property
    def slope_deg(self) -> float:
        """The tilt of fixed rows or of a tracker's axis, as given or by default."""
        if self.tilt_deg is not None:
            return self.tilt_deg
        return _FIXED_TILT_DEG if self.tracking == "fixed" else 0.0

    def _check(self) -> None:
        require(
            self.ac_mw is None or self.dc_ac_ratio is None,
            "dc_ac_ratio",
            "and ac_mw both set the inverters' size; remove one",
        )
