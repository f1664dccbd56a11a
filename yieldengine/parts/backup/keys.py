"""The section that describes a gas burner."""

from yieldengine.schema.section import Efficiency, Fraction, NonNegative, Section


class Backup(Section):
    """A gas burner that adds its heat to the collector's. Leave it out for a plant that has none."""

    max_heat_mw: NonNegative
    """The greatest heat that the burner gives."""

    efficiency: Efficiency = 0.9
    """The burner's heat over the energy of its fuel."""

    max_share: Fraction = 1.0
    """The greatest share of the turbine's heat in a year that may come from gas. Unit: fraction."""

    up_to_load: Efficiency = 1.0
    """The load up to which gas tops a running turbine up. Unit: fraction."""

    fuel_price: NonNegative = 0.0
    """The price of a MWh of fuel. Unit: currency/MWh."""
