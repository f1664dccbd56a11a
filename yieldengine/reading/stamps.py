"""Parse dates and times of day, as people write them, into seconds on the clock that they are written in.

Stamps are grouped by shape (every digit turned to 9). One regular expression finds the fields of each
shape, and numpy then reads those digits from all rows at once.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading.lines import chunks
from yieldengine.support.notes import Note

Int64s = NDArray[np.int64]
RowLocator = Callable[[int], str]

NOMINAL_YEAR = 2001
NOMINAL_LEAP_YEAR = 2004
DAY_S = 86_400

_MAX_CHARACTERS = 48
_MONTH_NAMES = "jan|ene feb mar apr|abr may jun jul aug|ago sep|set oct nov dec|dic"
MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split("|")}
_NAME = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
_TIME = (
    r"(?P<hour>99?)(?:[:.h]?(?P<minute>99)(?:[:.]?(?P<second>99)(?:[.,](?P<tenth>9)9*)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
)
_ZONE = r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?)?"
_DATES = (
    r"(?P<year>9999)[-/.](?P<month>99?)[-/.](?P<day>99?)",
    r"(?P<first>99?)[-/.](?P<other>99?)[-/.](?P<year>9999|99)",
    rf"(?P<day>99?)(?:[-/. ]| de )?{_NAME}(?:[-/., ]| de )?(?P<year>9999|99)",
    rf"{_NAME} (?P<day>99?),? (?P<year>9999)",
    r"(?P<first>99?)[-/](?P<other>99?)",
)
_PATTERNS = [
    *(re.compile(rf"{date}(?:[t ,_]+{_TIME}{_ZONE})?") for date in _DATES),
    re.compile(rf"(?P<year>9999)(?P<month>99)(?P<day>99)(?:[t :_]*{_TIME}{_ZONE})?"),
]
_DIGIT_FIELDS = ("year", "month", "day", "first", "other", "hour", "minute", "second", "tenth")
_FIELD_TYPES = dict.fromkeys((*_DIGIT_FIELDS, "zoned", "has_year"), "int8") | {
    "year": "int16",
    "offset": "int32",
}
_YEARS = range(1800, 2201)
_MONTH_STARTS = (
    np.arange("1800-01", "2201-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)
)


@dataclass(frozen=True)
class Stamps:
    """A time for each row.

    Attributes
    ----------
    wall_s : seconds from 1970 on the clock that the stamps are written in.
    offset_s : how far each is ahead of UTC, where the stamps say so.
    has_year : False where the stamps have no year, and so were put on the nominal year.
    hour_24 : days end at 24:00, which shows that the stamps mark the ends of intervals.
    length_s : how long each row lasts, where the rows are ranges or numbered periods. The stamps are then their starts.
    second_pass : the rows that the file marks as the second pass through the repeated autumn hour, if it marks any.
    """

    wall_s: Int64s
    offset_s: Int64s | None = None
    has_year: bool = True
    hour_24: bool = False
    notes: tuple[Note, ...] = ()
    length_s: Int64s | None = None
    second_pass: NDArray[np.bool_] | None = None

    def are_ends(self, convention: str | None) -> bool:
        """Whether they mark the ends of their rows: as `convention` says, or else as days that close at 24:00 show."""
        return convention == "end" or (convention is None and self.hour_24)

    def at(self, rows: Int64s) -> Stamps:
        """The stamps of some of the rows."""
        by_row: dict[str, Any] = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **by_row)


def days_from_1970(year: Int64s | int, month: Int64s | int, day: Int64s | int) -> Int64s:
    """Days from 1 January 1970. A day past the end of its month runs into the next."""
    months = np.asarray((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return months.astype("datetime64[D]").astype(np.int64) + day - 1


def calendar_fields(wall_s: Int64s) -> tuple[Int64s, Int64s, Int64s]:
    """Year, month and day of the month."""
    days = (wall_s // DAY_S).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    count = months.astype(np.int64)
    return count // 12 + 1970, count % 12 + 1, (days - months).astype(np.int64) + 1


def stamps_from_fields(
    year: Int64s | None, month: Int64s, day: Int64s, second: Int64s, where: RowLocator
) -> Stamps:
    """Stamps from calendar fields and the second of the day, which may be 24:00."""
    has_year = year is not None
    if year is None:
        nominal = NOMINAL_LEAP_YEAR if ((month == 2) & (day == 29)).any() else NOMINAL_YEAR
        year = np.broadcast_to(np.int64(nominal), month.shape)
    wall_s = np.empty(len(month), np.int64)
    for span in chunks(len(month)):
        y, m, d, s = (np.asarray(part[span], np.int64) for part in (year, month, day, second))
        y = np.where(y < 100, y + np.where(y < 60, 2000, 1900), y)
        months = (12 * (y - _YEARS.start) + m - 1).clip(0, _MONTH_STARTS.size - 2)
        days = _MONTH_STARTS[months] + d - 1
        valid = (y >= _YEARS.start) & (y < _YEARS.stop) & (m >= 1) & (m <= 12) & (d >= 1)
        valid &= (days < _MONTH_STARTS[months + 1]) & (s >= 0) & (s <= DAY_S)
        if not valid.all():
            row = int(valid.argmin())
            raise InputError(
                f"{where(span.start + row)}: year {y[row]}, month {m[row]}, day {d[row]}, "
                f"hour {s[row] / 3600:g} is no date and time; correct it."
            )
        wall_s[span] = days * DAY_S + s
    return Stamps(wall_s, has_year=has_year, hour_24=bool((second == DAY_S).any()))


def parse_stamps(
    texts: Sequence[str] | NDArray[np.object_], where: RowLocator, dayfirst: bool | None = None
) -> Stamps:
    """Read dates with or without a time of day and a UTC offset. `where` names a row in messages."""
    fields: dict[str, NDArray[Any]] = {
        name: np.zeros(len(texts), kind) for name, kind in _FIELD_TYPES.items()
    }
    for span in chunks(len(texts)):
        for rows, found in _read_fields(texts[span], where, span.start):
            for name, values in found.items():
                fields[name][span][rows] = values
    bad = (fields["minute"] > 60) | (fields["second"] > 60) | (np.abs(fields["offset"]) > 14 * 3600)
    for flag in ("zoned", "has_year"):
        bad |= fields[flag] != (2 * np.count_nonzero(fields[flag]) > len(texts))
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{where(row)}: the stamp {texts[row]!r} is no time, or unlike the rest; correct it."
        )
    year = fields["year"] if fields["has_year"][0] else None
    second: Int64s = np.int32(3600) * fields.pop("hour") + np.int32(60) * fields.pop("minute")
    second += fields.pop("second") + (fields.pop("tenth") >= 5)

    def read(day_is_first: bool) -> Stamps:
        day, month = ("first", "other") if day_is_first else ("other", "first")
        return stamps_from_fields(
            year, fields["month"] + fields[month], fields["day"] + fields[day], second, where
        )

    notes: tuple[Note, ...] = ()
    if dayfirst is None and (fields["first"] != fields["other"]).any():
        dayfirst = _day_is_first(fields["first"], fields["other"], read)
        if dayfirst is None:
            row = int((fields["first"] != fields["other"]).argmax())
            raise InputError(
                f"{where(row)}: in {texts[row]!r} the day cannot be told from the month; pass dayfirst=True "
                "(--dayfirst) or dayfirst=False (--monthfirst)."
            )
        order = "day" if dayfirst else "month"
        notes = (Note(f"dates_{order}_first", f"Dates are read {order} first: only that order fits them."),)
    stamps = read(bool(dayfirst))
    offset_s = fields["offset"].astype(np.int64) if fields["zoned"][0] else None
    return Stamps(stamps.wall_s, offset_s, stamps.has_year, stamps.hour_24, notes)


def _day_is_first(first: Int64s, other: Int64s, read: Callable[[bool], Stamps]) -> bool | None:
    """Whether dates such as 01/02/2024 have the day first, or None if that cannot be told.

    A field above 12 settles it. Otherwise the order is taken that alone leaves no gap of more than a day.
    """
    if first.max() > 12 or other.max() > 12:
        return bool((first > 12).sum() >= (other > 12).sum())
    unbroken = [
        order for order in (True, False) if np.diff(np.sort(read(order).wall_s)).max(initial=0) <= DAY_S
    ]
    return unbroken[0] if len(unbroken) == 1 else None


def _read_fields(
    texts: Sequence[str] | NDArray[np.object_], where: RowLocator, first_row: int
) -> Iterator[tuple[Int64s, dict[str, Int64s | int]]]:
    """For each shape of stamp in a chunk, yield the rows that have it and their date and time fields."""
    width = max(min(max(map(len, texts)), _MAX_CHARACTERS), 1)
    try:
        raw = np.array(texts, dtype=f"S{width}")
    except UnicodeEncodeError:
        plain = (" ".join(text.replace("\u2212", "-").split()) for text in texts)
        raw = np.array([text.encode("ascii", "replace") for text in plain], dtype=f"S{width}")
    characters = raw.view(np.uint8).reshape(len(raw), width)
    is_digit = (characters >= ord("0")) & (characters <= ord("9"))
    shapes = np.where(is_digit, np.uint8(ord("9")), characters).view(f"S{width}").ravel()
    pending = np.arange(len(raw))
    while pending.size:
        alike = shapes[pending] == shapes[pending[0]]
        rows, pending = pending[alike], pending[~alike]
        shape = shapes[rows[0]].decode().lower().rstrip()
        indent = len(shape) - len(shape.lstrip(" '"))
        match = next(filter(None, (pattern.fullmatch(shape, indent) for pattern in _PATTERNS)), None)
        if match is None:
            raise InputError(
                f"{where(first_row + int(rows[0]))}: {texts[rows[0]][:_MAX_CHARACTERS]!r} is not a date and time; "
                "write it as in 2024-03-31 13:00."
            )
        yield rows, _fields_of_shape(match, characters[rows])


def _fields_of_shape(match: re.Match[str], characters: NDArray[np.uint8]) -> dict[str, Int64s | int]:
    found = {name: text for name, text in match.groupdict().items() if text}

    def digits(name: str) -> Int64s | int:
        value: Int64s | int = 0
        for position in range(*match.span(name)) if name in found else ():
            value = 10 * value + characters[:, position].astype(np.int64) - ord("0")
        return value

    fields = {name: digits(name) for name in _DIGIT_FIELDS if name in found}
    if "name" in found:
        fields["month"] = MONTHS[found["name"]]
    if "half" in found:
        fields["hour"] = fields["hour"] % 12 + 12 * (found["half"] == "p")
    sign = -1 if found.get("sign") == "-" else 1
    fields["offset"] = sign * (3600 * digits("zone_hour") + 60 * digits("zone_minute"))
    return {**fields, "zoned": int("utc" in found or "sign" in found), "has_year": int("year" in found)}
