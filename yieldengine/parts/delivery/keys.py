"""The section that gives a delivery profile."""

from typing import Annotated, Any

from pydantic import AwareDatetime, Field, ValidationInfo, model_validator

from yieldengine.schema.section import Fraction, NonNegative, Positive, Section, Whole, require
from yieldengine.schema.tables import column_from_file


class Delivery(Section):
    firm_mw: Positive | None = None
    daily_mw: Annotated[tuple[NonNegative, ...], Field(min_length=24, max_length=24)] | None = None
    power_mw: tuple[Annotated[float, Field(ge=0)], ...] | None = None
    step_minutes: Whole = Field(60, ge=1, le=1440)
    start: AwareDatetime | None = None
    tolerance: Fraction = Field(0.01, lt=1)
    penalty: NonNegative = 0.0

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        return column_from_file(value, info, "power_mw", ("power_mw", "delivery_mw", "load_mw", "demand_mw"))

    def _check(self) -> None:
        given = [key for key in ("firm_mw", "daily_mw", "power_mw") if getattr(self, key)]
        require(bool(given), "firm_mw", "is missing; add it, or daily_mw, or a series as power_mw")
        require(len(given) == 1, given[-1], f"stands beside {given[0]}, but there is one profile; remove one")
        require(any(self.daily_mw or self.power_mw or (1,)), given[0], "asks for nothing; raise a value")
