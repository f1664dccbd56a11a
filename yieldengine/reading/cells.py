"""Small tables as rows of text."""

from __future__ import annotations

import os
from dataclasses import dataclass

from yieldengine.errors import InputError
from yieldengine.reading import dialect
from yieldengine.reading.files import read_document


@dataclass(frozen=True)
class Cells:
    """A table's trimmed text, without empty rows, empty columns and `#` comment lines.

    Short rows are padded with empty cells, so all rows have one length. `lines` holds the file's line
    number of each row, from 1.
    """

    rows: list[list[str]]
    lines: list[int]
    sha256: str
    decimal: str | None = "."

    def number(self, text: str) -> float | None:
        """A cell's value under this file's decimal mark, or None if it is no finite number."""
        return dialect.parse_number(text, self.decimal)


def read_cells(path: str | os.PathLike[str], as_shown: bool = False) -> Cells:
    """Read a small table from delimited text or a workbook. `as_shown` is as for `read_document`."""
    document = read_document(path, as_shown)
    lines = dialect.split_lines(document.text)
    numbered = {number: line for number, line in enumerate(lines, 1) if dialect.has_content(line)}
    if not numbered:
        raise InputError(f"{document.name}: is empty; it should hold a table.")
    separator = dialect.find_separator(list(numbered.values()))
    rows = [dialect.split_cells(line, separator) for line in numbered.values()]
    filled = sorted({column for row in rows for column, cell in enumerate(row) if cell})
    rows = [[row[column] if column < len(row) else "" for column in filled] for row in rows]
    decimal = dialect.find_decimal_mark((cell for row in rows for cell in row), separator)
    if decimal is None:
        for number, row in zip(numbered, rows, strict=True):
            for cell in filter(dialect.is_ambiguous, row):
                raise InputError(f"{document.name}, line {number}: {dialect.ambiguity_message(cell)}")
    return Cells(rows, list(numbered), document.sha256, decimal)
