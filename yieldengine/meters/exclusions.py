"""Exclusions: the spans that the parties agree to leave out, since their data cannot be trusted."""

import datetime as dt
import os
import re
from collections.abc import Iterable, Sequence

import pandas as pd

from yieldengine.errors import InputError
from yieldengine.parts.service.keys import is_recurring, moment
from yieldengine.reading import read_cells


def read_exclusions(path: str | os.PathLike[str]) -> list[tuple[str, str, str]]:
    """Read a file's rows of start, end and reason, under any header or none."""
    cells = read_cells(path, as_shown=True)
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
