"""Ranges of time in one cell: `01.01.2024 00:00 - 01.01.2024 01:00`, or hours beside a date, as in `00 - 01`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.reading.stamps import DAY_S, Int64s, RowLocator, Stamps, parse_stamps

_MARK = r"(?: ?\(([^()]+)\))?"  # a clock's name in brackets
# A dash with no spaces round it is part of a date or of a UTC offset. ISO 8601 writes a slash.
_RANGE = re.compile(
    rf"\s*(\d+[-/. ]\w+[-/. ]\d.*?){_MARK}(?:\s+(?:-|to)\s+|\s*[\u2013\u2014]\s*|/(?=\d{{4}}-))(\d.*?){_MARK}\s*"
)
_TIME_OF_DAY = r"([01]?\d|2[0-4])(?:[:.h]([0-5]\d)(?::([0-5]\d))?)?h?"
# The spaces round the dash are often of the kind that does not break, which a wrong encoding garbles.
_HOURS = re.compile(rf"\s*{_TIME_OF_DAY}[^\d-]{{0,3}}(?:[-\u2013\u2014]|to)[^\d-]{{0,3}}{_TIME_OF_DAY}\s*")
_FOUR_DIGITS = re.compile(r"^\s*(\d\d)([0-5][05]) ?- ?(\d\d)([0-5][05])\s*$")  # 0000-0100
_TWELVE_HOURS = re.compile(r"(\d\d?)((?::\d\d)*) ?([ap])\.?m\.?", re.IGNORECASE)


def is_range(text: str) -> bool:
    """Whether a cell runs from a date, with or without a time, to another date or time."""
    return bool(_RANGE.fullmatch(text))


def is_short_range(text: str) -> bool:
    """Whether a cell is a range of an hour or less, unlike a billing period."""
    for dayfirst in (True, False) if is_range(text) else ():
        with suppress(InputError):
            length_s = time_ranges([text], str, dayfirst).length_s
            return length_s is not None and 0 < length_s[0] <= 3600
    return False


def clock_in_range(text: str) -> str:
    """What a range says of its clock in brackets, such as "CET/CEST"."""
    match = _RANGE.fullmatch(text)
    return (match[4] or match[2] or "") if match else ""


def _time_between(start_s: Int64s, end_s: Int64s) -> Int64s:
    """The seconds from one time of day to another, across midnight if that is shorter."""
    return (end_s - start_s + DAY_S // 2) % DAY_S - DAY_S // 2


def _on_24_hours(time: re.Match[str]) -> str:
    return f"{int(time[1]) % 12 + 12 * (time[3].lower() == 'p')}{time[2]}"


def _hours_in(text: str) -> tuple[int, int] | None:
    """The second of the day at which a range of hours starts, and its length (s) by the clock; None for other text."""
    text = _FOUR_DIGITS.sub(r"\1:\2-\3:\4", _TWELVE_HOURS.sub(_on_24_hours, text))
    if not (match := _HOURS.fullmatch(text)):
        return None
    start_s, end_s = np.array(match.groups("0"), int).reshape(2, 3) @ (3600, 60, 1)
    return int(start_s), int(_time_between(start_s, end_s))


def is_hour_range(text: str) -> bool:
    """Whether a cell is an hour of the day or a part of one, as `00 - 01` and `13:15-13:30` are."""
    found = _hours_in(text)
    return found is not None and 0 < found[1] <= 3600


def _unlike_the_rest(text: str, place: str) -> InputError:
    return InputError(f"{place}: {text!r} is not a range of two times like the rest; mend it.")


def _whole_lengths(length_s: Int64s) -> Int64s:
    """The lengths, with the last minute or second put back where a range is written as 00:00 - 00:59."""
    return length_s + np.select([length_s % 60 == 59, length_s % 900 == 840], [1, 60])


def hour_ranges(dates: Stamps, texts: Sequence[str], where: RowLocator) -> Stamps:
    """The start and length of each row, from its date and its range of hours."""
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    found = [_hours_in(text) for text in distinct]
    if None in found:
        row = int(np.argmax(codes == found.index(None)))
        raise _unlike_the_rest(texts[row], where(row))
    start_s, length_s = np.array(found, np.int64)[codes].T
    return replace(dates, wall_s=dates.wall_s + start_s, length_s=_whole_lengths(length_s))


def range_ends(texts: Sequence[str], where: RowLocator) -> tuple[Sequence[str], Sequence[str], Sequence[str]]:
    """The texts of the ranges' starts, of the clocks that the starts name, and of their ends."""
    parts = []
    for row, text in enumerate(texts):
        if not (match := _RANGE.fullmatch(text)):
            raise _unlike_the_rest(text, where(row))
        parts.append(match.groups("")[:3])
    starts, clocks, ends = zip(*parts, strict=True)
    return starts, clocks, ends


def time_ranges(texts: Sequence[str], where: RowLocator, dayfirst: bool | None) -> Stamps:
    """The start and length of ranges that open with a date and a time. Their ends may be times of day alone."""
    starts, clocks, ends = range_ends(texts, where)
    if re.fullmatch(_TIME_OF_DAY, ends[0]):
        stamps = parse_stamps(starts, where, dayfirst)
        end_s = parse_stamps([f"1970-01-01 {text}" for text in ends], where).wall_s
        length_s = _time_between(stamps.wall_s, end_s)
    else:
        both = parse_stamps([*starts, *ends], lambda row: where(row % len(texts)), dayfirst)
        start_s, end_s = np.split(both.wall_s - (0 if both.offset_s is None else both.offset_s), 2)
        stamps, length_s = both.at(np.arange(len(texts))), end_s - start_s
    # Round the autumn change, ENTSO-E marks each start as CEST or CET.
    standard = np.array([bool(re.fullmatch("[WCE]ET", clock)) for clock in clocks])
    second_pass = standard & pd.Index(stamps.wall_s).duplicated(keep=False)
    return replace(
        stamps,
        hour_24=False,
        length_s=_whole_lengths(length_s),
        second_pass=second_pass if standard.any() else None,
    )
