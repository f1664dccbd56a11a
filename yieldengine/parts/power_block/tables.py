"""The power block's tables and curves."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field

from yieldengine.schema.section import NonNegative, require, require_rising
from yieldengine.schema.tables import Columns, TwoWayTable


class LoadTable(TwoWayTable):
    """A load table: a quantity by air temperature and load."""

    AXES = ("temp_air_c", "load")

    temp_air_c: tuple[Annotated[float, Field(ge=-60, le=60)], ...]
    """The air temperature of each row, rising."""

    load: tuple[Annotated[float, Field(gt=0, le=2)], ...]
    """The load of each column, as a share of the rating, rising. Unit: fraction."""


class StartCurve(Columns):
    """A start curve: the load by the minutes since the start."""

    minutes: tuple[NonNegative, ...]
    """The time since the start, rising from 0."""

    load: tuple[Annotated[float, Field(ge=0, le=2)], ...]
    """The load at each time, as a share of the rating. It must never fall. Unit: fraction."""

    def _check(self) -> None:
        super()._check()
        require_rising(self.minutes, "minutes", least=1)
        require(self.minutes[0] == 0, "minutes", "must begin at 0")
        require(all(a <= b for a, b in pairwise(self.load)), "load", "must never fall; correct the curve")


class PowerCurve(Columns):
    """A power curve: electric power by the minutes spent in a state."""

    minutes: tuple[NonNegative, ...]
    """The time that the plant has spent in this state, rising from 0."""

    power_mw: tuple[NonNegative, ...]
    """The electric power at each time. The last value holds from there on."""

    def _check(self) -> None:
        super()._check()
        require_rising(self.minutes, "minutes")
        require(self.minutes[0] == 0, "minutes", "must begin at 0")
