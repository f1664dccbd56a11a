"""Read what an acceptance test needs besides the weather: the meter, and the agreed exclusions."""

import datetime as dt
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.parts.service.keys import is_recurring, moment
from yieldengine.reading import parse_timezone, read_cells, read_document
from yieldengine.reading.calendar_periods import FREQUENCIES
from yieldengine.reading.calendar_table import CalendarColumn, read_calendar_column
from yieldengine.reading.intervals import CONVENTIONS
from yieldengine.reading.series import Advice, SeriesColumn, read_column

_SCALES = {"k": 1e-3, "m": 1.0, "g": 1e3}
_UNIT = re.compile(
    r"(?<![a-z])(?:(k)(?:ilo)?|(m)(?:ega)?|(g)(?:iga)?)w(?:atts?)?e?([-_ .·*]?h(?:(?:ou)?rs?)?)?e?(?![a-z])"
)
_MULTIPLE = re.compile(r"thousand|million|(?<![a-z])mil(es)?(?![a-z])|(?<!\d)1?[,.']?000(?!\d)|10\^")
_RATE = re.compile(r"h[e_ ]*(?:/|per)[_ ]*(d|mo|y|a|m2|m²)")
_ADVICE = Advice(
    no_time_column="give each reading a row, with its time, its date, or its year and month (2012-01).",
    no_value_column="name the one to use with column= (--meter-column).",
)
_FLAG = re.compile(r"--(stamps|timezone|dayfirst|monthfirst|period|where)\b")


def with_meter_flags(message: str) -> str:
    """The message with --meter-stamps for --stamps, and so on, since the plain flags are the weather's."""
    return _FLAG.sub(r"--meter-\1", message)


def meter_unit_in(label: str, source: str, period: str | None = None) -> tuple[float, bool] | None:
    """The factor to MW or MWh of the unit that a label names, and whether it is energy; None if it names no unit."""
    text = label.lower()
    if not (written := _UNIT.search(text)):
        return None
    rate = _RATE.search(text)
    if _MULTIPLE.search(text) or (rate and not (period or "").startswith(rate[1])):
        raise InputError(
            f"{source}: {label!r} is not a plain unit of each reading; convert the values, or give unit "
            "(--meter-unit) as kW, MW, kWh, MWh or GWh."
        )
    return _SCALES[written[1] or written[2] or written[3]], bool(written[4])


def required_meter_unit(label: str, source: str, period: str | None = None) -> tuple[float, bool]:
    """Like `meter_unit_in`, but a label that names no unit is an error."""
    if found := meter_unit_in(label, source, period):
        return found
    raise InputError(
        f"{source}: the unit of {label} is not known; give unit (--meter-unit) as kW, MW, kWh, MWh or GWh."
    )


def check_period(period: str | None) -> None:
    if period is not None and period not in FREQUENCIES:
        raise InputError(f"The meter's period must be day or month, not {period!r}.")


def check_quantity(label: str, quantity: str, source: str) -> None:
    """Refuse a column labelled gross in a test on net power, and the other way round."""
    other = "gross" if quantity == "net" else "net"
    if re.search(rf"(?<![a-z]){other}(?![a-z])", label.lower()):
        raise InputError(
            f"{source}: its column is {label}, but the test is on {quantity} power; test on {other}."
        )


def read_meter(
    path: str | os.PathLike[str],
    quantity: str = "net",
    *,
    column: str | int | None = None,
    unit: str | None = None,
    timezone: str | float | dt.tzinfo | None = None,
    stamps: str | None = None,
    dayfirst: bool | None = None,
    period: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> pd.Series:
    """A meter's readings, NaN where there is none.

    Parameters
    ----------
    path : a CSV or xlsx file with a row for each interval of an hour or less, each day or each month.
    quantity, column : the column is `column`, or else the one named for "net" or "gross", or the only one of numbers.
    unit : kW, MW, kWh, MWh or GWh, if the column's label does not say.
    timezone : the stamps' clock. Days and months without one are on the site's clock.
    stamps : what a stamp marks: the "start", "middle" or "end" of its interval.
    dayfirst : how to read 01/02/2024.
    period : "day" or "month", where the stamps are too few or too far apart to show it.
    where : the rows to read from a table of several meters, as in {"meter": "Main"}.

    Returns
    -------
    Intervals of an hour or less come as mean MW by zone-aware start. Days and months come on a PeriodIndex,
    since their hours depend on the site's clock: as energy, named `meter_mwh`, or mean power, named `meter_mw`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("meter.csv").write_text("date,net_mwh\\n2024-06-01,1510\\n2024-06-02,1480\\n2024-06-03,990\\n")
    >>> ye.read_meter("meter.csv").tolist()
    [1510.0, 1480.0, 990.0]
    """
    check_period(period)
    column = None if column is None else str(column)
    timezone = timezone if isinstance(timezone, str | None) else str(parse_timezone(timezone))
    if stamps not in (None, *CONVENTIONS):
        raise InputError(f"The meter's stamps must be start, middle or end, not {stamps!r}.")
    names = [*(f"{quantity}_{known}" for known in ("mwh", "kwh", "gwh", "mw", "kw")), quantity]
    document, source = read_document(path), os.path.basename(path)
    try:
        long = read_calendar_column(
            document, names, column, timezone, stamps, dayfirst, period, where, _ADVICE
        )
        found = long or read_column(
            path,
            names,
            column,
            timezone,
            stamps,
            dayfirst,
            where or {},
            lambda heading: required_meter_unit(unit or heading, str(path)),
            _ADVICE,
        )
    except InputError as error:
        raise InputError(with_meter_flags(str(error))) from None
    if column is None:
        check_quantity(found.label, quantity, str(path))
    if isinstance(found, SeriesColumn):
        meter = _short_intervals(found, unit, period, str(path))
    else:
        meter = _days_or_months(found, unit, str(path))
    meter.attrs |= {
        "source": source,
        "quantity": "gross" if "gross" in found.label.lower() else quantity,
        "sha256": document.sha256,
        "notes": tuple(note.reworded(with_meter_flags(note)) for note in found.notes),
    }
    return meter


def _days_or_months(found: CalendarColumn, unit: str | None, path: str) -> pd.Series:
    period = "day" if found.values.index.freqstr == "D" else "month"
    scale, is_energy = required_meter_unit(unit or found.label, path, period)
    if found.values.isna().all() or np.isinf(found.values).any():
        raise InputError(f"{path}: {found.label!r} is empty or has an infinite value; correct it.")
    check_placeholders(found.values, path)
    meter = (found.values * scale).rename("meter_mwh" if is_energy else "meter_mw")
    meter.attrs = {"timezone": str(found.zone)} if found.zone else {}
    return meter


def check_placeholders(values: pd.Series, source: str) -> None:
    """Refuse a logger's codes for no reading, such as -9999.

    Spread over a month, such a code would look like a plant that stood still.
    """
    if len(marks := values[values.isin((-999, -9999, -99999, -999.9, -9999.9))]):
        raise InputError(
            f"{source}: {marks.iloc[0]:g} for {marks.index[0]} is a mark for no reading; blank it."
        )


def _short_intervals(found: SeriesColumn, unit: str | None, period: str | None, path: str) -> pd.Series:
    if found.start is None or found.step_minutes is None:
        raise InputError(
            f"{path}: a meter's readings need time stamps; add a column of times, dates or months (2012-01)."
        )
    if period:
        raise InputError(
            f"{path}: its rows are {found.step_minutes} minutes apart, not a {period}; omit the period."
        )
    scale, is_energy = required_meter_unit(unit or found.heading, path)
    index = pd.date_range(
        found.start, periods=len(found.values), freq=f"{found.step_minutes}min", name="time"
    )
    return pd.Series(
        found.values * scale * (60 / found.step_minutes if is_energy else 1), index, name="meter_mw"
    )


def read_exclusions(path: str | os.PathLike[str]) -> list[tuple[str, str, str]]:
    """Read a file's rows of start, end and reason, under any header or none."""
    cells = read_cells(path)
    if len(cells.rows[0]) < 2:
        raise InputError(f"{path}: needs the columns start, end and, if you like, reason; add them.")
    dated = (
        index
        for index, row in enumerate(cells.rows)
        if re.search(r"\d", row[1]) or re.match(r"\d+[-/.]\d", row[0])
    )
    first = next(dated, len(cells.rows))
    header = [name.lower() for name in cells.rows[first - 1]] if first else []
    start, end, reason = (
        header.index(name) if name in header else place
        for place, name in enumerate(("start", "end", "reason"))
    )
    return [(row[start], row[end], row[reason] if reason < len(row) else "") for row in cells.rows[first:]]


def exclusion_table(exclusions: Iterable[Sequence[object]], zone: dt.tzinfo) -> pd.DataFrame:
    """The exclusions as a table of start, end and reason, with ISO times that carry their UTC offsets.

    A time without an offset is in `zone`. An end given as a date includes that day.
    """
    rows = []
    for first, last, *reason in exclusions:
        try:
            if is_recurring(str(first)) or is_recurring(str(last)):
                raise ValueError
            ends = [moment(str(text), 0, end) for text, end in ((first, False), (last, True))]
        except ValueError:
            raise InputError(
                f"The exclusion {first} to {last} cannot be read; write 2016-03-09 or 2016-03-09 14:00."
            ) from None
        ends = [time.replace(tzinfo=time.tzinfo or zone) for time in ends]
        if ends[0] >= ends[1]:
            raise InputError(f"The exclusion {first} to {last} runs backwards; swap its ends.")
        rows.append((*(time.isoformat() for time in ends), str(reason[0]) if reason else ""))
    return pd.DataFrame(rows, columns=["start", "end", "reason"], dtype=str)
