"""The section that describes thermal storage."""

from pydantic import Field

from yieldengine.schema.section import Efficiency, Fraction, NonNegative, Number, Positive, Section, require


class Storage(Section):
    """The thermal storage. It is counted in heat, not in electricity."""

    capacity_mwh: NonNegative
    """The heat that the tank holds when it is full. It may be 0."""

    initial_fraction: Fraction = 0.0
    """How full the usable capacity is when the run begins."""

    tank_loss_mw: NonNegative = 0.0
    """The heat that the tank loses at all times. It does not scale with the capacity."""

    discharge_loss_mw: NonNegative = 0.0
    """Further heat that is lost while the steam generator takes any. It does not scale with the capacity."""

    minimum_fraction: Fraction = Field(0.0, lt=1)
    """The share of the capacity that is never drawn."""

    charge_efficiency: Efficiency = 1.0
    """The share of the heat that is kept on the way into the tank."""

    discharge_efficiency: Efficiency = 1.0
    """The share of the heat that is kept on the way out of the tank."""

    min_charge_mw: NonNegative = 0.0
    """The least heat with which the tank can be charged. A smaller surplus is defocused."""

    max_charge_mw: Positive | None = None
    """The greatest heat with which the tank can be charged. If it is left out, there is no limit."""

    min_discharge_mw: NonNegative = 0.0
    """The least heat that can be drawn from the tank. A smaller top-up is not made."""

    max_discharge_mw: Positive | None = None
    """The greatest heat that can be drawn from the tank. If it is left out, there is no limit."""

    mixed_limit_mw: Positive | None = None
    """While the field also gives heat, the greatest discharge is
    `max_discharge_mw × (1 − solar heat / mixed_limit_mw)`. If it is left out, the field's heat does not lower
    it."""

    pump_kw_per_mw: NonNegative = 0.0
    """The pumps' electricity for each MW of heat that goes into or out of the tank."""

    approach_k: NonNegative = Field(0.0, le=50)
    """The temperature that is lost in one crossing of the oil-to-salt exchanger. 0 is direct storage."""

    cold_heater_c: Number | None = Field(None, ge=0, le=600)
    """Electric heaters keep the salt from cooling below this. If it is left out, it is 260 °C, or 20 K below
    the cold salt if that is lower."""

    hot_heater_c: Number | None = Field(None, ge=0, le=800)
    """Electric heaters hold the hot tank at this temperature. If it is left out, the hot tank's temperature
    is not followed."""

    heel_fraction: Number = Field(0.08, ge=0.01, le=1)
    """The salt that stays in an empty tank, as a share of the capacity."""

    heater_efficiency: Efficiency = 0.98
    """The tank heaters' heat over their electricity."""

    @property
    def minimum_mwh(self) -> float:
        return self.capacity_mwh * self.minimum_fraction

    @property
    def usable_mwh(self) -> float:
        """The capacity less the share that is never drawn."""
        return self.capacity_mwh - self.minimum_mwh

    def _check(self) -> None:
        for way in ("charge", "discharge"):
            least, most = getattr(self, f"min_{way}_mw"), getattr(self, f"max_{way}_mw")
            require(most is None or least <= most, f"min_{way}_mw", f"is above max_{way}_mw; lower it")
        require(
            self.mixed_limit_mw is None or self.max_discharge_mw is not None,
            "mixed_limit_mw",
            "scales max_discharge_mw, which is not set; set it too",
        )
