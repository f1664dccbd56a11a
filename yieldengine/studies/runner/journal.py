"""The table into which a study's rows stream, and from which it resumes.

A batch's rows are written first, and then its mark, so a kill at any moment leaves only whole rows marked as done.
"""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.studies.runner.job import Row
from yieldengine.studies.runner.unfinished import (
    Arrays,
    Layouts,
    UnfinishedFile,
    in_memory,
    in_temporary_file,
)
from yieldengine.support.text import printable

_MOST_ROWS_IN_MEMORY = 20_000  # a larger study that has no file of its own streams to a temporary one
_MOST_COLUMNS, _TEXT_BYTES, _SPARE_TEXTS = 160, 600, 1000
_TYPE_LETTERS = {bool: "b", int: "i", str: "s"}


def _layouts(count: int) -> Layouts:
    """The datasets of a journal with room for `count` rows."""
    return {
        "values": ((_MOST_COLUMNS, count), "f8"),  # text as its place in `texts`
        "columns": ((_MOST_COLUMNS,), "S80"),  # a letter for the kind, and the name
        "texts": ((count + _SPARE_TEXTS,), f"S{_TEXT_BYTES}"),
        "used": ((2,), "i8"),  # columns and texts
        "width": ((count,), "i2"),  # the columns known when a row was written; 0 until then
    }


def new_journal(count: int, file: UnfinishedFile | None) -> "Journal":
    """An empty journal with room for `count` rows, in `file` if there is one and it can be written."""
    layouts = _layouts(count)
    if file and file.create(layouts):
        return Journal(file.arrays, file)
    arrays = (in_memory if count <= _MOST_ROWS_IN_MEMORY else in_temporary_file)(layouts)
    arrays["used"][:], arrays["width"][:] = 0, 0  # the rest is written before it is read
    return Journal(arrays, file)


class Journal:
    """An open journal. Its rows are written in batches, in any order, and are read back by column.

    Only the first `count` rows are read. A study that may stop early sets it to the rows that it has come to.
    `file` is where the study's result is to go, if anywhere.
    """

    def __init__(self, arrays: Arrays, file: UnfinishedFile | None) -> None:
        self._arrays, self.file = arrays, file
        self._values, self._width = self._arrays["values"], self._arrays["width"]
        self.count = len(self._width)
        columns, texts = self._arrays["used"][:]
        self._columns = {name[1:].decode(): name[:1].decode() for name in self._arrays["columns"][:columns]}
        self._texts = {
            text.decode(errors="replace"): place for place, text in enumerate(self._arrays["texts"][:texts])
        }
        self._text_count = int(texts)

    def _check_file(self) -> None:
        if self.file:
            self.file.check_unchanged()

    def _in_column(self, place: int, first: int, count: int) -> slice:
        """Where some rows of a column lie in `values`, which holds one column after another."""
        start = place * len(self._width) + first
        return slice(start, start + count)

    @property
    def done(self) -> NDArray[np.bool_]:
        """For each row, whether it has been written."""
        return self._width[: self.count] > 0

    def _code(self, text: str) -> int:
        """The place of a text in the dataset `texts`, to which it is added if it is new."""
        if text not in self._texts:
            place = slice(self._text_count, self._text_count + 1)
            self._arrays["texts"][place] = printable(text).encode()[:_TEXT_BYTES]
            self._texts[text], self._text_count = self._text_count, self._text_count + 1
        return self._texts[text]

    def write(self, first: int, rows: list[Row]) -> None:
        """Write a batch of rows, from row `first` on, and then mark them as done."""
        self._check_file()
        before = len(self._columns), self._text_count
        for row in rows:
            if not row.keys() <= self._columns.keys():
                self._columns |= {
                    name: _TYPE_LETTERS.get(type(value), "f")
                    for name, value in row.items()
                    if name not in self._columns
                }
        empty, texts = (
            dict.fromkeys(self._columns, math.nan),
            [n for n, kind in self._columns.items() if kind == "s"],
        )
        coded = (empty | row | {name: self._code(row[name]) for name in texts if name in row} for row in rows)
        table = np.array([list(row.values()) for row in coded], dtype=float).T
        for place, column in enumerate(table):
            self._values[self._in_column(place, first, len(rows))] = column
        if before != (len(table), self._text_count):
            self._arrays["columns"][: len(table)] = [
                (kind + name).encode() for name, kind in self._columns.items()
            ]
            self._arrays["used"][:] = len(table), self._text_count
        self._width[first : first + len(rows)] = len(table)
        if self.file:
            self.file.warn_if_failed()

    def columns(self, wanted: Collection[str] | None = None) -> Iterator[tuple[str, NDArray[Any]]]:
        """Each column's name and values, one at a time, in an order that does not depend on which batch came first."""
        self._check_file()
        width, places = self._width[: self.count], {name: place for place, name in enumerate(self._columns)}
        texts = np.array(
            [text.decode(errors="replace") for text in self._arrays["texts"][: self._text_count]] + [""],
            object,
        )
        for name in sorted(places, key=lambda name: (name.startswith("loss_"), name)):
            if wanted is None or name in wanted:
                stored = self._values[self._in_column(places[name], 0, self.count)]
                values = np.where(width > places[name], stored, np.nan)
                kind = self._columns[name]
                if kind == "s":
                    yield name, texts[np.nan_to_num(values, nan=-1).astype(int)]
                elif kind == "f" or np.isnan(values).any():
                    yield name, values
                else:
                    yield name, values.astype(bool if kind == "b" else int)

    def frame(self, wanted: Collection[str] | None = None) -> pd.DataFrame:
        return pd.DataFrame(dict(self.columns(wanted)), index=range(self.count), copy=False)
