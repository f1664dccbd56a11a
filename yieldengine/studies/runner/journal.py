"""The HDF5 file into which a study's rows stream, and from which it resumes.

HDF5 can be left broken by a kill in the middle of a change to its structure. So every dataset here is laid out whole
before the file takes its name, and after that only values are written: a batch's rows first, and then its mark.
"""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.results import store
from yieldengine.studies.runner.job import Row
from yieldengine.support.files import UNFINISHED, check_not_in_use, replacing

_MOST_COLUMNS, _TEXT_BYTES, _SPARE_TEXTS = 160, 600, 1000
_TYPE_LETTERS = {bool: "b", int: "i", str: "s"}
Layouts = dict[str, tuple[tuple[int, ...], str]]  # the shape and type of each dataset


def _layouts(count: int) -> Layouts:
    """The datasets of a journal with room for `count` rows."""
    return {
        "values": ((_MOST_COLUMNS, count), "f8"),  # text as its place in `texts`
        "columns": ((_MOST_COLUMNS,), "S80"),  # a letter for the kind, and the name
        "texts": ((count + _SPARE_TEXTS,), f"S{_TEXT_BYTES}"),
        "used": ((2,), "i8"),  # columns and texts
        "width": ((count,), "i2"),  # the columns known when a row was written; 0 until then
    }


@contextmanager
def creating_unfinished(
    path: Path, fingerprint: str, layouts: Layouts, overwrite: bool
) -> Iterator[h5py.File]:
    """Lay out the file of an unfinished study, and yield it before it takes its name."""
    with replacing(path, overwrite) as scratch, h5py.File(scratch, "w", libver="earliest") as file:
        store.write_header(file, UNFINISHED)
        file.attrs["fingerprint"] = fingerprint
        for name, (shape, kind) in layouts.items():
            dataset = file.create_dataset(name, shape, kind)
            dataset[(-1,) * len(shape)] = np.zeros((), kind)  # makes HDF5 set the space aside now
        yield file


def open_unfinished(path: Path) -> h5py.File:
    """The file of an unfinished study, opened for more rows."""
    try:
        return h5py.File(path, "r+")
    except OSError as error:
        check_not_in_use(path)
        raise InputError(f"{path}: cannot be opened ({error}); is the same study still running?") from None


def create(path: Path, count: int, fingerprint: str, overwrite: bool = False) -> None:
    """Make an empty journal with room for `count` rows."""
    with creating_unfinished(path, fingerprint, _layouts(count), overwrite) as file:
        file["used"][:], file["width"][:] = 0, 0


class _InMemory(dict[str, NDArray[Any]]):
    """Stands in for the file of a journal that nobody will resume."""

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass


def in_memory(count: int) -> "Journal":
    """An empty journal that has no file. As in a file, only the marks are cleared: the rest is written before use."""
    arrays = _InMemory({name: np.empty(*layout) for name, layout in _layouts(count).items()})
    arrays["used"][:], arrays["width"][:] = 0, 0
    return Journal(arrays)


class Journal:
    """An open journal. Its rows are written in batches, in any order, and are read back by column.

    Only the first `count` rows are read. A study that may stop early sets it to the rows that it has come to.
    """

    def __init__(self, file: h5py.File | _InMemory) -> None:
        self._file = file
        self._values, self._width = self._file["values"], self._file["width"]
        self.count = len(self._width)
        columns, texts = self._file["used"][:]
        self._columns = {name[1:].decode(): name[:1].decode() for name in self._file["columns"][:columns]}
        self._texts = {
            text.decode(errors="replace"): place for place, text in enumerate(self._file["texts"][:texts])
        }
        self._text_count = int(texts)

    def close(self) -> None:
        self._file.close()

    @property
    def done(self) -> NDArray[np.bool_]:
        """For each row, whether it has been written."""
        return self._width[: self.count] > 0

    def _code(self, text: str) -> int:
        """The place of a text in the dataset `texts`, to which it is added if it is new."""
        if text not in self._texts:
            self._file["texts"][self._text_count] = text.encode()[:_TEXT_BYTES]
            self._texts[text], self._text_count = self._text_count, self._text_count + 1
        return self._texts[text]

    def write(self, first: int, rows: list[Row]) -> None:
        """Write a batch of rows, from row `first` on, and then mark them as done."""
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
        self._values[: len(table), first : first + len(rows)] = table
        if before != (len(table), self._text_count):
            self._file["columns"][: len(table)] = [
                (kind + name).encode() for name, kind in self._columns.items()
            ]
            self._file.flush()
            self._file["used"][:] = len(table), self._text_count
        self._file.flush()
        self._width[first : first + len(rows)] = len(table)
        self._file.flush()

    def columns(self, wanted: Collection[str] | None = None) -> Iterator[tuple[str, NDArray[Any]]]:
        """Each column's name and values, one at a time, in an order that does not depend on which batch came first."""
        width, places = self._width[: self.count], {name: place for place, name in enumerate(self._columns)}
        texts = np.array(
            [text.decode(errors="replace") for text in self._file["texts"][: self._text_count]] + [""], object
        )
        for name in sorted(places, key=lambda name: (name.startswith("loss_"), name)):
            if wanted is None or name in wanted:
                values = np.where(width > places[name], self._values[places[name], : self.count], np.nan)
                kind = self._columns[name]
                if kind == "s":
                    yield name, texts[np.nan_to_num(values, nan=-1).astype(int)]
                elif kind == "f" or np.isnan(values).any():
                    yield name, values
                else:
                    yield name, values.astype(bool if kind == "b" else int)

    def frame(self, wanted: Collection[str] | None = None) -> pd.DataFrame:
        return pd.DataFrame(dict(self.columns(wanted)), index=range(self.count), copy=False)
