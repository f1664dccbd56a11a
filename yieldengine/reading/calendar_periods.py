"""Find the day or calendar month that each stamp stands for, in a table of daily or monthly values."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.reading.stamps import (
    DAY_S,
    MONTHS,
    Int64s,
    RowLocator,
    Stamps,
    parse_stamps,
    stamps_from_fields,
)
from yieldengine.support.notes import Note

FREQUENCIES = {"day": "D", "month": "M"}
STAMPS_START_THE_MONTH = "stamps_start_the_month"  # a note's code
_NAME = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_SHORT_YEAR = re.compile(rf"{_NAME}[-/ ']+(?P<year>\d\d)")
_MONTH_FORMS = [
    re.compile(rf"{_YEAR}(?:[-/. ]|-?m)(?P<month>\d\d?)"),
    re.compile(rf"{_YEAR}(?P<month>\d\d)"),
    re.compile(rf"(?P<month>\d\d?)[-/.]{_YEAR}"),
    re.compile(rf"{_NAME}(?:[-/, ]*| de ){_YEAR}"),
    re.compile(rf"{_YEAR}[-/ ]*{_NAME}"),
    _SHORT_YEAR,
]
EITHER_ORDER = re.compile(r"\W*(\d\d?)[-/.](\d\d?)[-/.]\d")  # day and month, or month and day


def _normalised(text: str) -> str:
    """The text in lower case, with plain hyphens and single spaces."""
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", text).lower().lstrip("'").split())


def month_in(text: str) -> re.Match[str] | None:
    """The match of a text such as 2012-01 or Jan 2012, with its year and month as groups; None for any other text."""
    return next(filter(None, (form.fullmatch(_normalised(text)) for form in _MONTH_FORMS)), None)


def named_months(texts: Sequence[str], where: RowLocator) -> tuple[pd.PeriodIndex, tuple[Note, ...]]:
    """The month that each text names, and a note if a two-digit year had to be interpreted."""
    fields, short = [], []
    for row, text in enumerate(texts):
        if not (match := month_in(text)):
            raise InputError(
                f"{where(row)}: {text!r} is not a month; write it as in 2012-01, or remove the row."
            )
        parts = match.groupdict()
        fields.append((int(parts["year"]), MONTHS[parts["name"]] if "name" in parts else int(parts["month"])))
        if match.re is _SHORT_YEAR:
            short.append(row)
    year, month = np.array(fields).T
    if short and (len(texts) == 1 or not np.diff(month).all()):
        raise InputError(
            f"{where(short[0])}: {texts[short[0]]!r} may be a day or a month; write the year in full."
        )
    stamps = stamps_from_fields(year, month, np.ones_like(year), np.zeros_like(year), where)
    months = _as_index(stamps.wall_s).to_period("M")
    return months, tuple(
        Note("two_digit_year", f"{texts[row]!r} is read as the month {months[row]}.") for row in short[:1]
    )


def dates_in(texts: Sequence[str], where: RowLocator, dayfirst: bool | None) -> Stamps:
    """Like `parse_stamps`, but it knows that 01/01, 01/02, 01/03 may be months as well as days."""
    found = [EITHER_ORDER.match(text) for text in texts]
    pairs = np.array([(int(match[1]), int(match[2])) for match in found if match]).reshape(-1, 2)
    firsts = (pairs == 1).all(axis=0)
    if dayfirst is None and len(pairs) and pairs.max() <= 12 and firsts.sum() == 1:
        months = parse_stamps(texts, where, bool(firsts[0]))
        if np.ptp(months.wall_s) < 365 * DAY_S:
            raise InputError(
                f"{where(0)}: the dates may be the first of each month, or days of January; pass dayfirst=True "
                "(--dayfirst) or dayfirst=False (--monthfirst)."
            )
        return months
    return parse_stamps(texts, where, dayfirst)


def _as_index(wall_s: Int64s) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(wall_s.astype("datetime64[s]"))


def are_days_apart(wall_s: Int64s) -> bool:
    """Whether all distinct stamps are a day or more apart, allowing for a day of 23 hours."""
    return bool(np.diff(np.unique(wall_s)).min(initial=DAY_S) >= DAY_S - 3600)


def _period_of(days: pd.DatetimeIndex, marks: str | None, where: RowLocator) -> str:
    """Whether the readings are by "day" or by "month".

    Only two neighbouring readings can show that. Readings further apart may be weeks, quarters or years.
    """
    if (np.diff(np.unique(days.to_period("D").asi8)) == 1).any():
        return "day"
    in_step = days.is_month_start.all() or days.is_month_end.all() or marks == "middle"
    if in_step and (np.diff(np.unique(days.to_period("M").asi8)) == 1).any():
        return "month"
    raise InputError(
        f"{where(0)}: the stamps are neither successive days nor the starts or ends of successive months. If "
        'each reading is one day or one calendar month, say which with period="day" or "month" (--period).'
    )


def dated_periods(
    wall_s: Int64s, where: RowLocator, marks: str | None = None, period: str | None = None
) -> tuple[pd.PeriodIndex, tuple[Note, ...]]:
    """The day or month that each stamp stands for, and notes on what was assumed.

    A date stands for its own day, and the first or last day of a month for that month. `marks` says what the stamps
    mark. If that is the "end", midnight closes the day before it, and a first day closes the month before it.
    """
    second = wall_s % DAY_S
    closing = second >= DAY_S - 60
    if (odd := (second != 0) & ~closing).any() and marks != "middle":
        raise InputError(
            f"{where(int(odd.argmax()))}: the readings are a day or more apart, but this one is not at midnight. "
            "Give the clock on which it is (--timezone); or, if they are calendar days or months, dates alone."
        )
    days = _as_index(wall_s - second)
    period = period or _period_of(days, marks, where)
    periods = days.to_period(FREQUENCIES[period])
    if period == "month" and marks != "middle":
        if days.is_month_end.all() and marks != "start":
            return periods, ()
        if not days.is_month_start.all():
            raise InputError(
                f"{where(int(days.is_month_start.argmin()))}: is not the first day of a month. Months are "
                "stamped all by their first day or all by their last; write them as in 2012-01."
            )
    if marks == "end" and not closing.all():
        return periods - 1, (
            Note(
                f"stamps_end_the_{period}",
                f"Each stamp is read as the midnight that ends the {period} before it.",
            ),
        )
    if marks is None and period == "month":
        return periods, (
            Note(
                STAMPS_START_THE_MONTH,
                "Each stamp is read as the start of its month; if it ends one, pass stamps= (--stamps).",
            ),
        )
    return periods, ()


def one_per_period(
    values: Sequence[float], periods: pd.PeriodIndex, where: RowLocator
) -> tuple[pd.Series, tuple[Note, ...]]:
    """One value for each period, in order of time, and a note if rows repeat. Repeated rows must agree."""
    series = pd.Series(np.asarray(values, dtype=float), periods.rename("time"))
    kept = series.groupby(level=0).first()
    if (clash := series.notna().to_numpy() & (series.to_numpy() != kept[periods].to_numpy())).any():
        row = int(clash.argmax())
        raise InputError(f"{where(row)}: repeats {periods[row]} with another value; keep one row for it.")
    repeats = periods[periods.duplicated()]
    if repeats.empty:
        return kept, ()
    return kept, (
        Note("repeated_rows", f"{len(repeats):,} repeated rows, the first for {repeats[0]}, count once."),
    )
