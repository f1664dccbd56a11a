"""The parts of a hub. Amounts are in their carrier's unit, and flows in that unit per hour."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from yieldengine.case import Case, load_case
from yieldengine.hub.series import Series
from yieldengine.schema.section import (
    Count,
    Efficiency,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    require,
)
from yieldengine.schema.tables import table_path


class Carrier(Section):
    unit: str = Field(min_length=1)
    vent: bool = False

    @model_validator(mode="before")
    @classmethod
    def _unit_alone(cls, value: Any) -> Any:
        return {"unit": value} if isinstance(value, str) else value


class OnCarrier(Section):
    carrier: str
    unit: str | None = None


class Supply(OnCarrier):
    """`market` prices are the series given with the run, which are added to `price` or `sale_price`."""

    price: Series | None = None
    sale_price: Series | None = None
    market: Literal["buy", "sell", "both"] | None = None
    min: NonNegative = 0.0
    max: Series | None = None
    max_sale: NonNegative | None = None

    @property
    def sells(self) -> bool:
        return self.sale_price is not None or self.market in ("sell", "both")

    def _check(self) -> None:
        require(self.max is None or self.max.least >= self.min, "max", "falls below min; raise it")
        require(not (self.sells and self.min), "min", "leaves no room to sell; make the sale a second supply")
        require(self.sells or self.max_sale is None, "max_sale", "needs a sale_price; add one")


class Demand(OnCarrier):
    flow: Series
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = tuple(range(1, 13))

    def _check(self) -> None:
        require(self.flow.least >= 0, "flow", "has a value below zero; make that a supply")


class Store(OnCarrier):
    capacity: NonNegative
    max_charge: NonNegative | None = None
    max_discharge: NonNegative | None = None
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    decay_per_h: Fraction = 0.0
    initial_fraction: Fraction = 0.5


class Converter(Section):
    """`outputs` are per unit of input. `draw` flows whenever it is on. Of one `exclusive` group, one runs at most."""

    input: str
    outputs: dict[str, Positive] = Field(min_length=1)
    unit: str | None = None
    min_input: NonNegative = 0.0
    max_input: NonNegative | None = None
    draw: dict[str, Positive] = Field(default_factory=dict)
    exclusive: str | None = None

    @property
    def switched(self) -> bool:
        return bool(self.min_input or self.draw or self.exclusive)

    def _check(self) -> None:
        require(
            self.max_input is not None or not self.switched,
            "max_input",
            "is needed with min_input, draw or exclusive; add it",
        )
        require(
            self.max_input is None or self.min_input <= self.max_input,
            "min_input",
            "is above max_input; lower it",
        )


class Module(Section):
    """The single-diode model's five parameters, at 1,000 W/m² and 25 °C."""

    area_m2: Positive
    light_current_a: Positive
    saturation_current_a: Positive
    series_ohm: NonNegative
    shunt_ohm: Positive
    ideality_v: Positive
    current_a_per_k: Number = 0.0
    noct_c: Number = Field(45.0, ge=20, le=80)
    band_gap_ev: Positive = 1.12


class Plane(Section):
    carrier: str
    tilt_deg: Number = Field(ge=0, le=90)
    azimuth_deg: Number | None = Field(None, ge=0, le=360)
    albedo: Fraction = 0.2


class Photovoltaics(Plane):
    module: Module
    count: Count
    inverter_efficiency: Efficiency = 1.0


class Collectors(Plane):
    area_m2: Positive
    optical_efficiency: Efficiency
    loss_w_m2k: NonNegative
    mean_c: Number = Field(ge=-20, le=300)


class SolarPlant(Section):
    """A tower or trough: the heat that its collector offers, or the electricity that it exports."""

    carrier: str
    case: Case
    gives: Literal["heat", "electricity"]
    price: Number = 0.0

    @field_validator("case", mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str | Path):
            return value
        path = table_path(value, info)
        return load_case(path if path.is_file() else value)
