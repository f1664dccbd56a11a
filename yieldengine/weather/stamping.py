"""Infer from a record's sunlight what its stamps mark, where the file does not say."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from yieldengine.reading.intervals import RowIntervals
from yieldengine.support.notes import Note
from yieldengine.weather.model import Weather
from yieldengine.weather.sunlight import ClockEvidence

_MEANINGS = {
    "start": "interval starts",
    "end": "interval ends",
    "instant": "instants, or the middles of their values",
}
_CLOSE_MINUTES = 3.0  # closure is good to this on modelled irradiance


def with_inferred_convention(
    weather: Weather, intervals: RowIntervals, evidence: ClockEvidence
) -> tuple[Weather, Note] | None:
    """The record with its stamps read as the starts, ends or instants that fit its sunlight, and a note.

    Returns None if the record fits as it is, or if no convention fits.
    """
    step_s = 60 * weather.step_minutes
    # How long after each stamp the sun was seen, and how long after it each convention would have it.
    seen_s = step_s / 2 + weather.sun_offset_s + 60 * evidence.minutes - intervals.stamp_offset_s
    usual_s = {"start": step_s / 2, "instant": 0.0, "end": -step_s / 2}
    kind = min(usual_s, key=lambda name: abs(usual_s[name] - seen_s))
    fits = abs(usual_s[kind] - seen_s) < 0.6 * 60 * evidence.tolerance_minutes
    if not evidence.is_off or not (fits or (evidence.from_closure and abs(seen_s) < 0.75 * step_s)):
        return None
    stamp = weather.start + pd.Timedelta(seconds=intervals.stamp_offset_s)
    into_step_s = round(stamp.timestamp() + stamp.utcoffset().total_seconds()) % step_s
    offset_s = {"start": 0, "instant": into_step_s, "end": step_s}[kind]
    sampled_s = usual_s[kind] if fits else 60 * round(seen_s / 60)
    note = f"The file does not say what its stamps mark. They are read as {_MEANINGS[kind]}"
    note += "" if fits else f", with the sun seen {sampled_s / 60:+g} minutes from each"
    moved = replace(
        weather,
        start=stamp - pd.Timedelta(seconds=offset_s),
        stamps=kind,
        sun_offset_s=float(offset_s + sampled_s - step_s / 2),
    )
    note += f", since {evidence.finding} that way. A wrong longitude or zone would look the same."
    note += " If they are right and this is not, pass stamps= (--stamps)."
    return moved, Note(f"stamps_from_sunlight:{kind}", note)


def with_sampling_moment(weather: Weather, evidence: ClockEvidence) -> tuple[Weather, Note] | None:
    """The record with the moment at which irradiance was sampled inferred from its sunlight, and a note.

    It is for providers that sample once in each interval, at a moment that the file does not state. Returns None if
    the sunlight shows no such moment.
    """
    offset_s = weather.sun_offset_s + 60 * round(evidence.minutes, 1)
    inside = abs(offset_s) <= 30 * weather.step_minutes + 60 * evidence.tolerance_minutes
    if not (evidence.from_closure and evidence.steady and abs(evidence.minutes) >= _CLOSE_MINUTES and inside):
        return None
    into = offset_s / 60 + weather.step_minutes / 2
    note = f"Irradiance was sampled {into:.0f} minutes into each interval, since {evidence.finding} that way."
    return replace(weather, sun_offset_s=offset_s), Note("sampling_time_from_sunlight", note)
