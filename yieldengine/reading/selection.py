"""Choosing from a table: a column by its label or number, and the rows of one series among several."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading import dialect
from yieldengine.reading.lines import lines_at
from yieldengine.reading.names import fold, without_brackets
from yieldengine.reading.stamps import Int64s
from yieldengine.reading.table import TextTable
from yieldengine.support.notes import Note

REPEAT_FLAG = re.compile(r"dst(flag)?|repeat(ed)?hour(flag)?")  # marks the second of two autumn hours
_NAMES_NO_SERIES = re.compile(f"{REPEAT_FLAG.pattern}|hours?(ending|number)?|he|horas?|stunde")
_MAX_CHOICES = 30


def _listed(choices: Sequence[str]) -> str:
    more = f" and {len(choices) - _MAX_CHOICES:,} more" if len(choices) > _MAX_CHOICES else ""
    return ", ".join(choices[:_MAX_CHOICES]) + more


def column_named(table: TextTable, wanted: str | int, places: Sequence[int]) -> int | None:
    """The one of `places` that has this label, or else this number counted from 1; None if there is no one such.

    A label is tried as it is written, so that A+ differs from A-, and then without case, punctuation and brackets.
    """
    text = str(wanted).strip()
    for form in (
        (str.strip, fold, lambda label: fold(without_brackets(label))) if isinstance(wanted, str) else ()
    ):
        found = [place for place in places if form(text) and form(table.labels[place]) == form(text)]
        if len(found) == 1:
            return found[0]
    return int(text) - 1 if text.isdecimal() and int(text) - 1 in places else None


def position_of(table: TextTable, wanted: str | int, what: str) -> int:
    """Like `column_named` among all columns. `what` says what it is wanted for, in the error if there is none."""
    labels = table.labels
    if (place := column_named(table, wanted, range(len(labels)))) is not None:
        return place
    choices = [f"{number} {label!r}" for number, label in enumerate(labels, 1) if label]
    raise InputError(
        f"{table.name}: has no one column {wanted!r} for {what}; give a label or a number from: "
        f"{_listed(choices) or f'1 to {len(labels)}'}."
    )


def where_from_flags(settings: Iterable[str], flag: str) -> dict[str, str]:
    """Turn a flag's LABEL=VALUE settings into a reader's `where` argument."""
    where: dict[str, str] = {}
    for setting in settings:
        label, equals, value = setting.partition("=")
        if not equals or not label.strip() or label.strip() in where:
            raise InputError(f"{flag} {setting}: write it as LABEL=VALUE, once for each column.")
        where[label.strip()] = value.strip()
    return where


def _distinct(table: TextTable, place: int) -> tuple[Int64s, list[str]]:
    """A column as an index for each row, and the distinct texts that the indices point to."""
    codes, texts = pd.factorize(table.texts(place))
    merged, values = pd.factorize(np.array([text.strip() for text in texts], dtype=object))
    return merged[codes].astype(np.int64), list(values)


def pick_rows(table: TextTable, where: Mapping[str, str] | None) -> TextTable:
    """The rows that hold the given value in each of the given columns."""
    if where is not None and not isinstance(where, Mapping):
        raise InputError(f'where cannot be {where!r}; give labels and values, as in {{"Node": "West"}}.')
    for label, wanted in (where or {}).items():
        place, text = position_of(table, label, "choosing rows"), str(wanted).strip()
        codes, values = _distinct(table, place)
        for form in (str, str.casefold, dialect.parse_number):
            found = [c for c, value in enumerate(values) if form(value) == form(text) is not None]
            if found:
                break
        else:
            raise InputError(
                f"{table.name}: no row has {text!r} under {table.labels[place]!r}; choose from "
                f"{_listed([repr(value) for value in values])}."
            )
        note = Note(f"rows_chosen:{label}", f"Only the rows where {label} is {wanted} are read.")
        table = replace(subset(table, np.flatnonzero(np.isin(codes, found))), notes=[*table.notes, note])
    return table


def subset(table: TextTable, rows: NDArray[np.intp]) -> TextTable:
    """A table of some of the rows, which keep their line numbers."""
    return replace(
        table,
        columns={place: cells.iloc[rows].reset_index(drop=True) for place, cells in table.columns.items()},
        lines=None if table.lines is None else np.asarray(table.lines)[rows].tolist(),
        body=lines_at(table.body, (rows + 1).tolist()) if table.body else [],
    )


def several_series_error(
    table: TextTable, slots: Int64s, flag: str, skip: Collection[int] = ()
) -> InputError | None:
    """The error for a table whose times repeat because it holds several series; None for any other table.

    `slots` holds a number for each row, equal where the times are equal. `flag` is the command's flag for `where`.
    `skip` lists the columns that cannot name a series, such as those of the time and of the values.
    """
    if (np.diff(slots) > 0).all():
        return None
    group, times = pd.factorize(slots)
    count = np.bincount(group)
    if count.max() == 1:
        return None
    mostly = (count[group] > 1).mean() > 0.5
    places = [
        place
        for place, label in enumerate(table.labels)
        if label and place not in skip and not _NAMES_NO_SERIES.fullmatch(fold(label))
    ]
    # Columns of words are tried first as the name of the series, and columns of numbers only if most times repeat.
    words = [place for place in places if dialect.parse_number(table.first(place)) is None]
    places = words + [
        place for place in places if mostly and place not in words and table.first(place).isdigit()
    ]
    table.load(texts=places)
    found, groups = {}, len(times)
    for place in places:
        codes, values = _distinct(table, place)
        finer, kinds = pd.factorize(group * len(values) + codes)
        explains = len(kinds) - groups > 0.9 * (len(slots) - groups)
        if len(values) <= 2 * count.max() and len(kinds) > groups and (mostly or explains):
            found[table.labels[place]], group, groups = values, finer, len(kinds)
        # The few repeats that are left may be those of the autumn hour.
        if found and len(slots) - groups <= 0.05 * (len(slots) - len(times)):
            break
    if not found:
        return None
    told = " and ".join(f"{label!r} ({_listed(values)})" for label, values in found.items())
    keyword = ", ".join(f'"{label}": "{values[0]}"' for label, values in found.items())
    flags = " ".join(f'{flag} "{label}={values[0]}"' for label, values in found.items())
    return InputError(
        f"{table.name}: holds several series, told apart by {told}; choose one, as in "
        f"where={{{keyword}}} ({flags})."
    )
