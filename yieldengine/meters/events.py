"""An operator's event log: outages, curtailment orders and parts of the field out of service, each excused or not."""

import datetime as dt
import os
from typing import Any, TypeAlias

import pandas as pd

from yieldengine.meters.event_rows import COLUMNS, ENDS, events_in, places_of
from yieldengine.reading import parse_timezone, read_cells
from yieldengine.reading.units import is_units
from yieldengine.support.notes import Note

EventLog: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read_events(
    path: str | os.PathLike[str],
    *,
    timezone: str | float | dt.tzinfo | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """An operator's event log. A study takes the file's path too, so this is needed only for its options.

    Parameters
    ----------
    path : a CSV or xlsx file with the columns start, end, kind, value, excused and reason.
    timezone : the clock of its times, where they carry no offset. Without it, a study takes the site's.
    dayfirst : how to read 01/02/2024.

    Returns
    -------
    A row for each event. `kind` is outage, curtailment or field, and `value` is the MW that a curtailment allows or
    the share of the field that is out. An `end` that was a date alone is the midnight that closes that day.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("log.csv").write_text("start,end,kind,value,excused\\n2024-06-01,2024-06-02,field,20 %,yes\\n")
    >>> ye.read_events("log.csv")["value"].tolist()
    [0.2]
    """
    cells = read_cells(path, as_shown=True)
    top = max(range(len(cells.rows[:20])), key=lambda at: len(places_of(cells.rows[at])))
    header = labels = cells.rows[top]
    title = " ".join(cell for row in cells.rows[:top] for cell in row)
    if top + 1 < len(cells.rows) and is_units(cells.rows[top + 1]):
        top += 1
        labels = [
            f"{label} ({unit.strip('()[]')})" for label, unit in zip(header, cells.rows[top], strict=True)
        ]
    lines = {
        f"{path}, line {number}": row
        for number, row in zip(cells.lines[top + 1 :], cells.rows[top + 1 :], strict=True)
        if row != header
    }
    zone = None if timezone is None else parse_timezone(timezone)
    events = events_in(os.fspath(path), labels, lines, title, dayfirst, zone, cells.decimal)
    events.attrs = {"source": os.path.basename(path), "sha256": cells.sha256}
    return events


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    return value.isoformat(" ", "seconds") if isinstance(value, dt.datetime) else str(value).strip()


def event_table(log: EventLog | None, zone: dt.tzinfo) -> tuple[pd.DataFrame, list[Note]]:
    """The log in order of time, with ISO times in `zone`, and a note on any repeated rows, which count once."""
    frame = read_events(log) if isinstance(log, str | os.PathLike) else log
    if frame is None or frame.empty:
        frame = pd.DataFrame(columns=COLUMNS)
    lines = {
        f"events, row {at}": list(map(_text, row)) for at, row in enumerate(frame.astype(object).values, 1)
    }
    events = events_in("events", list(map(str, frame.columns)), lines)
    for column in ENDS:
        times = (time.to_pydatetime() for time in events[column])
        events[column] = [
            time.replace(tzinfo=time.tzinfo or zone).astimezone(zone).isoformat() for time in times
        ]
    repeated, notes = events.duplicated(), []
    if repeated.any():
        text = f"The log repeats {repeated.sum():,} of its events, the first from {events.start[repeated].iloc[0]}"
        notes.append(Note("repeated_events", f"{text}; each counts once."))
    events = events[~repeated].sort_values("start", key=seconds_of, kind="stable", ignore_index=True)
    events.attrs = frame.attrs
    return events, notes


def seconds_of(times: pd.Series) -> pd.Series:
    """ISO times with offsets as Unix times."""
    return times.map(lambda text: dt.datetime.fromisoformat(text).timestamp()).astype(float)
