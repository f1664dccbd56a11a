"""What the rows above a table say: the provider, the site, the clock and the units."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from yieldengine.reading.dialect import parse_number
from yieldengine.reading.names import fold, without_brackets
from yieldengine.reading.stated_clock import convention_in_titles, zone_in_titles
from yieldengine.reading.table import TextTable
from yieldengine.support.notes import Note
from yieldengine.weather.providers import PLAIN, WeatherProvider, weather_provider_of

_KEYS = {
    "latitude": "lat|latitude?",
    "longitude": "lon|long|lng|longitude?",
    "elevation_m": "(elev|el|elevation|elevacion|alt|altitude?|altura)m?",
    "timezone": "tz|timezone|utcoffset|zonahoraria|husohorario",
    "utc_offset_s": "utcoffsetseconds",
    "local_timezone": "localtimezone",
    "sample_offset_h": "irradiancetimeoffset",
    "source": "source",
    "dni_unit": "dniunits",
    "ghi_unit": "ghiunits",
    "dhi_unit": "dhiunits",
    "temp_air_unit": "temperatureunits",
    "wind_speed_unit": "windspeed(units)?",
}


@dataclass
class Header:
    """What a file says about itself.

    Attributes
    ----------
    facts : the site, time zone and units as text, by the keys of `_KEYS`. Each is parsed
        only if no option overrides it.
    convention : what the stamps mark, where the file or its provider says.
    """

    provider: WeatherProvider = PLAIN
    facts: dict[str, str] = field(default_factory=dict)
    convention: str | None = None
    notes: list[Note] = field(default_factory=list)


@lru_cache(maxsize=4096)
def key_of(label: str) -> str | None:
    """The key of `Header.facts` that a label in the header stands for, such as "latitude"; None if there is none."""
    folded = fold(without_brackets(label))
    return next((key for key, names in _KEYS.items() if re.fullmatch(names, folded)), None)


def read_header(table: TextTable) -> Header:
    """Recognise the provider and collect the facts above a table."""
    title = "\n".join("\t".join(row) for row in table.preamble)
    provider = weather_provider_of(title, {fold(label) for label in table.labels})
    facts = _keyed_facts(table) | _listed_facts(table.preamble) | provider.facts_in(title)
    if "timezone" not in facts and (zone := zone_in_titles(table.titles)):
        facts["timezone"] = str(zone)
    notes = [provider.note] if provider.note and not provider.fixed.keys() <= facts.keys() else []
    convention = convention_in_titles(table.titles) or provider.convention
    return Header(provider, plain_facts({**provider.fixed, **facts}), convention, notes)


def plain_facts(facts: dict[str, str]) -> dict[str, str]:
    """The facts with a longitude west, an offset in seconds or a solar time zone turned into the usual keys."""
    if "west" in facts:
        facts["longitude"] = f"{facts.pop('west')} W"
    if (seconds := parse_number(facts.pop("utc_offset_s", ""))) is not None:  # it holds for the whole file
        if "/" in facts.get("timezone", ""):
            facts["local_timezone"] = facts["timezone"]
        facts["timezone"] = f"{seconds / 3600:g}"
    if facts.pop("solar_zone", None) and (longitude := parse_number(facts.get("longitude", ""))) is not None:
        facts["timezone"] = str(round(longitude / 15))
    return facts


def _listed_facts(preamble: list[list[str]]) -> dict[str, str]:
    """Facts written as in SAM's files: a row of keys over a row of values."""
    for labels, values in pairwise(preamble):
        keys = [key_of(label) for label in labels]
        if "latitude" in keys and "longitude" in keys and all(parse_number(c) is None for c in labels):
            return {key: value for key, value in zip(keys, values, strict=False) if key and value.strip("-")}
    return {}


def _keyed_facts(table: TextTable) -> dict[str, str]:
    """Facts written as `key: value`, `key = value`, or a key with its value in the next cell."""
    facts: dict[str, str] = {}
    for row in table.preamble:
        cells = [part for cell in row if cell for part in cell.split(" * ")]
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            label, value = [*re.split("[:=]", cell, maxsplit=1), ""][:2]
            key, value = key_of(label), value.strip()
            if table.separator == "," and value.lstrip("+-").isdigit() and following.isdigit():
                value = f"{value},{following}"  # a decimal comma, split as if it were a separator
            if key and (value or (following and not key_of(following))):
                unit = re.search(
                    r"\b(ft|feet)\b|[(\[] *(?:deg\w*|[°º])? *([SW])(?:outh|est)? *[)\]]", label, re.I
                )
                facts.setdefault(key, (value or following) + (f" {unit[2] or 'ft'}" if unit else ""))
    return facts
