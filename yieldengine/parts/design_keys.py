"""The section that holds a plant's data sheet."""

from typing import Literal

from pydantic import Field

from yieldengine.parts.fluids import Fluid
from yieldengine.schema.section import Count, NonNegative, Number, Positive, Section, require


class Design(Section):
    """What a data sheet says. Every key that the case does not give is derived from it."""

    collector: Literal["tower", "trough", "fresnel"]
    gross_mw: Number = Field(ge=1, le=1000)
    storage_h: NonNegative = Field(le=100)
    aperture_m2: Positive | None = Field(None, ge=1000, le=5e7)
    solar_multiple: Number | None = Field(None, ge=0.1, le=20)
    cooling: Literal["wet", "dry"]
    condition: Literal["as_operated", "as_new"] = "as_operated"
    fluid: Fluid | None = None
    inlet_c: Number | None = None
    outlet_c: Number | None = None
    tower_height_m: Number | None = Field(None, ge=20, le=600)
    heliostat_m2: Number | None = Field(None, ge=1, le=300)
    turbines: Count = Field(1, le=8)
    given: tuple[str, ...] = ()  # the keys that the case gave beside this section; the engine fills it in

    def _check(self) -> None:
        require(
            bool(self.aperture_m2 or self.solar_multiple),
            "aperture_m2",
            "is missing; add it, or solar_multiple",
        )
        require(
            not (self.aperture_m2 and self.solar_multiple),
            "solar_multiple",
            "and aperture_m2 both set the field's size; remove one",
        )
        for key in ("tower_height_m", "heliostat_m2"):
            require(
                self.collector == "tower" or not getattr(self, key), key, "applies to towers only; remove it"
            )
        require(
            self.collector != "tower" or self.fluid in (None, "solar_salt"),
            "fluid",
            f"is {self.fluid}, but a tower's receiver holds solar_salt; remove it",
        )
