"""The section that gives a collector as a series of its heat."""

import datetime as dt
from typing import Annotated, Any

from pydantic import AwareDatetime, Field, ValidationInfo, model_validator

from yieldengine._kernels.jit import Floats
from yieldengine.schema.section import NonNegative, Section, Whole
from yieldengine.schema.tables import column_from_file
from yieldengine.timeline.steps import series_over


class HeatSeries(Section):
    """Heat on offer at the tank. Without `start`, the first value is that of the weather's first interval."""

    heat_mw: tuple[Annotated[float, Field(ge=0)], ...] = Field(min_length=1)
    step_minutes: Whole = Field(60, ge=1, le=1440)
    start: AwareDatetime | None = None
    scale: NonNegative = 1.0

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        return column_from_file(value, info, "heat_mw", ("heat_mw", "field_heat_mw"))

    def over(self, edges_s: Floats, start: dt.datetime | None = None) -> Floats:
        """The mean of `heat_mw` between each two Unix times. `start` takes the place of the series' own."""
        return series_over(
            self.heat_mw, self.step_minutes, start or self.start, edges_s, "heat_series.heat_mw"
        )
