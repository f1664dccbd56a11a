"""The sections that set the site, the steps and the year's sunlight."""

from typing import Literal

from pydantic import Field

from yieldengine.schema.section import NonNegative, Number, Section, Whole


class Site(Section):
    latitude: Number | None = Field(None, ge=-90, le=90)
    longitude: Number | None = Field(None, ge=-180, le=180)
    elevation_m: Number = Field(0.0, ge=-500, le=6000)


class Simulation(Section):
    step_minutes: Whole = Field(10, ge=1, le=60)
    dni_factor: Number = Field(1.0, ge=0, le=3)
    dni_shape: Literal["clear_sky", "flat"] = "clear_sky"
    receiver_mode: Literal["table", "exact"] = "table"


class DrawnYear(Section):
    """The weather's days are swapped within their season until its DNI is `factor` times what it was."""

    factor: NonNegative = Field(le=3)
    seed: Whole = Field(0, ge=0, lt=2**63)
