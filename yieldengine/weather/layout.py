"""Find what is needed to place a weather file's rows in time: its columns, stamps, time zone and site."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

from yieldengine.errors import InputError
from yieldengine.reading.dialect import parse_number
from yieldengine.reading.error_collector import ErrorCollector
from yieldengine.reading.numbered import numbered_hour_starts
from yieldengine.reading.selection import position_of, several_series_error
from yieldengine.reading.stamps import DAY_S, Stamps
from yieldengine.reading.time_columns import TIME_ROLES, find_time_columns, read_stamps
from yieldengine.support.notes import Note
from yieldengine.weather import columns
from yieldengine.weather.formats import RawWeather
from yieldengine.weather.model import Location
from yieldengine.weather.options import WeatherOptions
from yieldengine.weather.providers import ZONE_FROM_PROVIDER
from yieldengine.weather.site import resolve_site, resolve_zones


class WeatherLayout(NamedTuple):
    """Where a file's quantities are, and the site and times that they belong to."""

    positions: dict[str, int]
    site: Location | None
    stamps: Stamps
    stated: str | None  # what the file says its stamps mark
    counted: bool  # the file numbers its hours, and the stamps are their starts, whatever `stated` is
    zone: dt.tzinfo | None  # of the stamps; None where they keep their own UTC offsets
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
    with errors.collecting():
        stamps, label_zone, stated, counted = raw.stamps, None, header.convention, False
        if stamps is None:
            time = find_time_columns(table, {role: named[role] for role in TIME_ROLES if role in named})
            taken = [*positions.values(), *time.positions.values()]
            label_zone = time.zone
            stated = time.convention or stated
            # To save memory, a long table's values are parsed only after its stamps.
            table.load(time.positions.values() if table.is_long else taken, time.text_positions)
            stamps = numbered_hour_starts(
                table, time, options.timezone or time.zone, options.stamps or stated, options.dayfirst
            )
            counted = stamps is not None
            stamps = stamps or read_stamps(table, time, options.dayfirst)
            # A Modelica table counts its seconds from a time of year that its header gives.
            if days := int(parse_number(header.facts.get("first_s", "")) or 0) // DAY_S:
                stamps = replace(stamps, wall_s=stamps.wall_s + days * DAY_S)
            unix_s = stamps.wall_s if stamps.offset_s is None else stamps.wall_s - stamps.offset_s
            errors.add(several_series_error(table, unix_s, "--where", taken))
        zoned = stamps.offset_s is not None and not counted
        zone, local, zone_notes = resolve_zones(header, label_zone, zoned, options, table.name)
    errors.raise_if_any()
    assert stamps
    told = (
        header.notes
        if not options.timezone
        else [note for note in header.notes if note.code != ZONE_FROM_PROVIDER]
    )
    return WeatherLayout(
        positions,
        site,
        stamps,
        stated,
        counted,
        zone,
        local,
        [*told, *table.notes, *notes, *site_notes, *zone_notes],
    )
