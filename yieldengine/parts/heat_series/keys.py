"""The section that gives a collector as a series of its heat."""

import datetime as dt
from typing import Any

from pydantic import AwareDatetime, Field, ValidationInfo, model_validator

from yieldengine._kernels.jit import Floats
from yieldengine.schema.section import NonNegative, Section, Whole
from yieldengine.schema.series_files import ConvertedColumnOptions, SeriesValues, column_from_file
from yieldengine.timeline.steps import series_over


class HeatSeries(Section):
    """Your own figures for the heat that a collector offers the plant, in place of a model of the collector."""

    READING_KEYS = ConvertedColumnOptions

    heat_mw: SeriesValues = Field(min_length=1)
    """The heat on offer at the tank: a list of values, or the name of a file that has time stamps or one bare
    column."""

    step_minutes: Whole = Field(60, ge=1, le=1440)
    """How long each value lasts. A file with time stamps sets this itself."""

    start: AwareDatetime | None = None
    """When the first value begins, with its UTC offset. A file with time stamps sets this itself.
    If it is left out, the series begins with the weather."""

    scale: NonNegative = 1.0
    """Multiplies every value of `heat_mw`. Unit: factor."""

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        return column_from_file(value, info, "heat_mw", ("heat_mw", "field_heat_mw"))

    def over(self, edges_s: Floats, start: dt.datetime | None = None) -> Floats:
        """The mean of `heat_mw` between each two Unix times. `start` takes the place of the series' own."""
        return series_over(
            self.heat_mw, self.step_minutes, start or self.start, edges_s, "heat_series.heat_mw"
        )
