"""The section that says how the plant is run."""

from typing import Annotated, Literal

from pydantic import Field

from yieldengine.schema.section import NonNegative, Positive, Section, require

Hours = Annotated[tuple[Annotated[NonNegative, Field(le=1.5)], ...], Field(min_length=24, max_length=24)]


Months = Annotated[tuple[Hours, ...], Field(min_length=12, max_length=12)]


class TargetSchedule(Section):
    """Shares of the design heat: a row for each month, and a column for each hour of the site's clock."""

    weekday: Months
    weekend: Months | None = None


class Operation(Section):
    strategy: Literal["sun_following", "maxout", "optimal", "milp", "day_ahead", "mpc"] = "sun_following"
    start_level_mwh: NonNegative | None = None
    night_run_load: Positive | None = Field(None, le=1)
    peak_hours: Positive | None = Field(None, le=24)
    target_load: Positive | None = Field(None, le=1.5)
    target_schedule: TargetSchedule | None = None
    target_is_ceiling: bool = False

    def _check(self) -> None:
        both = self.target_load and self.target_schedule
        require(not both, "target_schedule", "stands beside target_load; remove one")

    @property
    def has_target(self) -> bool:
        return bool(self.target_load or self.target_schedule)
