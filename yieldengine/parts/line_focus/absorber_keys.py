"""The absorber tubes of a trough or Fresnel field."""

from itertools import pairwise
from typing import Literal

from pydantic import Field

from yieldengine.schema.section import (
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
from yieldengine.support.counts import MOST_TERMS

Gas = Literal["air", "hydrogen", "argon"]
_GREATEST_PRESSURE_PA = 200_000


class Emissivity(Columns):
    """The coating's emissivity by its temperature."""

    temp_c: tuple[Number, ...]
    """The coating's temperature, rising."""

    emissivity: tuple[Efficiency, ...]
    """The coating's thermal emissivity at each temperature. Unit: fraction."""

    def _check(self) -> None:
        super()._check()
        require_rising(self.temp_c, "temp_c", least=1)


class Variant(Section):
    """A share of the tubes that differs from the rest."""

    fraction: Fraction
    """The share of all tubes that are of this kind."""

    broken_glass: bool = False
    """Whether these tubes have lost their glass. They then take no key for the annulus or the glass."""

    annulus_gas: Gas | None = None
    """The gas between tube and glass. If it is left out, it is the absorber's."""

    annulus_pressure_pa: NonNegative | None = Field(None, le=_GREATEST_PRESSURE_PA)
    """The pressure of the gas between tube and glass. If it is left out, it is the absorber's."""

    absorptance: Efficiency | None = None
    """The share of the light that the coating absorbs. If it is left out, it is the absorber's. Unit: fraction."""

    glass_transmittance: Efficiency | None = None
    """The share of the light that the glass lets through. If it is left out, it is the absorber's.
    Unit: fraction."""

    glass_absorptance: Fraction | None = None
    """The share of the light that the glass absorbs. If it is left out, it is the absorber's. Unit: fraction."""

    glass_emissivity: Efficiency | None = None
    """The thermal emissivity of the glass. If it is left out, it is the absorber's. Unit: fraction."""

    bellows_factor: Efficiency | None = None
    """The share of the tube's length that its bellows leave unshaded. If it is left out, it is the absorber's."""

    emissivity: Emissivity | None = None
    """A table of the coating's emissivity by its temperature. If it is left out, it is the absorber's.
    Unit: fraction."""

    def _check(self) -> None:
        for key, value in self:
            require(
                not (self.broken_glass and key.startswith(("annulus", "glass")) and value is not None),
                key,
                "cannot act where the glass is broken; remove it",
            )


class MeasuredLoss(Section):
    """The tubes' measured heat loss, as the product of two polynomials. Without it, the loss comes from a
    heat balance."""

    w_m: tuple[Number, ...] = Field(min_length=1, max_length=MOST_TERMS)
    """The heat loss of a metre of tube, as a polynomial in the kelvin by which the fluid is warmer than the
    air, with the constant term first."""

    wind_factor: tuple[Number, ...] = Field((1.0,), min_length=1, max_length=MOST_TERMS)
    """A factor on the loss `w_m`, as a polynomial in the wind's speed in m/s, with the constant term first."""


class Absorber(Section):
    """The absorber tubes, with their coating and glass envelope."""

    outer_diameter_mm: Positive
    """The outer diameter of the steel tube."""

    inner_diameter_mm: Positive
    """The inner diameter of the steel tube."""

    glass_inner_diameter_mm: Positive | None = None
    """The inner diameter of the glass envelope. It is required unless `measured_loss` is given."""

    glass_outer_diameter_mm: Positive | None = None
    """The outer diameter of the glass envelope. It is required unless `measured_loss` is given."""

    absorptance: Efficiency
    """The share of the light that the coating absorbs. Unit: fraction."""

    glass_transmittance: Efficiency
    """The share of the light that the glass lets through. Unit: fraction."""

    glass_absorptance: Fraction = 0.0
    """The share of the light that the glass absorbs. Unit: fraction."""

    bellows_factor: Efficiency = 1.0
    """The share of the tube's length that its bellows leave unshaded."""

    emissivity: Emissivity | None = None
    """A table of the coating's emissivity by its temperature. It is required unless `measured_loss` is given.
    Unit: fraction."""

    glass_emissivity: Efficiency = 0.86
    """The thermal emissivity of the glass. Unit: fraction."""

    bracket_spacing_m: Positive = Field(4.06, ge=0.1)
    """The distance between the tube's supports, each of which conducts some heat away."""

    wall_w_m_k: Positive = 19.0
    """The thermal conductivity of the steel."""

    annulus_gas: Gas = "air"
    """The gas between tube and glass: `air`, `hydrogen` or `argon`."""

    annulus_pressure_pa: NonNegative = Field(0.0, le=_GREATEST_PRESSURE_PA)
    """The pressure of the gas between tube and glass. 0 is a vacuum."""

    lost_vacuum_fraction: Fraction = 0.0
    """The share of the tubes that have lost their vacuum."""

    broken_glass_fraction: Fraction = 0.0
    """The share of the tubes that have lost their glass."""

    damaged_emissivity: Efficiency = 0.65
    """The coating's emissivity in tubes that have lost their vacuum or their glass. Unit: fraction."""

    broken_absorptance: Efficiency = 0.8
    """The coating's absorptance in tubes that have lost their glass. Unit: fraction."""

    variants: tuple[Variant, ...] = Field((), max_length=MOST_TERMS)
    """Other kinds of tube. Each has a `fraction`, and either `broken_glass` or its own keys for annulus,
    glass, coating and bellows."""

    measured_loss: MeasuredLoss | None = None

    heat_loss_factor: Positive = Field(1.0, le=10)
    """Multiplies the tubes' heat loss, whether it is measured or comes from the heat balance."""

    @property
    def widest_m(self) -> float:
        """The outer diameter of the glass, or of the tube if no glass is given."""
        return (self.glass_outer_diameter_mm or self.outer_diameter_mm) / 1000

    @property
    def plain_fraction(self) -> float:
        """The share of the tubes that are neither damaged nor a variant."""
        others = sum(variant.fraction for variant in self.variants)
        return 1 - self.lost_vacuum_fraction - self.broken_glass_fraction - others

    @property
    def optical_efficiency(self) -> float:
        """The share of the light on the tubes that they absorb, averaged over intact, damaged and variant tubes."""
        glazed = (
            (self.plain_fraction + self.lost_vacuum_fraction) * self.absorptance * self.glass_transmittance
        )
        return self.bellows_factor * (glazed + self.broken_glass_fraction * self.broken_absorptance) + sum(
            variant.fraction
            * (variant.bellows_factor or self.bellows_factor)
            * (variant.absorptance or self.absorptance)
            * (1.0 if variant.broken_glass else variant.glass_transmittance or self.glass_transmittance)
            for variant in self.variants
        )

    def _check(self) -> None:
        keys = [
            "inner_diameter_mm",
            "outer_diameter_mm",
            "glass_inner_diameter_mm",
            "glass_outer_diameter_mm",
        ]
        for key in (*keys[2:], "emissivity"):
            require(
                bool(self.measured_loss or getattr(self, key)),
                key,
                "is missing; add it, or give measured_loss",
            )
        for inside, outside in pairwise(key for key in keys if getattr(self, key)):
            require(
                getattr(self, inside) < getattr(self, outside),
                inside,
                f"must be less than {outside} ({getattr(self, outside):g}); correct one of them",
            )
        require(
            self.lost_vacuum_fraction + self.broken_glass_fraction <= 1,
            "broken_glass_fraction",
            "and lost_vacuum_fraction add up to more than 1; lower them",
        )
        require(
            self.plain_fraction > -1e-9,
            "variants",
            "and the damaged tubes add up to more than 1; lower their fractions",
        )
        require(
            not (self.measured_loss and self.variants),
            "variants",
            "cannot stand beside measured_loss, which is that of all tubes; remove one",
        )
        glasses = {"glass_absorptance": (self.glass_transmittance, self.glass_absorptance)} | {
            f"variants.{place}.glass_absorptance": (
                variant.glass_transmittance or self.glass_transmittance,
                self.glass_absorptance if variant.glass_absorptance is None else variant.glass_absorptance,
            )
            for place, variant in enumerate(self.variants)
            if not variant.broken_glass
        }
        for key, shares in glasses.items():
            require(sum(shares) <= 1 + 1e-9, key, "and glass_transmittance add up to more than 1; lower one")
