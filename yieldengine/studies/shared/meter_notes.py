"""Notes on the meter readings that an acceptance test or a calibration leaves out."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.case import Case
from yieldengine.meters.readings import Readings, weather_hours
from yieldengine.results.notes import as_background, prefixed
from yieldengine.support.notes import Note
from yieldengine.timeline.steps import site_of
from yieldengine.weather import Weather

_FAR_FROM_THE_SUN_H = 3


def first_few(names: Iterable[str], most: int = 8) -> str:
    """The first names with commas between them, and a count of the rest."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def period_notes(
    case: Case, readings: Readings, status: NDArray[np.object_], weathers: Sequence[Weather]
) -> Iterator[Note]:
    """Notes that name each day or month of the meter that is left out, since it is compared whole or not at all."""
    if not readings.period:
        return
    names = readings.index.strftime("%Y-%m" if readings.period == "month" else "%Y-%m-%d")
    read, filled = ~np.isnan(readings.mw), weather_hours(readings, weathers, "filled")
    for code, which, why in (
        ("periods_partly_covered", status == "partial", "the weather covers only part of each"),
        ("periods_with_filled_weather", status == "missing", "weather was filled in"),
        (
            "periods_excluded",
            status == "excluded",
            f"a {readings.period}'s reading cannot be split at an exclusion",
        ),
    ):
        if (which & read).any():
            yield Note(code, f"Left out whole, since {why}: {first_few(names[which & read])}.")
    if (unread := ~read & (status == "missing")).any():
        yield Note("periods_without_reading", f"The meter has no reading for {first_few(names[unread])}.")
    if (kept := (status == "compared") & (filled > 0)).any():
        yield Note(
            "filled_weather_compared",
            f"Compared, though {filled[kept].sum():.3g} h of their weather was filled in: {first_few(names[kept])}.",
        )
    ahead_h = readings.index[0].utcoffset().total_seconds() / 3600 - site_of(case, weathers[0]).longitude / 15
    if (off_h := abs((ahead_h + 12) % 24 - 12)) > _FAR_FROM_THE_SUN_H:
        yield (
            Note(
                "meter_clock_far_from_sun",
                f"The meter's {readings.period}s are cut at midnight on {readings.zone}, which is {off_h:.0f} hours "
                "from the site's solar time; if the meter keeps another clock, give it (--meter-timezone).",
            )
        )


def exclusion_notes(agreed: pd.DataFrame, readings: Readings) -> Iterator[Note]:
    """A note on the agreed exclusions that touch no reading."""
    idle = [
        span.start
        for span in agreed.itertuples()
        if not (
            (readings.end_s > pd.Timestamp(span.start).timestamp())
            & (readings.start_s < pd.Timestamp(span.end).timestamp())
        ).any()
    ]
    if idle:
        yield Note(
            "exclusions_outside_period",
            f"Exclusions that lie outside the test's period, by their start: {first_few(idle)}.",
        )


def reading_notes(meter: pd.Series, readings: Readings) -> list[Note]:
    """What was assumed or repaired in reading the meter, each after the name of its file."""
    source = meter.attrs.get("source", "meter")
    return as_background(prefixed(source, note) for note in (*meter.attrs.get("notes", ()), *readings.notes))
