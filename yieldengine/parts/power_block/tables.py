"""The power block's tables and curves."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field

from yieldengine.schema.section import NonNegative, require, require_rising
from yieldengine.schema.tables import Columns, TwoWayTable


class LoadTable(TwoWayTable):
    """A quantity by air temperature and by load as a fraction of the rating."""

    AXES = ("temp_air_c", "load")
    temp_air_c: tuple[Annotated[float, Field(ge=-60, le=60)], ...]
    load: tuple[Annotated[float, Field(gt=0, le=2)], ...]


class StartCurve(Columns):
    """Load as a fraction of the rating, by minutes since the start."""

    minutes: tuple[NonNegative, ...]
    load: tuple[Annotated[float, Field(ge=0, le=2)], ...]

    def _check(self) -> None:
        super()._check()
        require_rising(self.minutes, "minutes", least=1)
        require(self.minutes[0] == 0, "minutes", "must begin at 0")
        require(all(a <= b for a, b in pairwise(self.load)), "load", "must never fall; correct the curve")


class PowerCurve(Columns):
    """Electric power by minutes in a state. The last value holds from there on."""

    minutes: tuple[NonNegative, ...]
    power_mw: tuple[NonNegative, ...]

    def _check(self) -> None:
        super()._check()
        require_rising(self.minutes, "minutes")
        require(self.minutes[0] == 0, "minutes", "must begin at 0")
