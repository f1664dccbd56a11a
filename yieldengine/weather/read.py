"""From a weather file to the engine's record."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from yieldengine.reading import parse_timezone, read_document
from yieldengine.weather.model import Location, Weather


def read_weather(source: str | os.PathLike[str]) -> Weather:
    """Read a whole year in TMY3 or NSRDB CSV."""
    from pvlib import iotools

    document = read_document(source)
    tmy3 = document.text[0].isdigit()
    data, meta = (iotools.read_tmy3 if tmy3 else iotools.read_nsrdb_psm4)(io.StringIO(document.text))
    return Weather(
        pd.Timestamp("2001-01-01", tz=parse_timezone(meta["TZ" if tmy3 else "Time Zone"])),
        525_600 // len(data),
        {name: data[name].to_numpy() for name in ("dni", "temp_air", "wind_speed")},
        Location(meta["latitude"], meta["longitude"], meta["altitude"]),
        local_timezone=None if tmy3 else str(parse_timezone(meta["Local Time Zone"])),
        typical=True,
        source=Path(source).name,
        sha256=document.sha256,
    )


def example_weather() -> Weather:
    """The real typical year that pvlib ships: Greensboro, North Carolina."""
    spec = find_spec("pvlib")
    assert spec and spec.origin
    weather = read_weather(Path(spec.origin).parent / "data" / "723170TYA.CSV")
    return replace(weather, source="Greensboro, North Carolina, TMY3 typical year (pvlib's 723170TYA.CSV)")
