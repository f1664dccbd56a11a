"""What a table says of its clock outside its stamps: in its title rows, or by a second column of times."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from yieldengine.errors import InputError
from yieldengine.reading.clock import zone_with_offsets
from yieldengine.reading.names import fold, without_brackets
from yieldengine.reading.stamps import MONTHS, Int64s, Stamps
from yieldengine.reading.table import TextTable
from yieldengine.reading.time_columns import convention_in_label, is_serial, read_stamps, role_of
from yieldengine.reading.zones import fixed_zone, zone_in_label

_ABOUT_THE_CLOCK = re.compile(
    r"time ?(zone|reference|stamps?|in)\b|\btimes\b|zona horaria|huso", re.IGNORECASE
)
_INTERVAL = r" of (the |each )?(\w+ )?(period|interval|hour)"
# A date follows in a bill's "period ending 31 May".
_NO_DATE_FOLLOWS = rf"(?![\w ,:]{{0,24}}\d|\w* (of )?({'|'.join(MONTHS)}))"
# A time of day with the zone after it, as of a download. That need not be the zone of the rows.
_MOMENT = re.compile(r"(?<![-+\d:])(?<![-+] )\d\d?:\d\d[\d:]*( ?[ap]m)? ?\S*", re.IGNORECASE)
_CONVENTIONS = {
    "start": rf"(start|beginning){_INTERVAL}|(period|interval|hour)[ -](start|beginning)",
    "end": rf"\bend{_INTERVAL}|(period|interval|hour)[ -]end",
    "middle": rf"(middle|center|centre){_INTERVAL}|mid[ -](period|interval)",
}
_DATE_AND_TIME = re.compile(r"\d+[-/. ]\w+[-/. ]\d.*\d:\d\d|\d{4}-\d\d-\d\d$")
# A folded label that names the row's own time and no other, such as that at which a forecast was issued.
_OWN_TIME = re.compile(
    "(?!$)(time|stamp|date|hour|minutes?|interval|period|delivery|settlement|trading|market|mkt|valid|observation|fecha|hora"
    "|zeit|datum|start|begin|beginning|end|ending|at|of|local|standard|prevailing|iso|utc|gmt|lst|[cew]es?t|[ecmp][sdp]t|[0-9])*"
    "((?<=time|hour|date|...[0-9])(?!to)[a-z]{2}[0-9]?)?"  # a country or an area, as in HourDK
)


def zone_in_titles(titles: Sequence[str]) -> dt.tzinfo | None:
    """The one zone that title rows such as "All times are in UTC" name, if any."""
    titles = [_MOMENT.sub("", title) for title in titles]
    zones = {zone for title in titles if _ABOUT_THE_CLOCK.search(title) and (zone := zone_in_label(title))}
    return zones.pop() if len(zones) == 1 else None


def convention_in_titles(titles: Sequence[str]) -> str | None:
    """What title rows such as "Stamps mark the end of each interval" say of the stamps, if they say one thing."""
    said = [
        name
        for name, pattern in _CONVENTIONS.items()
        if any(re.search(f"({pattern}){_NO_DATE_FOLLOWS}", title.lower()) for title in titles)
    ]
    return said[0] if len(said) == 1 else None


class SecondColumn(NamedTuple):
    """A column that gives the rows' times again: in UTC beside local times, or the other way round."""

    place: int
    convention: str | None
    unix_s: Int64s
    offset_s: Int64s  # how far the local times are ahead of UTC

    @property
    def local_zone(self) -> dt.tzinfo:
        """A zone whose clock changes as the local times do, or else their standard time."""
        return zone_with_offsets(self.unix_s, self.offset_s) or fixed_zone(self.offset_s.min())


def _offsets(stamps: Stamps, zone: dt.tzinfo | None) -> Int64s | None:
    """How far stamps are ahead of UTC, if they carry that or their zone is a fixed one."""
    if stamps.offset_s is None and zone is not None and (fixed := zone.utcoffset(None)) is not None:
        return np.full_like(stamps.wall_s, fixed.total_seconds())
    return stamps.offset_s


def _other_stamps(
    table: TextTable, used: Collection[int], dayfirst: bool | None
) -> Iterator[tuple[int, Stamps]]:
    """The position and stamps of each further column that may hold the rows' own times."""
    for place, label in enumerate(table.labels):
        if place in used or not _OWN_TIME.fullmatch(fold(without_brackets(label))[:40]):
            continue
        if _DATE_AND_TIME.match(table.first(place)) or (role_of(label) and is_serial(table.first(place))):
            with suppress(InputError):
                yield place, read_stamps(table, {"date": place}, dayfirst)


def second_column(
    table: TextTable,
    used: Collection[int],
    stamps: Stamps,
    zone: dt.tzinfo | None,
    convention: str | None,
    dayfirst: bool | None,
) -> SecondColumn | None:
    """The column that pairs with `stamps`, where those are in UTC or in no known `zone`; None if there is none.

    In every row the two must differ as a local clock differs from UTC, and they must mark the same end of the row.
    """
    if zone not in (None, dt.UTC) or (stamps.offset_s is not None and stamps.offset_s.any()):
        return None
    in_utc = zone is not None or stamps.offset_s is not None
    for place, other in _other_stamps(table, used, dayfirst):
        heading = table.heading(place)
        marks, other_offset_s = convention_in_label(heading), _offsets(other, zone_in_label(heading))
        if in_utc:
            unix_s, local_s = stamps.wall_s, other.wall_s
            also_utc = not (local_s - unix_s if other_offset_s is None else other_offset_s).any()
            if also_utc or marks not in (None, convention):
                continue
        elif other_offset_s is not None and (convention is None or marks in (None, convention)):
            unix_s, local_s = other.wall_s - other_offset_s, stamps.wall_s
        else:
            continue
        offset_s = local_s - unix_s
        if (
            not (offset_s % 900).any()
            and np.abs(offset_s).max() <= 14 * 3600
            and np.ptp(offset_s) in (0, 3600)
        ):
            return SecondColumn(place, marks or convention, unix_s, offset_s)
    return None
