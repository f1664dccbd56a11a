"""The sections that set the site, the time step and a drawn weather year."""

from typing import Annotated, Literal

from pydantic import Field

from yieldengine.schema.section import Number, Section, Whole, require


class Site(Section):
    """Where the plant stands. It is used only if the weather file names no site."""

    latitude: Number | None = Field(None, ge=-90, le=90)
    """The site's latitude, positive to the north. It is needed only if the weather names no site. Unit: degrees."""

    longitude: Number | None = Field(None, ge=-180, le=180)
    """The site's longitude, positive to the east. It is needed only if the weather names no site. Unit: degrees."""

    elevation_m: Number = Field(0.0, ge=-500, le=6000)
    """The site's height above sea level."""


class Simulation(Section):
    """The time step, and how the weather's sunlight is applied to the steps."""

    step_minutes: Whole = Field(10, ge=1, le=60)
    """The length of the simulation's time step, which need not be the weather's."""

    dni_factor: Number = Field(1.0, ge=0, le=3)
    """Multiplies the DNI, or the heat of a heat series."""

    dni_shape: Literal["clear_sky", "flat"] = "clear_sky"
    """How steps that are finer than the weather share its DNI: by the sun's height with `clear_sky`, or
    equally with `flat`."""

    receiver_mode: Literal["table", "exact"] = "table"
    """A tower's receiver is interpolated in a table with `table`, or solved at every step with `exact`."""


class DrawnYear(Section):
    """A synthetic weather year, made by swapping days within their season. Without it, the weather is run as
    it is."""

    factor: Number = Field(ge=0, le=3)
    """The drawn year's total of DNI, as a multiple of the weather's own."""

    month_factors: tuple[Annotated[Number, Field(gt=0)], ...] | None = None
    """Twelve factors on the DNI of January to December. Only their proportions count, since `factor` sets the
    year's total, and each is met as nearly as the weather's days allow. Unit: factor."""

    seed: Whole = Field(0, ge=0, lt=2**63)
    """The seed that picks the days. The same seed gives the same year. Unit: none."""

    @property
    def swaps_days(self) -> bool:
        """Whether it differs from the weather as recorded."""
        return self.factor != 1 or len(set(self.month_factors or ())) > 1

    def _check(self) -> None:
        count = 12 if self.month_factors is None else len(self.month_factors)
        require(count == 12, "month_factors", f"has {count} values; give twelve, from January to December")
