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

Gas = Literal["air", "hydrogen", "argon"]
_MOST_PA = 200_000


class Emissivity(Columns):
    temp_c: tuple[Number, ...]
    emissivity: tuple[Efficiency, ...]

    def _check(self) -> None:
        super()._check()
        require_rising(self.temp_c, "temp_c", least=1)


class Variant(Section):
    """A share of the tubes that differs from the rest. A key that is left out is as in the absorber."""

    fraction: Fraction
    broken_glass: bool = False
    annulus_gas: Gas | None = None
    annulus_pressure_pa: NonNegative | None = Field(None, le=_MOST_PA)
    absorptance: Efficiency | None = None
    glass_transmittance: Efficiency | None = None
    glass_absorptance: Fraction | None = None
    glass_emissivity: Efficiency | None = None
    bellows_factor: Efficiency | None = None
    emissivity: Emissivity | None = None

    def _check(self) -> None:
        for key, value in self:
            require(
                not (self.broken_glass and key.startswith(("annulus", "glass")) and value is not None),
                key,
                "cannot act where the glass is broken; remove it",
            )


class MeasuredLoss(Section):
    """Heat loss as the product of two polynomials, each from its constant term."""

    w_m: tuple[Number, ...] = Field(min_length=1)  # in the kelvin by which the fluid is warmer than the air
    wind_factor: tuple[Number, ...] = Field((1.0,), min_length=1)  # in m/s


class Absorber(Section):
    outer_diameter_mm: Positive
    inner_diameter_mm: Positive
    glass_inner_diameter_mm: Positive | None = None
    glass_outer_diameter_mm: Positive | None = None
    absorptance: Efficiency
    glass_transmittance: Efficiency
    glass_absorptance: Fraction = 0.0
    bellows_factor: Efficiency = 1.0
    emissivity: Emissivity | None = None
    glass_emissivity: Efficiency = 0.86
    bracket_spacing_m: Positive = Field(4.06, ge=0.1)
    wall_w_m_k: Positive = 19.0
    annulus_gas: Gas = "air"
    annulus_pressure_pa: NonNegative = Field(0.0, le=_MOST_PA)
    lost_vacuum_fraction: Fraction = 0.0
    broken_glass_fraction: Fraction = 0.0
    damaged_emissivity: Efficiency = 0.65
    broken_absorptance: Efficiency = 0.8
    variants: tuple[Variant, ...] = ()
    measured_loss: MeasuredLoss | None = None
    heat_loss_factor: Positive = Field(1.0, le=10)

    @property
    def widest_m(self) -> float:
        return (self.glass_outer_diameter_mm or self.outer_diameter_mm) / 1000

    @property
    def plain_fraction(self) -> float:
        """The share of the tubes that are neither damaged nor a variant."""
        others = sum(variant.fraction for variant in self.variants)
        return 1 - self.lost_vacuum_fraction - self.broken_glass_fraction - others

    @property
    def optical_efficiency(self) -> float:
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
