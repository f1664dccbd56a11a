"""The clock that a site keeps."""

import datetime as dt

from yieldengine.reading import parse_timezone
from yieldengine.weather.model import Weather

_FURTHEST_FROM_SUN_H = 3.0


def site_clock(weather: Weather, longitude: float | None = None) -> dt.timezone:
    """The site's standard time. Where the file is in UTC or a far-off zone, the zone of its longitude."""
    start = weather.start
    if weather.local_timezone:
        start = start.tz_convert(parse_timezone(weather.local_timezone))
    hours = (start.utcoffset() - (start.dst() or dt.timedelta())).total_seconds() / 3600
    longitude = weather.site.longitude if weather.site else longitude
    if longitude is not None and not weather.local_timezone:
        apart = abs((hours - longitude / 15 + 12) % 24 - 12)
        if hours == 0 or apart > _FURTHEST_FROM_SUN_H:
            hours = round(longitude / 15)
    return dt.timezone(dt.timedelta(hours=hours))
