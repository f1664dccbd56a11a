"""Settle the site and its time zones from the options and the file's header. An option wins, with a note."""

from __future__ import annotations

import datetime as dt
import re

from yieldengine.errors import InputError
from yieldengine.reading import parse_timezone
from yieldengine.reading.dialect import parse_number
from yieldengine.reading.times import no_zone_error
from yieldengine.reading.zones import zone_in_label
from yieldengine.support.notes import Note
from yieldengine.weather.header import Header
from yieldengine.weather.model import Location
from yieldengine.weather.options import WeatherOptions

_LIMITS = {"latitude": (-90, 90), "longitude": (-180, 180), "elevation_m": (-500, 9000)}
_FLAGS = {"latitude": "--latitude", "longitude": "--longitude", "elevation_m": "--elevation"}
_SUFFIXES = {"": 1, "n": 1, "e": 1, "s": -1, "w": -1, "o": -1, "m": 1, "ft": 0.3048}
_MEASURE = re.compile(r"([-+\u2212]?[\d.,]+) *(?:[°º]|deg\w*)? *(n|e|s|w|o|m|ft|)(?: a\.?s\.?l\.?)?")
_DEGREES_MINUTES_SECONDS = re.compile(
    r"(-?)(\d+) *[°º] *(\d+(?:\.\d+)?) *['′] *(?:(\d+(?:\.\d+)?) *(?:[\"″]|''))? *([neswo]?)"
)


def resolve_site(
    header: Header, options: WeatherOptions, source: str, decimal: str | None
) -> tuple[Location | None, list[Note]]:
    """The site, or None where nobody gives one, and notes."""
    values, notes = {}, []
    for key, (lowest, highest) in _LIMITS.items():
        given, text = getattr(options, key), header.facts.get(key)
        if given is None and text is None:
            continue
        stated = _parse_coordinate(text, decimal if key == "elevation_m" else None) if text else None
        value = stated if given is None else float(given)
        if value is None or not lowest <= value <= highest:
            raise InputError(
                f"{source}: {key} is {text if given is None else given!r}, not a number from {lowest} to "
                f"{highest}; correct it, or pass {key}= ({_FLAGS[key]})."
            )
        if stated is not None and value != stated:
            notes.append(
                Note(
                    f"site_as_given:{key}", f"{key} is {value:g} as given, in place of the file's {stated:g}."
                )
            )
        values[key] = value
    if not values or (set(values) == {"elevation_m"} and options.elevation_m is None):
        return None, notes
    for key in ("latitude", "longitude"):
        if key not in values:
            raise InputError(f"{source}: the site lacks its {key}; pass {key}= ({_FLAGS[key]}).")
    if "elevation_m" not in values:
        notes.append(
            Note(
                "no_elevation",
                "No elevation is given, so it is 0 m; pass elevation_m= (--elevation) to set it.",
            )
        )
    return Location(**values), notes


def _parse_coordinate(text: str, decimal: str | None) -> float | None:
    """A latitude, longitude or elevation from text such as 37.2 N, 3°04'W or 120 ft; None if it is unreadable."""
    if parts := _DEGREES_MINUTES_SECONDS.fullmatch(text.strip().lower()):
        degrees = int(parts[2]) + float(parts[3]) / 60 + float(parts[4] or 0) / 3600
        return -degrees if parts[1] or parts[5] in ("s", "w", "o") else degrees
    match = _MEASURE.fullmatch(text.strip().lower())
    if not match:
        return None
    number = parse_number(match[1], decimal or ("," if "," in match[1] else "."))
    if number is None:
        return None
    return -abs(number) if _SUFFIXES[match[2]] < 0 else number * _SUFFIXES[match[2]]


def resolve_zones(
    header: Header,
    in_label: dt.tzinfo | None,
    stamps_have_offsets: bool,
    options: WeatherOptions,
    source: str,
) -> tuple[dt.tzinfo | None, dt.tzinfo | None, list[Note]]:
    """The time zone of the file's stamps, the site's own time zone, and notes.

    The first is None where the stamps keep their own UTC offsets, and the second where nobody names it. `in_label` is
    the zone that the time column's label names.
    """
    notes = []
    given = options.timezone
    stated = stated_zone(header, "timezone")
    local = options.local_timezone or stated_zone(header, "local_timezone")
    if stamps_have_offsets:
        if given:
            notes.append(
                Note(
                    "zone_sets_local_clock",
                    f"The stamps carry their UTC offset, so timezone {given} sets only the local clock.",
                )
            )
        if header.provider.name == "DataFrame":
            return stated, options.local_timezone or given or local, notes
        return None, options.local_timezone or given or local or stated, notes
    if in_label and stated and str(in_label) != str(stated):
        notes.append(
            Note(
                "header_zone_is_local",
                f"The time column is labelled {in_label}, so the header's {stated} is the local clock.",
            )
        )
        local = local or stated
    stated = in_label or stated
    if given and stated and str(given) != str(stated):
        notes.append(Note("zone_as_given", f"timezone is {given} as given, in place of the file's {stated}."))
        local = None if local == stated and not options.local_timezone else local
    elif in_label and not given and in_label.utcoffset(None):
        notes.append(
            Note(
                "zone_from_label",
                f"The time column's label gives the zone, {in_label}, without daylight saving.",
            )
        )
    if not (given or stated) and (text := header.facts.get("timezone")):
        raise InputError(f"{source}: the time zone {text!r} is not known; pass timezone= (--timezone).")
    if not (given or stated):
        raise no_zone_error(source)
    return given or stated, local, notes


def stated_zone(header: Header, key: str) -> dt.tzinfo | None:
    """The zone that the header names under `key`; None if it names none that is known."""
    text = header.facts.get(key, "")
    try:
        return parse_timezone(text) if text else None
    except InputError:
        return zone_in_label(text)
