"""One column of numbers in time: field heat, a meter, a demand or a forecast."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading.files import read_document
from yieldengine.reading.names import fold
from yieldengine.reading.series_table import has_dates, series_table, value_columns
from yieldengine.reading.table import Table
from yieldengine.reading.time_columns import find_time_columns, read_stamps
from yieldengine.reading.timeline import build_timeline
from yieldengine.reading.zones import parse_timezone


@dataclass(frozen=True, eq=False)
class Column:
    """Values on equal intervals, NaN where the file has none. A bare column has no `start` and no step."""

    values: NDArray[np.float64]
    label: str
    sha256: str
    start: pd.Timestamp | None = None
    step_minutes: int | None = None
    typical: bool = False
    notes: tuple[str, ...] = ()
    heading: str = ""  # the label with its row of units


def choose_column(
    name: str, labels: Sequence[str], candidates: Sequence[int], names: Sequence[str], given: bool
) -> int:
    for wanted in names:
        found = [place for place in candidates if fold(labels[place]) == fold(wanted)]
        if len(found) == 1:
            return found[0]
    if len(candidates) == 1 and not given:
        return candidates[0]
    there = ", ".join(labels[place] for place in candidates) or "none"
    raise InputError(
        f"{name}: has no one column named {' or '.join(names)} (it has: {there}); name the one to use."
    )


def label_with_unit(table: Table, place: int) -> str:
    """A column's label, with whatever stands under it in a row of units."""
    return " ".join(
        [table.labels[place], *(row[place] for row in table.subheaders if place < len(row))]
    ).strip()


def _stamped(
    table: Table,
    sha256: str,
    names: Sequence[str],
    given: bool,
    timezone: str | None,
    stamps: str | None,
    dayfirst: bool | None,
) -> Column:
    time = find_time_columns(table, {})
    others = [place for place in value_columns(table) if place not in time.positions.values()]
    place = choose_column(table.name, table.labels, others, names, given)
    table.load([place, *time.positions.values()], time.text_positions)
    found = read_stamps(table, time, dayfirst)
    zone = parse_timezone(timezone) if timezone else time.zone
    if zone is None and found.offset_s is None:
        raise InputError(
            f"{table.name}: its stamps carry no time zone; give timezone, such as UTC or Europe/Madrid."
        )
    timeline = build_timeline(found, zone, table.where, stamps or time.convention)
    label = table.labels[place]
    values = timeline.arrange(table.numbers(place), label, table.where)
    if np.isinf(values).any() or np.isnan(values).all():
        raise InputError(f"{table.name}: {label!r} is empty or has an infinite value; correct it.")
    return Column(
        values,
        label,
        sha256,
        timeline.start,
        timeline.step_minutes,
        timeline.typical,
        timeline.notes,
        label_with_unit(table, place),
    )


def _bare(table: Table, sha256: str, names: Sequence[str], given: bool) -> Column:
    place = choose_column(table.name, table.labels, value_columns(table), names, given)
    values = table.numbers(place)
    if (blank := ~np.isfinite(values)).any():
        raise InputError(f"{table.where(int(blank.argmax()))}: the cell is no number; put one there.")
    return Column(values, table.labels[place], sha256)


def read_column(
    path: str | os.PathLike[str],
    names: Sequence[str],
    column: str | None = None,
    timezone: str | None = None,
    stamps: str | None = None,
    dayfirst: bool | None = None,
) -> Column:
    """The column called `column`; or else the first of `names` that the file has, or its only one."""
    document, names = read_document(path), [column] if column else names
    table = series_table(document)
    if not has_dates(table):
        return _bare(table, document.sha256, names, column is not None)
    return _stamped(table, document.sha256, names, column is not None, timezone, stamps, dayfirst)
