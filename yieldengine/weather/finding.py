"""All that a file must have before its rows can be placed: columns, times, a zone, and a whole site if any."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

from yieldengine.errors import InputError
from yieldengine.reading.dialect import parse_number
from yieldengine.reading.error_collector import ErrorCollector
from yieldengine.reading.numbered import counted_stamps
from yieldengine.reading.selection import position_of, several_series
from yieldengine.reading.stamps import DAY_S, Stamps
from yieldengine.reading.time_columns import TIME_ROLES, find_time_columns, read_stamps
from yieldengine.support.notes import Note
from yieldengine.weather import columns
from yieldengine.weather.formats import Raw
from yieldengine.weather.model import Location
from yieldengine.weather.options import Options
from yieldengine.weather.providers import ZONE_FROM_PROVIDER
from yieldengine.weather.site import resolve_site, resolve_zones


class Found(NamedTuple):
    positions: dict[str, int]
    site: Location | None
    stamps: Stamps
    stated: str | None  # what the file says its stamps mark
    counted: bool  # they are the starts of numbered hours, whatever was said
    zone: dt.tzinfo | None
    local: dt.tzinfo | None
    notes: list[Note]


def find(raw: Raw, options: Options) -> Found:
    """Whatever is lacking is told in one message."""
    table, header = raw.table, raw.header
    given = {name: position_of(table, label, f"{name} (--column)") for name, label in options.columns.items()}
    own = columns.providers_columns(table, header.provider)
    named = {name: place for name, place in own.items() if place not in given.values()} | given
    positions, notes, lacking = columns.find_columns(table, named, options.constants)

    lacks = ErrorCollector(table.name)
    for text in lacking:
        lacks.add(InputError(f"{table.name}: {text}"))
    with lacks.noting():
        site, site_notes = resolve_site(header, options, table.name, table.decimal)
    with lacks.noting():
        stamps, label_zone, stated, counted = raw.stamps, None, header.convention, False
        if stamps is None:
            time = find_time_columns(table, {role: named[role] for role in TIME_ROLES if role in named})
            taken, label_zone, stated = (
                [*positions.values(), *time.positions.values()],
                time.zone,
                time.convention or stated,
            )
            # A long table's values wait until its stamps have been worked out.
            table.load(time.positions.values() if table.is_long else taken, time.text_positions)
            stamps = counted_stamps(
                table, time, options.timezone or time.zone, options.stamps or stated, options.dayfirst
            )
            stamps, counted = stamps or read_stamps(table, time, options.dayfirst), stamps is not None
            if (
                days := int(parse_number(header.facts.get("first_s", "")) or 0) // DAY_S
            ):  # its seconds count from then
                stamps = replace(stamps, wall_s=stamps.wall_s + days * DAY_S)
            unix_s = stamps.wall_s if stamps.offset_s is None else stamps.wall_s - stamps.offset_s
            lacks.add(several_series(table, unix_s, "--where", taken))
        zoned = stamps.offset_s is not None and not counted
        zone, local, zone_notes = resolve_zones(header, label_zone, zoned, options, table.name)
    lacks.refuse()
    assert stamps
    told = (
        header.notes
        if not options.timezone
        else [note for note in header.notes if note.code != ZONE_FROM_PROVIDER]
    )
    return Found(
        positions,
        site,
        stamps,
        stated,
        counted,
        zone,
        local,
        [*told, *table.notes, *notes, *site_notes, *zone_notes],
    )
