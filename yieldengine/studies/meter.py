"""What an acceptance test reads besides the weather: the meter, and the agreed exclusions."""

import datetime as dt
import os
import re
from collections.abc import Iterable, Sequence

import pandas as pd

from yieldengine.case.service import is_recurring, moment
from yieldengine.errors import InputError
from yieldengine.reading import read_cells
from yieldengine.reading.series import read_column

_UNITS = {
    "mwh": (1.0, True),
    "kwh": (1e-3, True),
    "mw": (1.0, False),
    "kw": (1e-3, False),
}  # to MW(h); is it energy


def read_meter(
    path: str | os.PathLike[str],
    quantity: str = "net",
    *,
    column: str | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    stamps: str | None = None,
    dayfirst: bool | None = None,
) -> pd.Series:
    """Mean MW by zone-aware interval start, NaN where there is no reading. The unit is the column's, or `unit`."""
    names = [f"{quantity}_{known}" for known in _UNITS]
    found = read_column(path, [*names, quantity], column, timezone, stamps, dayfirst)
    if found.start is None or found.step_minutes is None:
        raise InputError(f"{path}: a meter's readings need time stamps; add a time column.")
    other = "gross" if quantity == "net" else "net"
    if column is None and re.search(rf"(?<![a-z]){other}(?![a-z])", found.label.lower()):
        raise InputError(
            f"{path}: its column is {found.label}, but the test is on {quantity} power; test on {other}."
        )
    written = re.search(r"(?<![a-z])([mk]w)e?(h?)e?(?![a-z])", (unit or found.label).lower())
    if not written:
        raise InputError(
            f"{path}: the unit of {found.label} is not known; give unit (--meter-unit) as MW, kW, MWh or kWh."
        )
    scale, is_energy = _UNITS[written[1] + written[2]]
    index = pd.date_range(
        found.start, periods=len(found.values), freq=f"{found.step_minutes}min", name="time"
    )
    meter = pd.Series(
        found.values * scale * (60 / found.step_minutes if is_energy else 1), index, name="meter_mw"
    )
    notes = tuple(note.replace("--stamps", "--meter-stamps") for note in found.notes)
    meter.attrs = {"source": os.path.basename(path), "sha256": found.sha256, "notes": notes}
    return meter


def read_exclusions(path: str | os.PathLike[str]) -> list[tuple[str, str, str]]:
    """Rows of start, end and reason, under any header."""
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
    """ISO times with their offsets. A time without one is on the clock of `zone`, and a last day is included."""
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
