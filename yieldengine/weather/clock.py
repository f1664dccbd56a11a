"""The time zone that a site keeps: the one that the user names, or the file's, or else that of its longitude."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, NamedTuple

from yieldengine.reading.zones import fixed_zone, parse_timezone, standard_offset_s
from yieldengine.support.notes import Note, code_of

if TYPE_CHECKING:
    from yieldengine.weather.model import Weather

# How far civil clocks run behind or ahead of solar time.
_MOST_BEHIND_H, _USUAL_AHEAD_H, _MOST_AHEAD_H = 1.25, 1.5, 2.0
# Clocks further ahead than that, by their offset and the longitudes that keep them: western China, the Atlantic
# coast of Morocco, and Spain in summer.
_FAR_AHEAD = {8.0: (73, 90), 1.0: (-18, -15), 2.0: (-10, 0)}
_ADVICE = "if the site keeps another, read the weather with local_timezone= (--local-timezone)."


class SiteClock(NamedTuple):
    """A site's time zone, with a note if it is a guess.

    Code that lays times of day on this clock, such as a tariff's, passes the note on to the user.
    """

    zone: dt.tzinfo
    note: Note | None = None

    @property
    def notes(self) -> tuple[Note, ...]:
        return (self.note,) if self.note else ()


def clock_at(stamps: dt.tzinfo, longitude: float, year: int) -> SiteClock:
    """Guess a site's time zone from that of its weather's `stamps`, or else from its longitude.

    The stamps' zone is taken if a civil clock could keep it at that longitude. Stamps in UTC say nothing of the site.
    """
    hours = standard_offset_s(stamps, year) / 3600
    across_date_line = hours >= 12 and longitude < 0
    ahead = hours - longitude / 15 - 24 * across_date_line
    on_greenwich = -22.5 < longitude < 7.5  # no mainland there keeps a clock behind UTC
    west, east = _FAR_AHEAD.get(hours, (0, -1))
    possible = -_MOST_BEHIND_H <= ahead <= _MOST_AHEAD_H or west <= longitude <= east
    if possible and stamps.utcoffset(None) != dt.timedelta(0) and not (on_greenwich and hours < 0):
        doubt = f"The site's clock is taken to be the weather's, {stamps}, {ahead:.1f} h ahead of the sun; {_ADVICE}"
        return SiteClock(stamps, Note("clock_assumed", doubt) if ahead > _USUAL_AHEAD_H else None)
    zone = fixed_zone(0 if on_greenwich else 3600 * round(longitude / 15))
    return SiteClock(
        zone, Note("clock_assumed", f"The site's clock is taken to be {zone}, from its longitude; {_ADVICE}")
    )


def clock_of(weather: Weather, longitude: float | None = None) -> SiteClock:
    """The site's clock, with any daylight saving. `longitude` serves where the weather names no site."""
    if weather.local_timezone:
        return SiteClock(parse_timezone(weather.local_timezone))
    longitude = weather.site.longitude if weather.site else longitude
    if longitude is None:
        return SiteClock(weather.start.tzinfo)
    clock = clock_at(weather.start.tzinfo, longitude, weather.start.year)
    if "utc_offset_changes" in map(code_of, weather.notes) and not clock.note:
        text = f"The site's clock is taken to be {clock.zone}, without the stamps' daylight saving; {_ADVICE}"
        return SiteClock(clock.zone, Note("clock_assumed", text))
    return clock


def site_clock(weather: Weather, longitude: float | None = None) -> dt.timezone:
    """The site's standard time: its clock without daylight saving."""
    offset_s = standard_offset_s(clock_of(weather, longitude).zone, weather.start.year)
    return dt.timezone(dt.timedelta(seconds=offset_s))
