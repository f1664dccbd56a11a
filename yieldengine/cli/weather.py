"""`yieldengine weather`, and the reading flags that other commands share."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.cli.flags import option, with_flags
from yieldengine.errors import InputError, SaveError
from yieldengine.support.files import all_or_none

if TYPE_CHECKING:
    from yieldengine.weather import Weather


def _option(name: str, text: str, metavar: str | None = None) -> Any:
    return option("Reading the weather", text, name, metavar=metavar)


Latitude = Annotated[float | None, _option("--latitude", "Degrees north; south is negative.")]
Longitude = Annotated[float | None, _option("--longitude", "Degrees east; west is negative.")]
Elevation = Annotated[float | None, _option("--elevation", "Metres above the sea.")]
Timezone = Annotated[str | None, _option("--timezone", "The stamps' clock: UTC-8, Europe/Madrid.", "ZONE")]
LocalTimezone = Annotated[str | None, _option("--local-timezone", "The site's clock, if another.", "ZONE")]
StampsOption = Annotated[
    str | None, _option("--stamps", "What a stamp marks: start, middle, end or instant.", "KIND")
]
ShiftMinutes = Annotated[int | None, _option("--shift-minutes", "Move every stamp later by this much.")]
Dayfirst = Annotated[bool | None, _option("--dayfirst/--monthfirst", "How to read 01/02/2024.")]
Column = Annotated[
    list[str] | None, _option("--column", "A column's label or number, as in dni=Beam.", "NAME=LABEL")
]
Unit = Annotated[list[str] | None, _option("--unit", "A column's unit, as in dni=kW/m2.", "NAME=UNIT")]
Constant = Annotated[
    list[str] | None,
    _option("--constant", "One value for a missing column, as in wind_speed=3.", "NAME=VALUE"),
]
Where = Annotated[list[str] | None, _option("--where", "Read only the rows with this value.", "LABEL=VALUE")]
Gaps = Annotated[
    str | None, _option("--gaps", "Gap rule: short (default), neighbours, zero or refuse.", "RULE")
]
CheckSun = Annotated[
    bool | None, _option("--check-sun/--no-check-sun", "Check DNI against the sun (default).")
]
RebuildDni = Annotated[
    bool | None, _option("--rebuild-dni", "Rebuild DNI from GHI on days when the sun tracker stood still.")
]

_FLAGS = {
    "latitude": Latitude,
    "longitude": Longitude,
    "elevation_m": Elevation,
    "timezone": Timezone,
    "local_timezone": LocalTimezone,
    "stamps": StampsOption,
    "shift_minutes": ShiftMinutes,
    "dayfirst": Dayfirst,
    "columns": Column,
    "units": Unit,
    "constants": Constant,
    "where": Where,
    "gaps": Gaps,
    "check_sun": CheckSun,
    "rebuild_dni": RebuildDni,
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every reading flag in place of its parameter `reading`.

    `reading` then receives the flags that were given, as keywords for `read_weather`.
    """
    return with_flags(command, "reading", _FLAGS, _keywords)


def _keywords(given: dict[str, Any]) -> dict[str, Any]:
    """The reading flags that were given, as keywords for `read_weather`."""
    for name in ("columns", "units", "constants", "where"):
        if items := given.pop(name, None):
            given[name] = _pairs(items, f"--{name.removesuffix('s')}")
    for name, text in given.get("constants", {}).items():
        with suppress(ValueError):  # the reader refuses a value that is no number
            given["constants"][name] = float(text)
    return given


def _pairs(items: list[str], flag: str) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{flag} {item}: write it as NAME=VALUE.")
    return {name.strip(): value.strip() for name, value in (item.split("=", 1) for item in items)}


@with_reading_flags
def weather(
    file: Annotated[Path, typer.Argument(help="A weather file, or a folder of consecutive years.")],
    as_json: common.AsJson = False,
    plot: Annotated[Path | None, typer.Option(help="Draw day-by-hour maps to this PNG, SVG or PDF.")] = None,
    download: Annotated[
        bool, typer.Option("--download", help="First save PVGIS's typical year for the site as the file.")
    ] = False,
    pvgis_url: Annotated[str | None, typer.Option(help="Download from this server.")] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Show what is read from a weather file, and how: site, step, stamps, DNI and repairs."""
    from yieldengine.weather import read_weather

    common.check_plot(plot, file)
    if download:
        from yieldengine.weather.download import download_weather

        if not {"latitude", "longitude"} <= reading.keys():
            raise InputError("--download needs the site; give --latitude and --longitude.")
        try:
            download_weather(reading.pop("latitude"), reading.pop("longitude"), file, url=pvgis_url)
        except SaveError as error:
            if error.result is not None:
                _describe(error.result, as_json)
            raise
    elif pvgis_url:
        raise InputError("--pvgis-url is for a download; add --download.")
    record = read_weather(file, **reading)
    _describe(record, as_json)
    if plot:
        from yieldengine.report.style import save_figure
        from yieldengine.report.weather import weather_figure

        with all_or_none() as files:
            if download:
                files.remove_on_failure(file)  # so that the same command can be given again
            save_figure(lambda: weather_figure(record), plot)


def _describe(record: "Weather", as_json: bool) -> None:
    from yieldengine.weather.sensor_warnings import sensor_warnings
    from yieldengine.weather.sensors import check_sensors

    about = record.describe()
    if record.site:
        about["notes"] += [
            f"With PV: {note}" for note in sensor_warnings([check_sensors(record, record.site)])
        ]
    if as_json:
        common.print_json(about)
    else:
        _show(about)


def _show(about: dict[str, Any]) -> None:
    site = "not in the file; the case supplies it"
    if about["latitude"] is not None:
        site = f"latitude {about['latitude']:g}, longitude {about['longitude']:g}, {about['elevation_m']:g} m"
    period = "a year" if about["whole_year"] else f"in {about['days']:.6g} days (not an annual figure)"
    sun = f"; sun placed {about['sun_offset_s']:+g} s from mid-interval" if about["sun_offset_s"] else ""
    rows = [
        ("File", f"{about['source']} ({about['format']})"),
        ("Site", site),
        ("Clock", f"{about['timezone']} (local: {about['local_timezone']})"),
        ("Start", about["start"] + (" (nominal year)" if about["typical_year"] else "")),
        ("Rows", f"{about['rows']:,} of {about['step_minutes']} min"),
        ("Stamps", about["stamps"] + sun),
        ("DNI", f"{about['dni_kwh_m2']:,.1f} kWh/m² {period}"),
        ("Mean air", f"{about['mean_temp_air_c']:.1f} °C, wind {about['mean_wind_speed_m_s']:.1f} m/s"),
        *(("Repair", f"{r['column']}, {r['count']:,} values: {r['detail']}") for r in about["repairs"]),
    ]
    if not about["repairs"]:
        rows.append(("Repairs", "none"))
    rows += [("Note", note) for note in about["notes"]]
    show_rows(rows)


def show_rows(rows: list[tuple[str, str]]) -> None:
    """Print headings with their text beside them. A heading may occur more than once."""
    from yieldengine.report.blocks import Chapter, Table

    common.show(Chapter("", [Table(["", ""], rows, text_columns=2)]))
