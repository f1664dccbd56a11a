"""The public ways to get weather."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import replace
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from yieldengine.errors import InputError
from yieldengine.reading import parse_timezone
from yieldengine.reading.files import read_series_document
from yieldengine.support.notes import Note
from yieldengine.weather.assemble import assemble
from yieldengine.weather.formats import from_frame, recognise
from yieldengine.weather.model import Weather, join_records
from yieldengine.weather.options import WeatherOptions
from yieldengine.weather.providers import WeatherProvider
from yieldengine.weather.sun_check import check_against_sun

_NOT_WEATHER = (".md", ".pdf", ".png", ".jpg", ".ini", ".db", ".stat", ".ddy")


def read_weather(
    source: str | os.PathLike[str] | pd.DataFrame | tuple[pd.DataFrame, Mapping[str, Any]],
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    elevation_m: float | None = None,
    timezone: str | float | dt.tzinfo | None = None,
    local_timezone: str | float | dt.tzinfo | None = None,
    stamps: str | None = None,
    shift_minutes: float = 0,
    dayfirst: bool | None = None,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    gaps: str = "short",
    check_sun: bool = True,
    altitude: float | None = None,
    tz: str | float | dt.tzinfo | None = None,
    constants: Mapping[str, float] | None = None,
    where: Mapping[str, Any] | None = None,
    rebuild_dni: bool = False,
) -> Weather:
    """Read weather, recognising its format by content. A keyword overrides the file, with a note.

    Parameters
    ----------
    source : a file, a folder of consecutive records, a DataFrame, or a pvlib reader's `(data, metadata)`.
    latitude, longitude, elevation_m : the site, in degrees north, degrees east and metres.
    timezone : the clock of the stamps: -8, "UTC-8" or "Europe/Madrid". Stamps that carry a UTC offset keep
        it, and this then sets only the local clock.
    local_timezone : the site's own clock, where the file keeps another.
    stamps : what a stamp marks: the "start", "middle" or "end" of its interval, or an "instant".
    shift_minutes : moves every stamp later, to mend a clock that was wrong.
    dayfirst : whether 01/02/2024 is 1 February.
    columns : the label, or the number from 1, of `dni`, `temp_air`, `wind_speed`, `time`, `date` and so on.
    units : the unit of a column, such as {"dni": "kW/m2"}.
    gaps : "short" fills only short gaps, "neighbours" fills long ones from the nearest day, "zero" takes
        them as no sunshine, and "refuse" fills none.
    check_sun : whether DNI must fit the sun, here and when the weather is simulated.
    altitude, tz : pvlib's names for `elevation_m` and `timezone`.
    constants : one value for all of `temp_air` (°C) or `wind_speed` (m/s), where the file lacks it.
    where : the rows to read from a table of several records, such as {"station": "Upington"}.
    rebuild_dni : whether to rebuild DNI and DHI from GHI on the days when the sun tracker stood still.

    Returns
    -------
    The record on equal intervals, with DNI in W/m², air temperature in °C and wind in m/s, whatever the file's units.
    Read its `notes` and `repairs`.

    Raises
    ------
    InputError : for whatever is ambiguous or too damaged, naming the file, the place and the mend.

    Examples
    --------
    >>> frame = ye.example_weather().data
    >>> ye.read_weather(frame, latitude=36.1, longitude=-79.95, stamps="start").whole_year
    True
    >>> weather = ye.read_weather("mast.csv", timezone="UTC+2", columns={"dni": "Beam"})  # doctest: +SKIP
    """
    timezone = tz if timezone is None else timezone
    options = WeatherOptions(
        latitude=latitude,
        longitude=longitude,
        elevation_m=altitude if elevation_m is None else elevation_m,
        timezone=None if timezone is None else parse_timezone(timezone),
        local_timezone=None if local_timezone is None else parse_timezone(local_timezone),
        stamps=stamps,
        shift_minutes=shift_minutes,
        dayfirst=dayfirst,
        columns=columns or {},
        units=units or {},
        gaps=gaps,
        check_sun=check_sun,
        constants=constants or {},
        where=where or {},
        rebuild_dni=rebuild_dni,
    )
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        weather = _read_folder(path, options) if os.path.isdir(path) else _read_file(path, options)
    else:
        frame, metadata = source[:2] if isinstance(source, tuple) else (source, {})
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"Weather cannot be read from a {type(frame).__name__}; give a path or a DataFrame."
            )
        weather = _sun_checked(
            assemble(from_frame(frame, metadata, "DataFrame", WeatherProvider("DataFrame")), options, "")
        )
        weather = replace(weather, sha256=weather.fingerprint)
    if weather.whole_year:
        return weather
    length = Note(
        "record_not_a_year",
        f"The record covers {weather.days:.6g} days, not one year, so its totals are not annual figures.",
    )
    return replace(weather, notes=(*weather.notes, length))


def read_weather_years(
    folder: str | os.PathLike[str],
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    elevation_m: float | None = None,
    timezone: str | float | dt.tzinfo | None = None,
    local_timezone: str | float | dt.tzinfo | None = None,
    stamps: str | None = None,
    shift_minutes: float = 0,
    dayfirst: bool | None = None,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    gaps: str = "short",
    check_sun: bool = True,
    altitude: float | None = None,
    tz: str | float | dt.tzinfo | None = None,
    constants: Mapping[str, float] | None = None,
    where: Mapping[str, Any] | None = None,
    rebuild_dni: bool = False,
) -> list[Weather]:
    """Read each file of a folder as a record of its own.

    Parameters
    ----------
    folder : it holds a file for each year.
    latitude, longitude, elevation_m, altitude : the site, in degrees north, degrees east and metres.
    timezone, tz, local_timezone, stamps, shift_minutes, dayfirst : the clock, as for `read_weather`.
    columns, units, constants, where, gaps, check_sun, rebuild_dni : as for `read_weather`. Each holds for every file.

    Returns
    -------
    The records in order of time, as `guarantee` takes them, with DNI in W/m².

    Examples
    --------
    >>> years = ye.read_weather_years("weather")  # doctest: +SKIP
    >>> study = ye.guarantee(ye.load_case("tower150"), years)  # doctest: +SKIP
    """
    keywords = {name: value for name, value in locals().items() if name != "folder"}
    return sorted((read_weather(path, **keywords) for path in _files_in(Path(folder))), key=lambda w: w.start)


def example_weather() -> Weather:
    """The real typical year that pvlib ships: Greensboro, North Carolina.

    Returns
    -------
    Its 8,760 hours, with DNI in W/m², air temperature in °C and wind in m/s.

    Examples
    --------
    >>> round(ye.example_weather().dni_kwh_m2)
    1477
    """
    spec = find_spec("pvlib")
    assert spec and spec.origin
    weather = read_weather(Path(spec.origin).parent / "data" / "723170TYA.CSV")
    return replace(weather, source="Greensboro, North Carolina, TMY3 typical year (pvlib's 723170TYA.CSV)")


def _sun_checked(weather: Weather) -> Weather:
    """The weather, once it has passed the check against the sun at its own site, if it names one."""
    if weather.site is not None:
        check_against_sun(weather, weather.site)
    return weather


def _read_file(path: Path, options: WeatherOptions) -> Weather:
    document = read_series_document(path)
    raw, sha256 = recognise(document, options.columns), document.sha256
    del document  # so that the table can let the text go
    weather = assemble(raw, options, sha256)
    return replace(_sun_checked(weather), source=path.name)


def _files_in(folder: Path) -> list[Path]:
    try:
        paths = [path for path in sorted(folder.expanduser().iterdir()) if path.is_file()]
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be read as a folder ({error.strerror}); check the path."
        ) from None
    paths = [path for path in paths if not path.name.lower().startswith((".", "~", "readme", "license"))]
    if paths := [path for path in paths if path.suffix.lower() not in _NOT_WEATHER]:
        return paths
    raise InputError(f"{folder}: holds no weather files; check the path.")


def _read_folder(folder: Path, options: WeatherOptions) -> Weather:
    """Join a folder's files into one record. They must agree in site and step, and follow one another."""
    parts = sorted((_read_file(path, options) for path in _files_in(folder)), key=lambda part: part.start)
    apart = "name one file, or read them one by one with read_weather_years."
    for earlier, later in pairwise(parts):
        for key in ("step_minutes", "site", "sun_offset_s", "local_timezone", "typical"):
            if getattr(earlier, key) != getattr(later, key):
                raise InputError(f"{folder}: {earlier.source} and {later.source} differ in {key}; {apart}")
        end = earlier.start + pd.Timedelta(minutes=len(earlier) * earlier.step_minutes)
        if end != later.start:
            raise InputError(
                f"{folder}: {earlier.source} ends at {end:%Y-%m-%d %H:%M} but {later.source} starts at "
                f"{later.start:%Y-%m-%d %H:%M}, so they are not one record; {apart}"
            )
    return join_records(parts, f"{folder.resolve().name} ({len(parts)} files)")
