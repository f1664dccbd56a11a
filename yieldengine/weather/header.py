"""What the rows above a table say: the provider, the site, the clock and the units."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from yieldengine.reading.dialect import parse_number
from yieldengine.reading.names import fold, without_brackets
from yieldengine.reading.table import Table
from yieldengine.reading.zones import zone_in_label

_KEYS = {
    "latitude": "lat|latitude?",
    "longitude": "lon|long|lng|longitude?",
    "elevation_m": "(elev|el|elevation|elevacion|alt|altitude?)m?",
    "timezone": "tz|timezone|utcoffset|zonahoraria|husohorario",
    "local_timezone": "localtimezone",
    "sample_offset_h": "irradiancetimeoffset",
    "source": "source",
    "dni_unit": "dniunits",
    "ghi_unit": "ghiunits",
    "dhi_unit": "dhiunits",
    "temp_air_unit": "temperatureunits",
    "wind_speed_unit": "windspeed(units)?",
}
_INTERVAL = r" of (the |each )?(\w+ )?(period|interval|hour)"
_CONVENTIONS = {
    "start": rf"(start|beginning){_INTERVAL}|(period|interval|hour)[ -](start|beginning)",
    "end": rf"\bend{_INTERVAL}|(period|interval|hour)[ -]end",
    "middle": rf"(middle|center|centre){_INTERVAL}|mid[ -](period|interval)",
}
_ABOUT_THE_CLOCK = re.compile(r"time ?(zone|reference|stamps?)\b|\btimes\b|zona horaria|huso", re.IGNORECASE)


@dataclass
class Header:
    """What a file says about itself.

    Attributes
    ----------
    facts : text by the keys of `_KEYS`, parsed only where the user does not override it.
    convention : what the stamps mark, where that is certain; `usual` is what to assume otherwise.
    whole_days : the format never stops part-way through a day.
    no_data : a provider's code for missing irradiance that would pass for a measurement.
    """

    format: str
    facts: dict[str, str] = field(default_factory=dict)
    convention: str | None = None
    usual: str = "start"
    whole_days: bool = False
    no_data: float | None = None
    notes: list[str] = field(default_factory=list)


@lru_cache(maxsize=4096)
def key_of(label: str) -> str | None:
    """The fact that a header key names, if any."""
    folded = fold(without_brackets(label))
    return next((key for key, names in _KEYS.items() if re.fullmatch(names, folded)), None)


def read_header(table: Table) -> Header:
    """Recognise the provider and collect the facts above a table."""
    lines = [" ".join(cell for cell in row if cell) for row in table.preamble]
    text = "\n".join(lines).lower()
    labels = {fold(label) for label in table.labels}
    said = [name for name, pattern in _CONVENTIONS.items() if re.search(pattern, text)]
    header = Header("plain CSV", _keyed_facts(table), said[0] if len(said) == 1 else None)
    if station := _station_line(table.preamble):
        header.facts |= station
        header.convention = header.convention or "end"
        header.whole_days = "datemmddyyyy" in labels
        header.format = "TMY3" if header.whole_days else "SolarAnywhere"
    elif listed := _listed_facts(table.preamble):
        header.facts |= listed
        nsrdb = fold(listed.get("source", "")) == "nsrdb"
        header.format = "NSRDB CSV" if nsrdb else "SAM CSV"
        header.usual = "instant" if nsrdb and "minute" in labels else "start"
        header.whole_days = nsrdb
    elif {"gbn", "t2m"} <= labels:
        header.format, header.convention, header.whole_days = "PVGIS CSV", "instant", True
    elif "solargis" in text:
        header.format, header.no_data = "Solargis", -9.0
    zones = {str(zone) for line in lines if _ABOUT_THE_CLOCK.search(line) and (zone := zone_in_label(line))}
    if "timezone" not in header.facts and len(zones) == 1:
        header.facts["timezone"] = zones.pop()
    return header


def _station_line(preamble: list[list[str]]) -> dict[str, str]:
    """TMY3's first line: number, name, state, zone, latitude, longitude and elevation."""
    for row in preamble:
        cells = row[next(position for position, cell in enumerate(row) if cell) :]
        if len(cells) >= 7 and cells[0].isdigit() and all(parse_number(c) is not None for c in cells[3:7]):
            listed = any(key_of(cell) == "latitude" for other in preamble for cell in other)
            keys = ("timezone", "latitude", "longitude", "elevation_m")
            return {} if listed else dict(zip(keys, cells[3:7], strict=True))
    return {}


def _listed_facts(preamble: list[list[str]]) -> dict[str, str]:
    """SAM's two lines: a row of keys over a row of values."""
    for labels, values in pairwise(preamble):
        keys = [key_of(label) for label in labels]
        if "latitude" in keys and "longitude" in keys and all(parse_number(c) is None for c in labels):
            return {key: value for key, value in zip(keys, values, strict=False) if key and value.strip("-")}
    return {}


def _keyed_facts(table: Table) -> dict[str, str]:
    """Facts written as `key: value`, `key = value`, or a key with its value in the next cell."""
    facts: dict[str, str] = {}
    for row in table.preamble:
        cells = [cell for cell in row if cell]
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            label, value = [*re.split("[:=]", cell, maxsplit=1), ""][:2]
            key, value = key_of(label), value.strip()
            if table.separator == "," and value.lstrip("+-").isdigit() and following.isdigit():
                value = f"{value},{following}"  # a decimal comma, split as if it were a separator
            if key and (value or (following and not key_of(following))):
                feet = " ft" if re.search(r"\b(ft|feet)\b", label) else ""
                facts.setdefault(key, (value or following) + feet)
    return facts
