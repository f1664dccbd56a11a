"""All that a file must have before its rows can be placed: columns, times, a zone, and a whole site if any."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from yieldengine.errors import InputError
from yieldengine.reading.selection import position_of, several_series
from yieldengine.reading.stamps import Stamps
from yieldengine.reading.time_columns import TIME_ROLES, find_time_columns, read_stamps
from yieldengine.weather import columns
from yieldengine.weather.formats import Raw
from yieldengine.weather.model import Location
from yieldengine.weather.options import Options
from yieldengine.weather.site import resolve_site, resolve_zones


class Found(NamedTuple):
    positions: dict[str, int]
    site: Location | None
    stamps: Stamps
    stated: str | None  # what the file says its stamps mark
    zone: dt.tzinfo | None
    local: dt.tzinfo | None
    notes: list[str]


def find(raw: Raw, options: Options) -> Found:
    """Whatever is lacking is told in one message."""
    table, header = raw.table, raw.header
    given = {name: position_of(table, label, f"{name} (--column)") for name, label in options.columns.items()}
    own = columns.providers_columns(table, header.provider)
    named = {name: place for name, place in own.items() if place not in given.values()} | given
    positions, notes, lacking = columns.find_columns(table, named, options.constants)

    @contextmanager
    def gathering() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            lacking.append(str(error).removeprefix(table.name).lstrip(":, "))

    with gathering():
        site, site_notes = resolve_site(header, options, table.name, table.decimal)
    with gathering():
        stamps, label_zone, stated = raw.stamps, None, header.convention
        if stamps is None:
            time = find_time_columns(table, {role: named[role] for role in TIME_ROLES if role in named})
            table.load([*positions.values(), *time.positions.values()], time.text_positions)
            stamps = read_stamps(table, time, options.dayfirst)
            taken = [*positions.values(), *time.positions.values()]
            if several := several_series(
                table, stamps.wall_s - (0 if stamps.offset_s is None else stamps.offset_s), "--where", taken
            ):
                raise several
            label_zone, stated = time.zone, time.convention or stated
        zone, local, zone_notes = resolve_zones(
            header, label_zone, stamps.offset_s is not None, options, table.name
        )
    if len(lacking) > 1:
        numbered = " ".join(
            f"({number}) {text[0].upper()}{text[1:]}" for number, text in enumerate(lacking, 1)
        )
        raise InputError(f"{table.name}: {len(lacking)} things stop it being read. {numbered}")
    if lacking:
        raise InputError(f"{table.name}{', ' if re.match('(line|row) ', lacking[0]) else ': '}{lacking[0]}")
    assert stamps
    told = (
        header.notes
        if not options.timezone
        else [note for note in header.notes if note != header.provider.note]
    )
    return Found(positions, site, stamps, stated, zone, local, [*told, *notes, *site_notes, *zone_notes])
