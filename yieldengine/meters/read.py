"""Read a meter's file."""

import datetime as dt
import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.meters import registers
from yieldengine.reading import Document, parse_timezone, read_document
from yieldengine.reading.calendar_periods import FREQUENCIES
from yieldengine.reading.calendar_table import CalendarColumn, read_calendar_column
from yieldengine.reading.intervals import ASSUMED_CONVENTION_CODES, CONVENTIONS
from yieldengine.reading.series import Advice, SeriesColumn, read_column
from yieldengine.reading.series_table import series_table
from yieldengine.support.notes import Note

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


class _Options(NamedTuple):
    """The keywords of `read_meter` that hold for every column."""

    unit: str | None
    timezone: str | None
    stamps: str | None
    dayfirst: bool | None
    period: str | None
    where: Mapping[str, Any] | None
    cumulative: bool | None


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


def metered_quantity(meter: pd.Series, given: str | None) -> str:
    """The quantity as it is given, or else what the meter was read as or is named for: "net" or "gross"."""
    quantity = given or meter.attrs.get("quantity", "gross" if "gross" in str(meter.name).lower() else "net")
    if quantity not in ("net", "gross"):
        raise InputError(f"quantity must be net or gross, not {quantity!r}.")
    check_quantity(str(meter.name), quantity, meter.attrs.get("source", "meter"))
    return str(quantity)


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
    import_column: str | int | None = None,
    cumulative: bool | None = None,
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
    import_column : the import register, to take off the export in `column`. Two that are so labelled need no naming.
    cumulative : whether the values are counts that run on, whose differences are taken. By default they show it.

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
    document, source = read_document(path), os.path.basename(path)
    how = _Options(unit, timezone, stamps, dayfirst, period, where, cumulative)
    if quantity == "net" and column is None and import_column is None:
        column, import_column = registers.export_and_import(series_table(document).labels) or (None, None)
    meter, label, notes = _read_column(document, quantity, column, how)
    if column is None:
        check_quantity(label, quantity, document.name)
    attrs = meter.attrs
    if import_column is not None:
        imported, import_label, more = _read_column(document, quantity, str(import_column), how)
        if quantity != "net" or import_label == label:
            raise InputError(
                f"{source}: an import is taken off the export to give net; name two columns, for net."
            )
        meter = registers.netted(meter, imported, document.name)
        notes += [*more, Note("registers_netted", f"Net is {label!r} less {import_label!r}.")]
    meter.attrs = attrs | {
        "source": source,
        "quantity": "gross" if "gross" in label.lower() else quantity,
        "label": label if import_column is None else "net",
        "sha256": document.sha256,
        "notes": tuple(dict.fromkeys(note.reworded(with_meter_flags(note)) for note in notes)),
    }
    return meter


def _read_column(
    document: Document, quantity: str, column: str | None, how: _Options
) -> tuple[pd.Series, str, list[Note]]:
    """One column as a meter, with its label and the notes from reading it."""
    names = [*(f"{quantity}_{known}" for known in ("mwh", "kwh", "gwh", "mw", "kw")), quantity]
    path, times = document.name, (how.timezone, how.stamps, how.dayfirst)
    try:
        found = read_calendar_column(
            document, names, column, *times, how.period, how.where, _ADVICE
        ) or read_column(
            path,
            names,
            column,
            *times,
            how.where or {},
            lambda heading: required_meter_unit(how.unit or heading, path),
            _ADVICE,
        )
    except InputError as error:
        raise InputError(with_meter_flags(str(error))) from None
    if isinstance(found, SeriesColumn):
        meter, notes = _short_intervals(found, how, path)
    else:
        meter, notes = _days_or_months(found, how, path)
    return meter, found.label, notes


def _is_cumulative(
    values: pd.Series, label: str, is_energy: bool, said: bool | None, per_day: int = 0
) -> bool:
    if said and not is_energy:
        raise InputError(f"{label!r} is a power, but a cumulative register counts energy; check its unit.")
    return is_energy and registers.is_cumulative(values.to_numpy(), label, per_day) if said is None else said


def _days_or_months(found: CalendarColumn, how: _Options, path: str) -> tuple[pd.Series, list[Note]]:
    values, notes = found.values, list(found.notes)
    period = "day" if values.index.freqstr == "D" else "month"
    scale, is_energy = required_meter_unit(how.unit or found.label, path, period)
    if values.isna().all() or np.isinf(values).any():
        raise InputError(f"{path}: {found.label!r} is empty or has an infinite value; correct it.")
    check_placeholders(values, path)
    if _is_cumulative(values, found.label, is_energy, how.cumulative):
        every = pd.period_range(values.index[0], values.index[-1], name=values.index.name)
        values, more = registers.differences(values.reindex(every), found.label, found.stamps_close)
        notes += more
    meter = (values * scale).rename("meter_mwh" if is_energy else "meter_mw")
    meter.attrs = {"timezone": str(found.zone)} if found.zone else {}
    return meter, notes


def check_placeholders(values: pd.Series, source: str) -> None:
    """Refuse a logger's codes for no reading, such as -9999.

    Spread over a month, such a code would look like a plant that stood still.
    """
    if len(marks := values[values.isin((-999, -9999, -99999, -999.9, -9999.9))]):
        raise InputError(
            f"{source}: {marks.iloc[0]:g} for {marks.index[0]} is a mark for no reading; blank it."
        )


def _short_intervals(found: SeriesColumn, how: _Options, path: str) -> tuple[pd.Series, list[Note]]:
    minutes, notes = found.step_minutes, list(found.notes)
    if found.start is None or minutes is None:
        raise InputError(
            f"{path}: a meter's readings need time stamps; add a column of times, dates or months (2012-01)."
        )
    if how.period:
        raise InputError(
            f"{path}: its rows are {minutes} minutes apart, not a {how.period}; omit the period."
        )
    scale, is_energy = required_meter_unit(how.unit or found.heading, path)
    index = pd.date_range(found.start, periods=len(found.values), freq=f"{minutes}min", name="time")
    values = pd.Series(found.values, index, name="meter_mw")
    if _is_cumulative(values, found.label, is_energy, how.cumulative, 1440 // minutes):
        at_stamps = values.set_axis(index + pd.Timedelta(seconds=found.stamp_offset_s))
        values, more = registers.differences(at_stamps, found.label, closes=False)
        notes = [note for note in notes if note.code not in ASSUMED_CONVENTION_CODES.values()] + more
    return values * scale * (60 / minutes if is_energy else 1), notes
