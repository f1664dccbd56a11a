"""The section that describes thermal storage."""

from pydantic import Field

from yieldengine.schema.section import Efficiency, Fraction, NonNegative, Number, Positive, Section, require


class Storage(Section):
    capacity_mwh: NonNegative
    initial_fraction: Fraction = 0.0
    tank_loss_mw: NonNegative = 0.0
    discharge_loss_mw: NonNegative = 0.0
    minimum_fraction: Fraction = Field(0.0, lt=1)
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    min_charge_mw: NonNegative = 0.0
    max_charge_mw: Positive | None = None
    min_discharge_mw: NonNegative = 0.0
    max_discharge_mw: Positive | None = None
    mixed_limit_mw: Positive | None = None
    pump_kw_per_mw: NonNegative = 0.0
    approach_k: NonNegative = Field(0.0, le=50)
    cold_heater_c: Number | None = Field(None, ge=0, le=600)
    hot_heater_c: Number | None = Field(None, ge=0, le=800)
    heel_fraction: Number = Field(0.08, ge=0.01, le=1)
    heater_efficiency: Efficiency = 0.98

    @property
    def minimum_mwh(self) -> float:
        return self.capacity_mwh * self.minimum_fraction

    def _check(self) -> None:
        for way in ("charge", "discharge"):
            least, most = getattr(self, f"min_{way}_mw"), getattr(self, f"max_{way}_mw")
            require(most is None or least <= most, f"min_{way}_mw", f"is above max_{way}_mw; lower it")
        require(
            self.mixed_limit_mw is None or self.max_discharge_mw is not None,
            "mixed_limit_mw",
            "scales max_discharge_mw, which is not set; set it too",
        )
