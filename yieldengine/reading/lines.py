"""Sequences of lines or cells that are made a chunk at a time, so that millions of them take little memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import overload

import numpy as np

CHUNK_ROWS = 2**17
_SCANNED_CHARACTERS = 2**22


def chunks(count: int) -> list[slice]:
    """The slices that cut `count` rows into chunks."""
    return [slice(start, min(start + CHUNK_ROWS, count)) for start in range(0, count, CHUNK_ROWS)]


class LazyTexts(Sequence[str]):
    """A sequence whose strings are made only when asked for, by calling `make` with a range of rows.

    A slice of it is a plain list.
    """

    def __init__(self, count: int, make: Callable[[range], list[str]]) -> None:
        self._rows, self._make = range(count), make

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        rows = self._rows[index]
        if isinstance(rows, int):
            return self._make(range(rows, rows + 1))[0]
        return self._make(rows) if rows else []

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self[span] for span in chunks(len(self)))


def lines_of(text: str) -> Sequence[str]:
    """`text.split("\\n")`. A long text is kept whole, with the place where each line starts."""
    count = text.count("\n") + 1
    if count <= CHUNK_ROWS:
        return text.split("\n")
    starts = np.empty(count + 1, np.min_scalar_type(len(text) + 1))
    starts[0], starts[-1], found = 0, len(text) + 1, 1
    for at in range(0, len(text), _SCANNED_CHARACTERS):
        codes = np.frombuffer(text[at : at + _SCANNED_CHARACTERS].encode("latin-1", "replace"), np.uint8)
        breaks = np.flatnonzero(codes == ord("\n"))
        starts[found : found + breaks.size] = breaks + at + 1
        found += breaks.size

    def make(rows: range) -> list[str]:
        if rows.step == 1:
            return text[starts[rows.start] : starts[rows.stop] - 1].split("\n")
        return [text[starts[row] : starts[row + 1] - 1] for row in rows]

    return LazyTexts(count, make)


def lines_at(lines: Sequence[str], numbers: Sequence[int]) -> Sequence[str]:
    """The lines with these line numbers, which must rise and are counted from 1."""

    def make(rows: range) -> list[str]:
        chosen = numbers[rows.start : rows.stop] if rows.step == 1 else [numbers[row] for row in rows]
        first, last = chosen[0], chosen[-1]
        if rows.step != 1 or last - first > 4 * len(chosen):
            return [lines[number - 1] for number in chosen]
        around = list(lines[first - 1 : last])
        return around if len(around) == len(chosen) else [around[number - first] for number in chosen]

    texts = LazyTexts(len(numbers), make)
    return texts if len(texts) > CHUNK_ROWS else texts[:]


def map_lines(lines: Sequence[str], change: Callable[[int, str], str]) -> Sequence[str]:
    """The lines, each replaced by `change(index, line)`."""

    def make(rows: range) -> list[str]:
        texts = lines[rows.start : rows.stop] if rows.step == 1 else [lines[row] for row in rows]
        return list(map(change, rows, texts))

    texts = LazyTexts(len(lines), make)
    return texts if len(texts) > CHUNK_ROWS else texts[:]
