"""Time zones as people write them."""

from __future__ import annotations

import datetime as dt
import re
import zoneinfo

from yieldengine.errors import InputError
from yieldengine.reading.names import words_apart

# Only abbreviations with one meaning in practice: CST, IST and AST each have several.
_STANDARD_HOURS: dict[str, float] = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "pst": -8,
    "mst": -7,
    "est": -5,
    "hst": -10,
    "sast": 2,
}
_STANDARD_HOURS |= {"aest": 10, "acst": 9.5, "awst": 8, "jst": 9}
_EUROPEAN_CLOCKS = {"w": "Europe/Lisbon", "c": "Europe/Brussels", "e": "Europe/Athens"}
_AMERICAN_CLOCKS = {
    "e": "America/New_York",
    "c": "America/Chicago",
    "m": "America/Denver",
    "p": "America/Los_Angeles",
}
# Abbreviations that are written both for a clock with daylight saving and for one of its offsets all year round.
_CIVIL_OR_FIXED = {
    "wet": (_EUROPEAN_CLOCKS["w"], 0),
    "cet": (_EUROPEAN_CLOCKS["c"], 1),
    "mez": (_EUROPEAN_CLOCKS["c"], 1),
    "cest": (_EUROPEAN_CLOCKS["c"], 2),
    "eet": (_EUROPEAN_CLOCKS["e"], 2),
    "eest": (_EUROPEAN_CLOCKS["e"], 3),
    **{f"{area}dt": (clock, -4 - west) for west, (area, clock) in enumerate(_AMERICAN_CLOCKS.items())},
}
_OFFSET = re.compile(r"(?:utc|gmt)?([+-]?)(\d{1,2})(?::?(\d\d)(?::00)?|([.,]\d+))?h?")
_NAME = re.compile(
    r"(?<![a-z])(Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/[a-z_/]+([+-]\d+)?",
    re.IGNORECASE,
)
_IN_LABEL = re.compile(
    r"(?<![a-z])(?:(?:utc|gmt) ?[+-] ?\d{1,2}(?::?\d\d|\.\d+)?|(?<=[(\[])[+-]\d\d:\d\d(?=[)\]])"
    rf"|(?:{'|'.join(name for name in _STANDARD_HOURS if name != 'z')})(?![a-z]|_?\d))"
)
_TIME_WORD = re.compile("time|stamp|date|hour|minutes?|interval|period|start|begin(ning)?|end(ing)?|local")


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


def is_same_clock(one: dt.tzinfo, other: dt.tzinfo) -> bool:
    """Whether two zones now show the same time all the year round, as those of Madrid and Brussels do."""
    days = [dt.datetime(2025, month, 15) for month in range(1, 13)]
    return all(one.utcoffset(day) == other.utcoffset(day) for day in days)


def _spaced(label: str) -> str:
    """A label in lower case with its words set apart, as in "hour utc" for HourUTC and "utc+1" for utc_plus_1."""
    text = _TIME_WORD.sub(r" \g<0> ", words_apart(label).lower().replace("\u2212", "-"))
    return re.sub(r"[_ ]*(?:(plus)|minus)[_ ]*(?=\d)", lambda sign: "+" if sign[1] else "-", text)


def zone_in_label(label: str) -> dt.tzinfo | None:
    """The zone that a label such as `time_start_pst`, `HourUTC` or `Time (UTC+2)` names beyond doubt, if any."""
    if match := _NAME.search(label):
        return parse_timezone(match[0])
    text = _spaced(label)
    if match := re.search(r"(?<![a-z])([wce])et[ /_-]+\1est(?![a-z])", text):
        return parse_timezone(_EUROPEAN_CLOCKS[match[1]])
    # Eastern prevailing time, and so on; or both of a clock's names, as in PST/PDT.
    if match := re.search(r"(?<![a-z])([ecmp])(pt|st[ /_-]+\1dt)(?![a-z])", text):
        return parse_timezone(_AMERICAN_CLOCKS[match[1]])
    match = _IN_LABEL.search(text)
    return parse_timezone(match[0]) if match else None


def possible_zones(label: str) -> list[dt.tzinfo]:
    """The two zones that an abbreviation such as CET in a label may mean: with daylight saving, and without."""
    named = (
        _CIVIL_OR_FIXED[word] for word in re.findall("[a-z]+", _spaced(label)) if word in _CIVIL_OR_FIXED
    )
    return [parse_timezone(zone) for zone in next(named, ())]
