"""Find a weather file's columns, its site and its time zones, and place its rows in time."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

from yieldengine.errors import InputError
from yieldengine.reading.dialect import parse_number
from yieldengine.reading.error_collector import ErrorCollector
from yieldengine.reading.intervals import RowIntervals
from yieldengine.reading.selection import position_of, several_series_error
from yieldengine.reading.stamps import DAY_S, Stamps
from yieldengine.reading.time_columns import TIME_ROLES
from yieldengine.reading.times import RowTimes, TimeOptions, read_times
from yieldengine.support.notes import Note
from yieldengine.weather import columns
from yieldengine.weather.formats import RawWeather
from yieldengine.weather.model import Location
from yieldengine.weather.options import WeatherOptions
from yieldengine.weather.providers import PLAIN, ZONE_FROM_PROVIDER
from yieldengine.weather.site import resolve_site, resolve_zones, stated_zone


class WeatherLayout(NamedTuple):
    """Where a file's quantities are, and the site and times that they belong to."""

    positions: dict[str, int]
    site: Location | None
    intervals: RowIntervals
    stated: str | None  # what the file says its stamps mark
    local: dt.tzinfo | None  # of the site, where the user or the file names it
    notes: list[Note]


def find_layout(raw: RawWeather, options: WeatherOptions) -> WeatherLayout:
    """Find the columns, the site, the stamps and the time zones. All that is missing is reported in one error."""
    table, header = raw.table, raw.header
    given = {name: position_of(table, label, f"{name} (--column)") for name, label in options.columns.items()}
    own = columns.providers_columns(table, header.provider)
    named = {name: place for name, place in own.items() if place not in given.values()} | given
    positions, notes, lacking = columns.find_columns(table, named, options.constants)

    errors = ErrorCollector(table.name)
    for text in lacking:
        errors.add(InputError(f"{table.name}: {text}"))
    with errors.collecting():
        site, site_notes = resolve_site(header, options, table.name, table.decimal)
    if raw.stamps is None:
        times = _times_in_columns(raw, options, named, list(positions.values()), errors)
    else:
        times = RowTimes(table, raw.stamps, values=tuple(positions.values()))
    with errors.collecting():
        if times.found or times.places:
            zone, local, zone_notes = resolve_zones(
                header, times.zone, times.has_offsets, options, table.name
            )
    errors.raise_if_any()

    stated = (times.convention or header.convention) if times.form == "time stamps" else "start"
    times = replace(times, zone=zone, convention=options.stamps or stated)
    table.release(positions.values())
    intervals = times.intervals(_usual_convention(raw, times), may_be_samples=True)
    told = [note for note in header.notes if not (options.timezone and note.code == ZONE_FROM_PROVIDER)]
    notes = [*told, *table.notes, *notes, *site_notes, *times.notes, *zone_notes]
    return WeatherLayout(positions, site, intervals, stated, local or times.local, notes)


def _times_in_columns(
    raw: RawWeather, options: WeatherOptions, named: dict[str, int], values: list[int], errors: ErrorCollector
) -> RowTimes:
    """The times of a table that has them in its columns. `named` holds the columns that are chosen already."""
    table, header = raw.table, raw.header
    chosen = {role: named[role] for role in TIME_ROLES if role in named}
    given = TimeOptions(options.timezone, options.stamps, options.dayfirst, chosen)
    times = read_times(table, values, given, errors, header_zone=stated_zone(header, "timezone"))
    if not isinstance(stamps := times.found, Stamps):
        errors.add(times.several_series_error(0.25) if times.found else None)
        return times
    # A Modelica table counts its seconds from a time of year that its header gives.
    if days := int(parse_number(header.facts.get("first_s", "")) or 0) // DAY_S:
        stamps = replace(stamps, wall_s=stamps.wall_s + days * DAY_S)
    unix_s = stamps.wall_s if stamps.offset_s is None else stamps.wall_s - stamps.offset_s
    errors.add(several_series_error(table, unix_s, "--where", [*values, *times.places]))
    return replace(times, found=stamps)


def _usual_convention(raw: RawWeather, times: RowTimes) -> str:
    """What the provider's stamps usually mark. Those that lie off the step and off the half step are instants."""
    if isinstance(times.found, Stamps) and raw.stamps is None and raw.header.provider is not PLAIN:
        wall_s = times.found.wall_s
        if len(wall_s) > 1 and 2 * wall_s[0] % max(wall_s[1] - wall_s[0], 1) > 30:
            return "instant"
    return raw.header.provider.usual
