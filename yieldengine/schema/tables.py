"""Tables of a case. Each is written inline, or as the name of a CSV file beside the case."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from pydantic import ValidationInfo, model_validator

from yieldengine.errors import InputError
from yieldengine.reading import Cells, read_cells
from yieldengine.reading.dialect import parse_number
from yieldengine.reading.names import fold
from yieldengine.reading.total_rows import is_total, totals_notes
from yieldengine.reading.units import is_units, unit_of_key
from yieldengine.schema.section import KeyProblem, NonNegative, Section, require, require_rising
from yieldengine.support.notes import Note, code_of


@dataclass
class Origin:
    """Where a case came from. It takes no part in comparing cases."""

    label: str = field(default="case", compare=False)
    folder: Path = field(default=Path(), compare=False)
    sha256: dict[str, str] = field(default_factory=dict, compare=False)
    notes: list[str] = field(default_factory=list, compare=False)  # what was assumed in reading its files


def table_path(name: str | Path, info: ValidationInfo) -> Path:
    """The path of a file that a case names. It is looked for beside the case, and then in the working folder."""
    beside = (info.context or Origin()).folder / name
    if beside.exists() or Path(name).exists():
        return beside if beside.exists() else Path(name)
    if is_quoted_number(name):
        raise InputError(
            f'"{name}" is in quotes, so it names a file; drop the quotes, or give a file or a table'
        )
    return beside


def is_quoted_number(value: Any) -> bool:
    """Whether text that could name a file is a number, as in starting_mw = "9.1"."""
    return isinstance(value, str) and parse_number(value) is not None


def add_file_notes(info: ValidationInfo, name: str | Path, *notes: str) -> None:
    """Add to the case's notes what was assumed or left out in reading a file, each behind the file's name."""
    if info.context:
        info.context.notes += [
            Note(code_of(text) or "table_file_read", f"{Path(name).name}: {text}") for text in notes
        ]


def open_table(name: str | Path, info: ValidationInfo) -> Cells:
    """Read the cells of a file that a case names, and record the file's hash."""
    cells = read_cells(table_path(name, info))
    if info.context:
        info.context.sha256[Path(name).name] = cells.sha256
    return cells


def numbers(cells: Cells, name: str | Path, row: int, columns: range | list[int]) -> list[float]:
    """The numbers in some cells of one row. A percentage becomes a fraction, and any other text is refused."""
    values = []
    for column in columns:
        text = cells.rows[row][column]
        value = cells.number(text.removesuffix("%").strip())
        if value is None:
            raise InputError(f"{name}, line {cells.lines[row]}: {text!r} is no number; put one there")
        values.append(value / 100 if text.endswith("%") else value)
    return values


def data_rows(
    cells: Cells, name: str | Path, info: ValidationInfo, top: int, keys: Mapping[int, str]
) -> list[int]:
    """The numbers of the rows from `top` on that hold data, and not units or totals.

    `keys` gives the key of each column whose unit matters. A row of units that disagrees with those keys is
    refused.
    """
    while keys and top < len(cells.rows) and _holds_units(cells, top, keys):
        for place, key in keys.items():
            unit, text = unit_of_key(key), cells.rows[top][place]
            if "%" in text or not re.fullmatch(f"(units?|{unit.spellings})?", fold(text)):
                raise InputError(
                    f"{name}, line {cells.lines[top]}: the column under {text!r} is not in {unit.symbol}; convert it"
                )
        top += 1
    rows = range(top, len(cells.rows))
    totals = {row for row in rows if is_total(cells.rows[row])}
    add_file_notes(info, name, *totals_notes([cells.lines[row] for row in sorted(totals)]))
    return [row for row in rows if row not in totals]


def _holds_units(cells: Cells, row: int, keys: Mapping[int, str]) -> bool:
    """Whether a row gives the units of the columns in `keys`.

    A row that has only dashes there is a row of missing values if any other cell, such as a heliostat's name, is no
    unit.
    """
    own = [cells.rows[row][place] for place in keys]
    return is_units(cells.rows[row]) or (is_units(own) and any(map(fold, own)))


def named_columns(name: str | Path, info: ValidationInfo, wanted: tuple[str, ...]) -> dict[str, list[float]]:
    """Read the wanted columns of a file, from the first header row that names them all."""
    cells = open_table(name, info)
    for top, row in enumerate(cells.rows):
        header = [cell.lower() for cell in row]
        if all(key in header for key in wanted):
            keys = {header.index(key): key for key in wanted}
            rows = [
                numbers(cells, name, line, list(keys)) for line in data_rows(cells, name, info, top + 1, keys)
            ]
            return {key: [row[place] for row in rows] for place, key in enumerate(wanted)}
    raise InputError(f"{name} has no header with the columns {' and '.join(wanted)}; add one")


def first_full_row(cells: Cells, name: str | Path, from_column: int) -> int:
    """The first row with a number in any cell from `from_column` on. Titles and column names lie above it."""
    for index, row in enumerate(cells.rows):
        if any(cells.number(text.removesuffix("%").strip()) is not None for text in row[from_column:]):
            return index
    raise InputError(f"{name} holds no row of numbers; check that it is the right file")


class Columns(Section):
    """A table whose CSV form has one named column for each field."""

    ALSO_WRITTEN_AS = ("string",)

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str | Path):
            return named_columns(value, info, tuple(cls.model_fields))
        return value

    def _check(self) -> None:
        first, *others = type(self).model_fields
        count = len(getattr(self, first))
        for key in others:
            require(len(getattr(self, key)) == count, key, f"needs {count} values, one for each of {first}")


class TwoWayTable(Section):
    """Values over two axes. In CSV the first column is the row axis and the header is the column axis."""

    ALSO_WRITTEN_AS = ("string",)
    AXES: ClassVar[tuple[str, str]]  # the keys of the row axis and the column axis

    values: tuple[tuple[NonNegative, ...], ...]
    """The table's values: a list of rows, each with a value for every column. Unit: that of the table."""

    @classmethod
    def _read(cls, name: str | Path, info: ValidationInfo) -> dict[str, Any]:
        cells = open_table(name, info)
        top, width = first_full_row(cells, name, 1), len(cells.rows[0])
        keys = dict(enumerate([cls.AXES[0], *["values"] * (width - 1)]))
        rows = [
            numbers(cells, name, line, range(width)) for line in data_rows(cells, name, info, top + 1, keys)
        ]
        return {
            cls.AXES[0]: [row[0] for row in rows],
            cls.AXES[1]: numbers(cells, name, top, range(1, width)),
            "values": [row[1:] for row in rows],
        }

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        return cls._read(value, info) if isinstance(value, str | Path) else value

    def _check(self) -> None:
        rows, columns = getattr(self, self.AXES[0]), getattr(self, self.AXES[1])
        require_rising(rows, self.AXES[0], least=1)
        require_rising(columns, self.AXES[1])
        if len(self.values) != len(rows) or set(map(len, self.values)) != {len(columns)}:
            raise KeyProblem(
                "values",
                f"needs {len(rows)} rows (one for each {self.AXES[0]}) of {len(columns)} values ({self.AXES[1]})",
            )
