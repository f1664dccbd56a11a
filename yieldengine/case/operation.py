"""The section that says how the plant is run."""

from typing import Annotated, Literal

from pydantic import Field

from yieldengine.schema.section import NonNegative, Positive, Section, require

LoadByHour = Annotated[tuple[Annotated[NonNegative, Field(le=1.5)], ...], Field(min_length=24, max_length=24)]


LoadByMonthAndHour = Annotated[tuple[LoadByHour, ...], Field(min_length=12, max_length=12)]


class TargetSchedule(Section):
    """The load that `sun_following` asks for, by month and hour, in place of `target_load`."""

    weekday: LoadByMonthAndHour
    """Shares of the design heat from Monday to Friday: 12 rows, one for each month, of 24 values, one for
    each hour of the site's clock. Unit: fraction."""

    weekend: LoadByMonthAndHour | None = None
    """Saturday's and Sunday's shares of the design heat, laid out as `weekday` is. If it is left out, the
    weekday's values hold. Unit: fraction."""


class Operation(Section):
    """The strategy by which the plant is run. Without it, the turbine follows the sun."""

    strategy: Literal["sun_following", "maxout", "optimal", "milp", "day_ahead", "mpc"] = "sun_following"
    """When the turbine runs: whenever there is heat with `sun_following`, through each day's peak of prices
    with `maxout`, or as one of the optimisers `optimal`, `milp`, `day_ahead` and `mpc` plans."""

    start_level_mwh: NonNegative | None = None
    """The stored heat on which the plant starts without sun. If it is left out, it is the heat for warming
    the steam generator and for an hour at the turbine's least heat."""

    night_run_load: Positive | None = Field(None, le=1)
    """The least share of the design heat at which the plant spreads the tank's heat until morning, to save a
    start. If it is left out, the plant does not do so. Unit: fraction."""

    peak_hours: Positive | None = Field(None, le=24)
    """How many of each day's highest-priced hours `maxout` takes as the peak. If it is left out, the peak is
    the time of a tariff's top price, or else 4 hours."""

    target_load: Positive | None = Field(None, le=1.5)
    """The load that `sun_following` asks for at all times, as a share of the design heat. With neither this
    nor `target_schedule`, it asks for full load. Unit: fraction."""

    target_schedule: TargetSchedule | None = None

    target_is_ceiling: bool = False
    """Whether the load stays at its target even while heat is defocused. Otherwise that heat raises the load,
    up to `turbine.max_load`."""

    def _check(self) -> None:
        both = self.target_load and self.target_schedule
        require(not both, "target_schedule", "stands beside target_load; remove one")

    @property
    def has_target(self) -> bool:
        return bool(self.target_load or self.target_schedule)
