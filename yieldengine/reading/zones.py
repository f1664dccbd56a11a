"""Time zones as people write them."""

from __future__ import annotations

import datetime as dt
import re
import zoneinfo

from yieldengine.errors import InputError

# Only abbreviations with one meaning in practice: CST, IST and AST each have several.
_STANDARD_HOURS = {"z": 0, "utc": 0, "gmt": 0, "pst": -8, "mst": -7, "est": -5, "hst": -10, "sast": 2}
_EUROPEAN_CLOCKS = {"W": "Europe/Lisbon", "C": "Europe/Brussels", "E": "Europe/Athens"}
_OFFSET = re.compile(r"(?:utc|gmt)?([+-]?)(\d{1,2})(?::?(\d\d)(?::00)?|([.,]\d+))?h?")
_IN_LABEL = re.compile(
    r"(?<![a-z])(?:(?:utc|gmt) ?[+-] ?\d{1,2}(?::?\d\d|\.\d+)?"
    r"|(?:utc|gmt|pst|mst|est|hst|sast)(?![a-z]|_?\d))"
)


def parse_timezone(zone: str | float | dt.tzinfo) -> dt.tzinfo:
    """A zone from hours east of Greenwich (-8), an offset ("UTC-8", "+05:30") or an IANA name.

    `str()` of the result parses to the same zone.
    """
    if isinstance(zone, dt.timezone):
        return fixed_zone(zone.utcoffset(None).total_seconds())
    if isinstance(zone, dt.tzinfo) and (offset := zone.utcoffset(None)) is not None:
        return fixed_zone(offset.total_seconds())
    text = str(zone).strip()
    compact = text.lower().replace(" ", "").replace("\u2212", "-")
    if compact in _STANDARD_HOURS:
        return fixed_zone(3600 * _STANDARD_HOURS[compact])
    if match := _OFFSET.fullmatch(compact):
        sign, hours, minutes, fraction = match.groups("0")
        total = 60 * (int(hours) + float(fraction.replace(",", "."))) + int(minutes)
        if total <= 14 * 60 and total % 15 == 0 and int(minutes) < 60:
            return fixed_zone(-60 * total if sign == "-" else 60 * total)
    else:
        try:
            return zoneinfo.ZoneInfo(text)
        except (KeyError, ValueError, OSError):
            for key in zoneinfo.available_timezones():
                if key.lower() == text.lower().replace(" ", "_"):
                    return zoneinfo.ZoneInfo(key)
    raise InputError(
        f"timezone {text!r} is not known; give an offset such as UTC-8 or UTC+05:30, "
        "or, for a clock with daylight saving, a name such as Europe/Madrid."
    )


def standard_zone(zone: dt.tzinfo) -> dt.tzinfo:
    """The standard library's zone for one of pytz's, which pandas 2 makes from a name.

    Put on a `datetime`, a pytz zone keeps one offset all the year round.
    """
    return parse_timezone(zone) if hasattr(zone, "localize") else zone


def fixed_zone(offset_s: float) -> dt.tzinfo:
    """The zone that is always `offset_s` seconds ahead of UTC."""
    return dt.timezone(dt.timedelta(seconds=round(offset_s)))


def standard_offset_s(zone: dt.tzinfo, year: int) -> int:
    """How far a zone is ahead of UTC without daylight saving."""
    offsets = (dt.datetime(year, month, 15, tzinfo=zone).utcoffset() for month in (1, 7))
    return int(min(offset or dt.timedelta() for offset in offsets).total_seconds())


def zone_in_label(label: str) -> dt.tzinfo | None:
    """The zone that a label such as `time_start_pst` or `Time (UTC+2)` names, if any."""
    if match := re.search(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[A-Za-z_/]+", label):
        return parse_timezone(match[0])
    if match := re.search(r"\b([WCE])ET ?/ ?\1EST\b", label.upper()):
        return parse_timezone(_EUROPEAN_CLOCKS[match[1]])
    match = _IN_LABEL.search(label.lower().replace("\u2212", "-"))
    return parse_timezone(match[0]) if match else None
