"""The section that describes a battery."""

from pydantic import Field

from yieldengine.schema.section import Efficiency, Fraction, NonNegative, Section


class Battery(Section):
    capacity_mwh: NonNegative
    max_mw: NonNegative
    max_charge_mw: NonNegative | None = None
    charge_efficiency: Efficiency = 0.94
    discharge_efficiency: Efficiency = 0.94
    minimum_fraction: Fraction = Field(0.0, lt=1)
    initial_fraction: Fraction = 0.0
    wear_cost: NonNegative = 0.0
    from_grid: bool = False

    @property
    def usable_mwh(self) -> float:
        return self.capacity_mwh * (1 - self.minimum_fraction)
