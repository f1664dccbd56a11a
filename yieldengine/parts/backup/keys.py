"""The section that describes a gas burner."""

from yieldengine.schema.section import Efficiency, Fraction, NonNegative, Section


class Backup(Section):
    max_heat_mw: NonNegative
    efficiency: Efficiency = 0.9
    max_share: Fraction = 1.0
    up_to_load: Efficiency = 1.0
    fuel_price: NonNegative = 0.0
