"""The sections that describe the power block: steam generator, turbine, cycle and auxiliaries."""

from functools import lru_cache
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from yieldengine.parts.power_block.tables import LoadTable, PowerCurve, StartCurve
from yieldengine.schema.section import (
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    require,
    require_rising,
)
from yieldengine.schema.tables import is_quoted_number


class SteamGenerator(Section):
    """The steam generator: how it starts, keeps warm and shuts down."""

    start: StartCurve
    """A start curve of the heat that the steam generator takes, as a share of the design heat."""

    warming_minutes: NonNegative = 0.0
    """The first part of a start, in which the steam generator gives no steam."""

    min_heat_mw: Positive | None = None
    """The least heat that keeps the steam generator warm. If it is left out, it is `turbine.min_heat_mw`."""

    bottling_fraction: Fraction = 1.0
    """Scales the heat that the steam generator takes as it shuts down, which is called bottling."""

    def _check(self) -> None:
        require(
            self.warming_minutes <= self.start.minutes[-1],
            "warming_minutes",
            f"outlasts the start curve ({self.start.minutes[-1]:g} minutes); shorten it or extend the curve",
        )


class Turbine(Section):
    """The turbine: its rating, its range of load and its starts."""

    gross_mw: Positive
    """The rated electric power at the generator."""

    reference_gross_mw: Positive | None = None
    """The electric rating for which both `min_heat_mw` keys and all `auxiliaries` are stated; they are scaled
    by `gross_mw` over this. If it is left out, they are not scaled."""

    max_load: Number = Field(1.0, ge=0.3, le=1.5)
    """The greatest load, as a multiple of the rated one. Unit: factor."""

    min_heat_mw: Positive
    """The least heat on which the turbine runs."""

    standstill_h: tuple[Positive, Positive, Positive] = (8.0, 48.0, 120.0)
    """The longest standstill after which the hot, the warm-hot and the warm-cold start are used. Any longer
    one ends in a cold start."""

    hot_start: StartCurve
    """The start curve after the shortest standstill: power as a share of `gross_mw`."""

    warm_hot_start: StartCurve
    """The start curve after a standstill between the first two values of `standstill_h`."""

    warm_cold_start: StartCurve
    """The start curve after a standstill between the last two values of `standstill_h`."""

    cold_start: StartCurve
    """The start curve after the longest standstill."""

    @property
    def scale(self) -> float:
        """The factor on the power block's figures in MW: the rating over the one for which they are stated."""
        return self.gross_mw / (self.reference_gross_mw or self.gross_mw)

    @property
    def starts(self) -> tuple[StartCurve, ...]:
        """The four start curves, from hot to cold."""
        return self.hot_start, self.warm_hot_start, self.warm_cold_start, self.cold_start

    def _check(self) -> None:
        require_rising(self.standstill_h, "standstill_h")


@lru_cache(maxsize=8)
def _are_efficiencies(table: LoadTable) -> bool:
    return min(map(min, table.values)) > 0 and max(map(max, table.values)) < 0.75


class Cycle(Section):
    """The steam cycle's efficiency."""

    efficiency: LoadTable
    """A load table of gross electric power over heat. Unit: fraction."""

    load_basis: Literal["gross", "heat"] = "gross"
    """The table's loads are shares of the rated power with `gross`, or of the design heat with `heat`."""

    design_temp_c: Number = Field(ge=-60, le=60)
    """The air temperature at which the turbine's design heat is read from the table."""

    extrapolate_down_to_c: Number | None = Field(None, ge=-60, le=60)
    """The air temperature down to which the table is extrapolated below its coldest row. If it is left out,
    that row holds."""

    efficiency_factor: Number = Field(1.0, ge=0.5, le=1.25)
    """Multiplies every efficiency in the table."""

    def _check(self) -> None:
        require(
            _are_efficiencies(self.efficiency),
            "efficiency",
            "must hold fractions between 0 and 0.75; write 0.425 for 42.5 %",
        )


def _offline_form(value: object) -> str:
    """Whether an offline consumption is given as a curve or as a number. Text that is no number names a file."""
    return "curve" if isinstance(value, dict | str | PowerCurve) and not is_quoted_number(value) else "number"


# A constant, or a curve over the minutes in that state.
OfflinePower = Annotated[
    Annotated[NonNegative, Tag("number")] | Annotated[PowerCurve, Tag("curve")],
    Discriminator(_offline_form),
]


class Auxiliaries(Section):
    """The electricity that the plant itself consumes, also called its own use or parasitic load."""

    running_mw: LoadTable
    """A load table of the electricity that the plant consumes while the turbine runs. Unit: MW."""

    includes_pump: bool = False
    """Whether `running_mw` already includes the collector's pump."""

    starting_mw: OfflinePower = 0.0
    """The electricity that the plant consumes while it starts: a constant or a power curve."""

    stopping_mw: OfflinePower = 0.0
    """The electricity that the plant consumes while it stops: a constant or a power curve."""

    night_mw: OfflinePower = 0.0
    """The electricity that the plant consumes while it is off: a constant or a power curve. The collector's pumps,
    drives and heaters are added to it."""

    factor: NonNegative = Field(1.0, le=5)
    """Multiplies all of the auxiliaries."""
