"""What an acceptance test left out or assumed, in words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.case import Case
from yieldengine.meters.readings import Readings, weather_hours
from yieldengine.results import Result
from yieldengine.timeline.steps import site_of
from yieldengine.weather import Weather

_FAR_FROM_THE_SUN_H = 3


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def on_periods(
    case: Case, readings: Readings, status: NDArray[np.object_], weathers: Sequence[Weather]
) -> Iterator[str]:
    """A day or a month is compared whole or not at all, so each that is lost is named."""
    if not readings.period:
        return
    names = readings.index.strftime("%Y-%m" if readings.period == "month" else "%Y-%m-%d")
    read, filled = ~np.isnan(readings.mw), weather_hours(readings, weathers, "filled")
    for which, why in (
        (status == "partial", "the weather covers only part of each"),
        (status == "missing", "weather was filled in"),
        (status == "excluded", f"a {readings.period}'s reading cannot be split at an exclusion"),
    ):
        if (which & read).any():
            yield f"Left out whole, since {why}: {listed(names[which & read])}."
    if (unread := ~read & (status == "missing")).any():
        yield f"The meter has no reading for {listed(names[unread])}."
    if (kept := (status == "compared") & (filled > 0)).any():
        yield f"Compared, though {filled[kept].sum():.3g} h of their weather was filled in: {listed(names[kept])}."
    ahead_h = readings.index[0].utcoffset().total_seconds() / 3600 - site_of(case, weathers[0]).longitude / 15
    if (off_h := abs((ahead_h + 12) % 24 - 12)) > _FAR_FROM_THE_SUN_H:
        yield (
            f"The meter's {readings.period}s are cut at midnight on {readings.zone}, which is {off_h:.0f} hours "
            "from the site's solar time; if the meter keeps another clock, give it (--meter-timezone)."
        )


def on_exclusions(agreed: pd.DataFrame, readings: Readings) -> Iterator[str]:
    idle = [
        span.start
        for span in agreed.itertuples()
        if not (
            (readings.end_s > pd.Timestamp(span.start).timestamp())
            & (readings.start_s < pd.Timestamp(span.end).timestamp())
        ).any()
    ]
    if idle:
        yield f"Exclusions that lie outside the test's period, by their start: {listed(idle)}."


def on_plant(case: Case, runs: Sequence[Result], summary: Mapping[str, Any]) -> Iterator[str]:
    service = case.service
    if service and (service.forced_outage_rate or service.curtailment_rate or service.ramp_up):
        yield "The case allows for its outages at their mean, and not on the days of the plant's real ones."
    if service and service.forced_outage_rate and summary["quantity"] == "gross":
        yield "Expected gross energy is that of an available plant; give its real outages as exclusions."
    if len(runs) > 1:
        yield "The plant starts cold after each break in the weather."
        yield from (note for run in runs for note in run.notes if "not annual" not in note)
        if service and (service.degradation_per_year or service.ramp_up):
            year = max(service.year, runs[0].initial_state.service_year or 1)
            since = service.start or f"{runs[0].weather.start:%Y-%m-%d}, in its year {year} of service"
            yield f"The plant ages from {since}."
    if case.simulation.dni_factor != 1:
        yield f"The case scales the measured DNI by {case.simulation.dni_factor:g} (simulation.dni_factor)."
    if case.backup and summary["metered_non_solar_mwh"] is None:
        yield "Non-solar heat is the model's, not metered: a plant that burnt more gas than that is flattered."
    if (summary["metered_non_solar_mwh"] or 0) > 1.05 * summary["expected_non_solar_mwh"]:
        yield "The plant took more non-solar heat than the model did, and the ratio is not corrected for it."
    unstated = [name for name in ("dni_uncertainty", "meter_uncertainty") if summary[name] is None]
    if len(unstated) == 1:
        yield f"{unstated[0]} is not stated, so the ratio's uncertainty leaves it out."
