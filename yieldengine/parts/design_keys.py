"""The section that holds a plant's data sheet."""

from typing import Literal

from pydantic import Field

from yieldengine.parts.fluids import Fluid
from yieldengine.schema.section import Number, Positive, Section, Whole, require

# A data sheet gives one key of each pair -> what that sets.
EITHER_OR = {
    ("gross_mw", "net_mw"): "the turbine's rating",
    ("aperture_m2", "solar_multiple"): "the field's size",
}


class Seal(Section):
    """The key that the engine adds to `[design]` when it writes a designed case with every derived value."""

    seal: str | None = None
    """A hash by which the engine notices that derived values were edited by hand. The engine writes it, so leave
    it out."""


class Design(Section):
    """The plant's data sheet, from which the engine derives every key that the case does not give."""

    READING_KEYS = Seal
    EITHER_OR = EITHER_OR

    collector: Literal["tower", "trough", "fresnel"]
    """The kind of collector: `tower`, `trough` or `fresnel`."""

    gross_mw: Number | None = Field(None, ge=1, le=1000)
    """The gross electric rating of all turbines together. Give either this or `net_mw`."""

    net_mw: Number | None = Field(None, ge=1, le=1000)
    """The net electric rating, which most data sheets give: the gross less the new plant's typical own use at its
    design point. Give either this or `gross_mw`."""

    storage_h: Number = Field(ge=0, le=100)
    """The hours for which the tank can give the turbine its design heat; 0 for no storage."""

    aperture_m2: Positive | None = Field(None, ge=1000, le=5e7)
    """The net area of the mirrors. Give either this or `solar_multiple`."""

    solar_multiple: Number | None = Field(None, ge=0.1, le=20)
    """The heat of the new field at a DNI of 950 W/m², over the turbine's design heat. Give either this or
    `aperture_m2`. Unit: factor."""

    cooling: Literal["wet", "dry"]
    """How the condenser is cooled: `wet` or `dry`."""

    condition: Literal["as_operated", "as_new"] = "as_operated"
    """`as_new` is a clean and faultless plant. `as_operated` adds typical soiling, wear, outages and ageing."""

    fluid: Fluid | None = None
    """The heat transfer fluid. If it is left out, a trough gets oil, or salt if its outlet is above 400 °C,
    and any other collector gets salt."""

    inlet_c: Number | None = None
    """The fluid's temperature as it enters the collector. If it is left out, it is 293 °C for oil and 290 °C
    for salt."""

    outlet_c: Number | None = None
    """The fluid's temperature as it leaves the collector. If it is left out, it is 393 °C for oil and 550 °C
    for salt, or 565 °C in a tower."""

    tower_height_m: Number | None = Field(None, ge=20, le=600)
    """The tower's height, for towers only. If it is left out, it follows from the aperture."""

    heliostat_m2: Number | None = Field(None, ge=1, le=300)
    """The mirror area of one heliostat, for towers only. If it is left out, it follows from the aperture."""

    turbines: Whole = Field(1, ge=1, le=8)
    """How many turbines share the rating. Smaller ones are less efficient, but keep more of their efficiency
    when the plant is at part load. Unit: count."""

    given: tuple[str, ...] = ()
    """The keys that the case gave beside its data sheet. The engine fills this in, so leave it out."""

    def _check(self) -> None:
        for (one, other), size in EITHER_OR.items():
            given = [key for key in (one, other) if getattr(self, key)]
            require(bool(given), one, f"is missing; add it, or {other}")
            require(len(given) < 2, other, f"and {one} both set {size}; remove one")
        for key in ("tower_height_m", "heliostat_m2"):
            require(
                self.collector == "tower" or not getattr(self, key), key, "applies to towers only; remove it"
            )
        require(
            self.collector != "tower" or self.fluid in (None, "solar_salt"),
            "fluid",
            f"is {self.fluid}, but a tower's receiver holds solar_salt; remove it",
        )
