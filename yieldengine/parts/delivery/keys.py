"""The section that gives a delivery profile."""

from typing import Annotated, Any

import numpy as np
from pydantic import AwareDatetime, Discriminator, Field, Tag, ValidationInfo, model_validator

from yieldengine.schema.section import Fraction, NonNegative, Positive, Section, Whole, require
from yieldengine.schema.series_files import ConvertedColumnOptions, SeriesValues, column_from_file

ByHour = Annotated[tuple[NonNegative, ...], Field(min_length=24, max_length=24)]
OneOrByHour = Annotated[
    Annotated[NonNegative, Tag("number")] | Annotated[ByHour, Tag("curve")],
    Discriminator(lambda value: "curve" if np.iterable(value) and not isinstance(value, str) else "number"),
]


class Delivery(Section):
    """A delivery profile: the power that the site must export. Without it, the site exports all that it can."""

    READING_KEYS = ConvertedColumnOptions

    firm_mw: Positive | None = None
    """One electric power that is due at all times. Give exactly one of `firm_mw`, `daily_mw` and `power_mw`."""

    daily_mw: ByHour | None = None
    """The electric power that is due in each of the 24 hours of the site's clock, in place of `firm_mw`."""

    power_mw: SeriesValues | None = None
    """The electric power that is due, as a list of values or the name of a file, in place of `firm_mw`."""

    step_minutes: Whole = Field(60, ge=1, le=1440)
    """How long each value of `power_mw` lasts. A file with time stamps sets this itself."""

    start: AwareDatetime | None = None
    """When the first value of `power_mw` begins, with its UTC offset. A file with time stamps sets this itself.
    If it is left out, the series begins with the weather."""

    tolerance: Fraction = Field(0.01, lt=1)
    """The share by which an hour may fall short and still count as met. Unit: fraction."""

    penalty: OneOrByHour = 0.0
    """The cost of each MWh that is due and not delivered: one value, or one for each of the 24 hours of the site's
    clock. It acts only where there are prices. Unit: currency/MWh."""

    sell_above: bool = False
    """Whether the site may sell more than is due, which makes the profile a floor. Otherwise it is also a ceiling."""

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        return column_from_file(value, info, "power_mw", ("power_mw", "delivery_mw", "load_mw", "demand_mw"))

    def _check(self) -> None:
        given = [key for key in ("firm_mw", "daily_mw", "power_mw") if getattr(self, key)]
        require(bool(given), "firm_mw", "is missing; add it, or daily_mw, or a series as power_mw")
        require(len(given) == 1, given[-1], f"stands beside {given[0]}, but there is one profile; remove one")
        require(any(self.daily_mw or self.power_mw or (1,)), given[0], "asks for nothing; raise a value")
