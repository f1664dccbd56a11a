"""Time zones as people write them."""

from __future__ import annotations

import datetime as dt
import re
import zoneinfo
from contextlib import suppress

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
# Clocks with daylight saving: their name in winter, their name in summer, and any that stands for both.
_SAVING_CLOCKS = {
    "Europe/London": ("gmt", "bst"),
    "Europe/Lisbon": ("wet", "west"),
    "Europe/Brussels": ("cet", "cest"),
    "Europe/Berlin": ("mez", "mesz"),
    "Europe/Athens": ("eet", "eest"),
    "America/New_York": ("est", "edt", "ept"),
    "America/Chicago": ("cst", "cdt", "cpt"),
    "America/Denver": ("mst", "mdt", "mpt"),
    "America/Los_Angeles": ("pst", "pdt", "ppt"),
    "Australia/Sydney": ("aest", "aedt"),
    "Australia/Adelaide": ("acst", "acdt"),
}
# Names that are written both for such a clock and for one that keeps these hours ahead of UTC all year round.
_CIVIL_OR_FIXED = {
    "wet": 0,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "edt": -4,
    "mdt": -6,
    "pdt": -7,
}
_OFFSET = re.compile(r"(?:utc|gmt)?([+-]?)(\d{1,2})(?::?(\d\d)(?::00)?|([.,]\d+))?h?")
_NAME = re.compile(
    r"(?<![a-z])(Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/[-+\w/]+",
    re.IGNORECASE,
)
_IN_LABEL = re.compile(
    r"(?<![a-z])(?:(?:utc|gmt) ?[+-] ?\d{1,2}(?::?\d\d|\.\d+)?|(?<=[(\[])[+-]\d\d:\d\d(?=[)\]])"
    rf"|(?:{'|'.join(name for name in _STANDARD_HOURS if name != 'z')})(?![a-z]|[_ ]?\d\d?(?![-/.:\d])))"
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
    text = _TIME_WORD.sub(r" \g<0> ", words_apart(label).lower())
    text = re.sub(
        r"(?<=utc|gmt)[)\] ]*([+]|[-\u2212\u2013\u2014])(?= ?\d)", lambda s: "+" if s[1] == "+" else "-", text
    )
    return re.sub(r"[_ ]*(?:(plus)|minus)[_ ]*(?=\d)", lambda sign: "+" if sign[1] else "-", text)


def zone_in_label(label: str) -> dt.tzinfo | None:
    """The zone that a label such as `time_start_pst`, `HourUTC` or `Time (UTC+2)` names beyond doubt, if any."""
    if match := _NAME.search(label):  # more words may be run on to the name, as in Europe/Madrid_local
        for end in reversed([word.end() for word in re.finditer("[^-_]+", match[0])]):
            with suppress(InputError):
                return parse_timezone(match[0][:end])
    text = _spaced(label)
    words = set(re.findall("[a-z]+", text))
    for name, (winter, summer, *both) in _SAVING_CLOCKS.items():
        if {winter, summer} <= words or words.intersection(both):
            return parse_timezone(name)
    match = _IN_LABEL.search(text)
    two_clocks = match and re.match(r" ?/ ?(utc|gmt) ?[+-]", text[match.end() :])  # as in UTC+1/UTC+2
    return parse_timezone(match[0]) if match and not two_clocks else None


def possible_zones(label: str) -> list[dt.tzinfo]:
    """The two zones that an abbreviation such as CET in a label may mean: with daylight saving, and without."""
    for word in filter(_CIVIL_OR_FIXED.__contains__, re.findall("[a-z]+", _spaced(label))):
        civil = next(name for name, words in _SAVING_CLOCKS.items() if word in words)
        return [parse_timezone(civil), parse_timezone(_CIVIL_OR_FIXED[word])]
    return []
