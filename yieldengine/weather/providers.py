"""The table of weather providers: how to recognise each one's files, and what those leave unsaid."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from yieldengine.support.notes import Note

ZONE_FROM_PROVIDER = "zone_from_provider"  # a note's code
_NUMBER = r"-?\d+(?:\.\d*)?"


@dataclass(frozen=True)
class WeatherProvider:
    """How to recognise and read one provider's files.

    Patterns are matched without regard to letter case, and `^` is the start of any line. A folded label is one in
    lower-case letters and digits only.

    Attributes
    ----------
    title, has : a pattern in the file's opening text, and the folded labels that it must have. Both must hold.
    labels : for a table with no row of labels: the labels, or a pattern whose group lists them.
    columns : a pattern for the folded label of a quantity or a time column, where the usual names fail.
    facts : patterns whose named groups are the site, the clock and the units; `fixed` has those that never differ.
    convention : what the stamps mark, where that is certain; `usual` is what to assume unless the sunlight differs.
    samples : irradiance is sampled at a moment which the file may not state.
    whole_days : a file never stops part-way through a day.
    no_data : a code for missing irradiance that would pass for a measurement.
    note : what to tell the user if the time zone comes from `fixed`.
    """

    name: str
    title: str = ""
    has: frozenset[str] = frozenset()
    labels: tuple[str, ...] | str = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    facts: tuple[str, ...] = ()
    fixed: Mapping[str, str] = field(default_factory=dict)
    convention: str | None = None
    usual: str = "start"
    samples: bool = False
    whole_days: bool = False
    no_data: float | None = None
    note: Note | None = None

    def facts_in(self, text: str) -> dict[str, str]:
        matches = filter(None, (_search(pattern, text) for pattern in self.facts))
        return {key: value for match in matches for key, value in match.groupdict().items() if value}


def _search(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(pattern, text, re.IGNORECASE | re.MULTILINE)


def _has(labels: str) -> frozenset[str]:
    return frozenset(labels.split())


# The station's line: number, name, state, zone, latitude, longitude and elevation. Cells arrive joined by tabs.
_CELL = r"[-+\u2212]?[\d.,]+(?: \d{3})?"
_STATION = (
    rf"^\t*\d+\t[^\t\n]*\t[^\t\n]*\t(?P<timezone>{_CELL})\t(?P<latitude>{_CELL})\t(?P<longitude>{_CELL})"
    rf"\t(?P<elevation_m>{_CELL})(?:\t|$)"
)
_LISTED = r"(?:^|\t)lat(?:itude?)?\t.*\blon"  # a row of keys, over a row of values
_SURFRAD = (
    "ghi",
    "up",
    "dni",
    "dhi",
    *["ir", "case", "dome", "upir", "upcase", "updome", "uvb", "par", "netsolar", "netir", "net"],
)
_SURFRAD += ("temp_air", "humidity", "wind_speed", "direction", "pressure")
_OPEN_METEO = WeatherProvider(
    "Open-Meteo",
    r"\butc_offset_seconds\b",
    columns={"ghi": "shortwaveradiation.*", "dhi": "diffuseradiation.*"},
    usual="end",
)

WEATHER_PROVIDERS = (  # the first that fits is taken
    WeatherProvider("NSRDB CSV", r"^\t*nsrdb\t", _has("minute"), usual="instant", whole_days=True),
    WeatherProvider("NSRDB CSV", r"^\t*nsrdb\t", whole_days=True),
    WeatherProvider("Explorador Solar", r"^expsolar\t", usual="instant"),
    replace(_OPEN_METEO, has=_has("directnormalirradiancewm2")),
    replace(_OPEN_METEO, has=_has("directnormalirradianceinstantwm2"), usual="instant"),
    _OPEN_METEO,
    WeatherProvider(
        "TMY3", _STATION, _has("datemmddyyyy"), facts=(_STATION,), convention="end", whole_days=True
    ),
    WeatherProvider("SolarAnywhere", _STATION, facts=(_STATION,), convention="end"),
    WeatherProvider("PVGIS CSV", has=_has("gbn t2m"), convention="instant", samples=True, whole_days=True),
    WeatherProvider("Solargis", "solargis", no_data=-9.0),
    WeatherProvider(
        "NASA POWER",
        "nasa/power",
        columns={"dhi": "allskysfcswdiff"},
        facts=(
            rf"latitude\s+(?P<latitude>{_NUMBER})\s+longitude\s+(?P<longitude>{_NUMBER})",
            rf"^elevation.*= *(?P<elevation_m>{_NUMBER}) *meters",
            r"^dates.* in (?:(?P<timezone>utc)|(?P<solar_zone>lst))",
            r"^allsky_sfc_sw_dni\b.*\((?P<dni_unit>[^)]*)\)",
            r"^allsky_sfc_sw_dwn\b.*\((?P<ghi_unit>[^)]*)\)",
            r"^allsky_sfc_sw_diff\b.*\((?P<dhi_unit>[^)]*)\)",
        ),
        convention="start",
    ),
    WeatherProvider(
        "Explorador Solar",
        has=_has("fechahora dirh difh"),
        columns={"dhi": "difh", "wind_speed": "vel"},
        fixed={"timezone": "UTC-4"},
        usual="instant",
        note=Note(
            ZONE_FROM_PROVIDER, "The file names no time zone, so it is read on Chile's standard time, UTC-4."
        ),
    ),
    WeatherProvider(
        "SAURAN",
        r"^toa5\t.*\bsauran\b",
        fixed={"timezone": "UTC+2"},
        usual="end",
        note=Note(ZONE_FROM_PROVIDER, "The file names no time zone, so it is read on South Africa's, UTC+2."),
    ),
    WeatherProvider("Campbell TOA5", r"^toa5\t", usual="end"),
    WeatherProvider(
        "Meteonorm",
        has=_has("gbn ta"),
        columns={"month": "m", "day": "dm", "ghi": "ggh", "dhi": "gdh"},
        usual="end",
    ),
    WeatherProvider(
        "Modelica table",
        r"^\W*tablelabels\b",
        labels=r"^\W*tablelabels[,;\t](.*)",
        columns={"second_of_year": "time", "temp_air": "dry"},
        facts=(
            rf"^\W*metadata\t.*\t(?P<latitude>{_CELL})\t(?P<longitude>{_CELL})\t(?P<elevation_m>{_CELL})"
            rf"\t(?P<timezone>{_CELL})\t(?P<first_s>{_CELL})\t*$",
        ),
    ),
    WeatherProvider("SAM CSV", _LISTED),
    WeatherProvider(
        "SURFRAD",
        rf"^\s*{_NUMBER}\s+{_NUMBER}\s+\d+\s+m\s+version\s+\d",
        labels=(
            *["year", "doy", "month", "day", "hour", "minute", "decimal", "zenith"],
            *(x for n in _SURFRAD for x in (n, "flag")),
        ),
        facts=(rf"^\s*(?P<latitude>{_NUMBER})\s+(?P<west>{_NUMBER})\s+(?P<elevation_m>\d+)\s+m\b",),
        fixed={"timezone": "UTC"},
        usual="end",
    ),
)
PLAIN = WeatherProvider("plain CSV")


def weather_provider_of(title: str, labels: Collection[str]) -> WeatherProvider:
    """Recognise a provider from the rows above a table, with their cells joined by tabs, and its folded labels."""
    return next((p for p in WEATHER_PROVIDERS if p.has.issubset(labels) and _search(p.title, title)), PLAIN)


def labels_for(opening: str) -> list[str] | None:
    """The column labels of a provider whose table has no row of labels; None if the text is of no such provider."""
    for provider in WEATHER_PROVIDERS:
        if provider.labels and _search(provider.title, opening):
            if not isinstance(provider.labels, str):
                return list(provider.labels)
            if listed := _search(provider.labels, opening):
                return re.findall(r"\w+", listed[1])
    return None
