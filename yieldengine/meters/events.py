"""An operator's event log: outages, curtailment orders and parts of the field out of service, each excused or not."""

import datetime as dt
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from yieldengine.errors import InputError
from yieldengine.reading import dialect, parse_timezone, read_cells
from yieldengine.reading.names import fold, without_brackets
from yieldengine.reading.stamps import DAY_S, parse_stamps
from yieldengine.reading.unit_and_total_rows import is_units
from yieldengine.reading.zones import fixed_zone, zone_in_label
from yieldengine.support.notes import Note

EventLog: TypeAlias = str | os.PathLike[str] | pd.DataFrame
COLUMNS = ("start", "end", "kind", "value", "excused", "reason")

# What each column, kind and answer may be called, in lower-case letters alone.
_WHEN = "(date|time|datetime|dateandtime)?(utc|gmt|local|[pmeh]st)?"
_LABELS = {
    "start": f"(event)?(start(ed)?|begin|from|inicio|desde){_WHEN}",
    "end": f"(event)?(end(ed)?|finish|to|until|fin|hasta){_WHEN}",
    "kind": "(event)?(kind|type|category|tipo)|event",
    "value": "(value|valor|limit)(mw|kw)?",
    "excused": "(is)?(excused|excusable)",
    "reason": "reason|cause|description|comments?|remarks?|notes?|motivo|causa",
}
_KINDS = {
    "outage": "(plant|full|forced|planned|unplanned|scheduled)?(outage|stop|shutdown|trip|parada)",
    "curtailment": "(grid)?curtail(ment|ed)?(order)?",
    "field": "(solar)?field(outage|out)?",
}
_ANSWERS = {"yes": "y|yes|true|1|x|si|excused", "no": "n|no|false|0|(not|un|non)excused"}
_EITHER_ORDER = re.compile(r"\W*(\d\d?)[-/.](\d\d?)[-/.]\d")
_VALUE = re.compile(r"(?P<number>.*?)\s*(?P<unit>%|[km]w)?e?", re.IGNORECASE)
_UNIT_IN_LABEL = re.compile(r"%|(?<![a-z])[km]w(?![a-z])")


class _Row(NamedTuple):
    where: str  # its place, for a message
    cells: Mapping[str, str]  # by column


def _name_of(text: str, names: Mapping[str, str]) -> str | None:
    return next((name for name, forms in names.items() if re.fullmatch(forms, fold(text))), None)


def _places(labels: Sequence[str]) -> dict[str, list[int]]:
    """The places of each column among the labels. A start or an end may have two: its date and its time."""
    places: dict[str, list[int]] = {}
    for place, label in enumerate(labels):
        if name := _name_of(without_brackets(label), _LABELS):
            places.setdefault(name, []).append(place)
    for name, found in places.items():
        if exact := [place for place in found if fold(labels[place]) == name and name not in COLUMNS[:2]]:
            places[name] = exact
    return places


def _day_is_first(rows: Sequence[_Row]) -> bool | None:
    """Whether dates such as 01/02/2024 have the day first. Only a field above 12 can show that."""
    found = (_EITHER_ORDER.match(row.cells[end]) for row in rows for end in COLUMNS[:2])
    pairs = [(int(match[1]), int(match[2])) for match in found if match]
    if not pairs or max(map(max, pairs)) <= 12:
        return None
    return max(first for first, _ in pairs) > 12


def _time(row: _Row, column: str, dayfirst: bool | None, zone: dt.tzinfo | None) -> pd.Timestamp:
    """A row's start or end. An end without a time of day is the midnight that closes that day."""
    text = row.cells[column]
    if not text:
        raise InputError(
            f"{row.where}: has no {column}; give one. An event that goes on may end in the future."
        )
    if dayfirst is None and (match := _EITHER_ORDER.match(text)) and int(match[1]) != int(match[2]):
        raise InputError(
            f"{row.where}: in {text!r} the day cannot be told from the month; write it as in 2024-03-31, or pass "
            "dayfirst to read_events (--events-dayfirst or --events-monthfirst)."
        )
    stamps = parse_stamps([text], lambda _: row.where, bool(dayfirst))
    if not stamps.has_year:
        raise InputError(f"{row.where}: {text!r} has no year; add it.")
    wall_s = int(stamps.wall_s[0])
    has_time = wall_s % DAY_S or stamps.hour_24 or re.search(r"\d:\d\d|[ T_]00(\.?00)?$|\d ?am$", text, re.I)
    time = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=wall_s, days=column == "end" and not has_time)
    zone = zone if stamps.offset_s is None else fixed_zone(int(stamps.offset_s[0]))
    return pd.Timestamp(time.replace(tzinfo=zone))


def _value(row: _Row, kind: str, label: str, decimal: str | None) -> float:
    """The MW of a curtailment, or the share of the field that is out; NaN for an outage."""
    text = row.cells.get("value", "")
    written = _VALUE.fullmatch(text)
    assert written
    number, units = dialect.parse_number(written["number"], decimal), _UNIT_IN_LABEL.findall(label.lower())
    units = [written["unit"].lower()] if written["unit"] else units
    if kind == "outage":
        if number not in (None, 0, 100 if "%" in units else 1):
            raise InputError(
                f"{row.where}: an outage stops the whole plant, so it takes no value ({text}). Blank it, or log a "
                "partial outage as a curtailment to the MW that were left."
            )
        return float("nan")
    if kind == "curtailment":
        if number is None or number < 0 or written["unit"] == "%":
            raise InputError(
                f"{row.where}: a curtailment's value is the MW that may be exported, not {text!r}."
            )
        return number / 1000 if "kw" in units else number
    share = None if number is None else number / 100 if "%" in units else number
    if share is None or not 0 <= share <= 1 or written["unit"] not in (None, "%"):
        raise InputError(
            f"{row.where}: a field event's value is the share out, as 0.2 or 20 %, not {text!r}."
        )
    return share


def _choice(row: _Row, column: str, choices: Mapping[str, str]) -> str:
    if found := _name_of(row.cells[column].removesuffix(".0"), choices):
        return found
    raise InputError(f"{row.where}: {column} is {row.cells[column]!r}; write one of {', '.join(choices)}.")


def _parsed(
    source: str,
    labels: Sequence[str],
    lines: Mapping[str, Sequence[str]],
    dayfirst: bool | None = None,
    zone: dt.tzinfo | None = None,
    decimal: str | None = ".",
) -> pd.DataFrame:
    """The events of a table of text, whose `lines` are keyed by their places."""
    places = _places(labels)
    if lacking := [name for name in ("start", "end", "kind", "excused") if name not in places]:
        raise InputError(
            f"{source}: has no column {' or '.join(lacking)}; an event log has {', '.join(COLUMNS)}."
        )
    rows = [
        _Row(where, {name: " ".join(cells[at] for at in found).strip() for name, found in places.items()})
        for where, cells in lines.items()
    ]
    label = {name: " ".join(labels[at] for at in found).lower() for name, found in places.items()}
    if dayfirst is None:
        order = re.search(r"(dd)[-/.]mm|mm[-/.]dd[-/.]y", label["start"])
        dayfirst = bool(order[1]) if order else _day_is_first(rows)
    zone = zone or zone_in_label(" ".join(labels[at] for at in (*places["start"], *places["end"])))
    events = []
    for row in rows:
        start, end = (_time(row, column, dayfirst, zone) for column in COLUMNS[:2])
        if bool(start.tz) != bool(end.tz):
            raise InputError(
                f"{row.where}: only one of its times has a UTC offset; give it to both or neither."
            )
        if end <= start:
            raise InputError(f"{row.where}: the event does not end after it starts; correct its times.")
        kind = _choice(row, "kind", _KINDS)
        value, excused = _value(row, kind, label.get("value", ""), decimal), _choice(row, "excused", _ANSWERS)
        events.append((start, end, kind, value, excused == "yes", row.cells.get("reason", "")))
    return pd.DataFrame(events, columns=COLUMNS).astype({"value": float, "excused": bool})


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
    cells = read_cells(path, keep_midnights=True)
    top = max(range(len(cells.rows[:20])), key=lambda at: len(_places(cells.rows[at])))
    header = labels = cells.rows[top]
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
    events = _parsed(os.fspath(path), labels, lines, dayfirst, zone, cells.decimal)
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
    events = _parsed("events", list(map(str, frame.columns)), lines)
    for column in COLUMNS[:2]:
        times = (time.to_pydatetime() for time in events[column])
        events[column] = [
            time.replace(tzinfo=time.tzinfo or zone).astimezone(zone).isoformat() for time in times
        ]
    repeated = events.duplicated()
    notes = [
        Note(
            "repeated_events",
            f"The log repeats {repeated.sum():,} of its events, the first from {start}; each counts once.",
        )
        for start in events.start[repeated][:1]
    ]
    events = events[~repeated].sort_values("start", key=seconds_of, kind="stable", ignore_index=True)
    events.attrs = frame.attrs
    return events, notes


def seconds_of(times: pd.Series) -> pd.Series:
    """ISO times with offsets as Unix times."""
    return times.map(lambda text: dt.datetime.fromisoformat(text).timestamp()).astype(float)
