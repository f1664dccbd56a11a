"""Long tables: the header among title rows, and columns of numbers or text that know their lines."""

from __future__ import annotations

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from operator import contains

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading import dialect
from yieldengine.reading.calendar_periods import month_in
from yieldengine.reading.files import Document

_MAX_TITLE_ROWS = 500
_STAMP = re.compile(r"\d+[-/.]\d+[-/.]\d|\d.*\d:\d\d")
_TOTAL = re.compile(r"(grand |annual |year )?(total|sum|mean|average)", re.IGNORECASE)
BLANKS = re.compile(
    r"-*|\?|#?n/?a|[+-]?(nan|inf)|null|none|missing|n/?d|n/e|s/?d|#[a-z/0¡¿]+[!?]", re.IGNORECASE
)


@dataclass
class Table:
    """Labelled columns, addressed by position.

    Attributes
    ----------
    preamble : the cells of the rows above the header, comments included.
    subheaders : the rows between the header and the data, such as units.
    lines : the file's line number of each data row, or None for a table that came from no text file.
    body : the text of each data row. `load` parses the columns that are wanted into `columns`.
    """

    name: str
    labels: list[str]
    columns: dict[int, pd.Series] = field(default_factory=dict)
    preamble: list[list[str]] = field(default_factory=list)
    subheaders: list[list[str]] = field(default_factory=list)
    lines: Sequence[int] | None = None
    body: list[str] = field(default_factory=list)
    separator: str = ","
    decimal: str | None = "."

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str, lines: Sequence[int] | None = None) -> Table:
        """A table of a DataFrame's columns."""
        columns = {position: frame.iloc[:, position] for position in range(frame.shape[1])}
        return cls(name, [str(label) for label in frame.columns], columns, lines=lines)

    def where(self, row: int) -> str:
        """The start of a message about a data row."""
        return f"{self.name}, row {row + 1}" if self.lines is None else f"{self.name}, line {self.lines[row]}"

    def first(self, column: int) -> str:
        """A column's first cell."""
        if self.body:
            return [*dialect.split_cells(self.body[0], self.separator), *[""] * column][column]
        return str(self.columns[column].iloc[0])

    def load(self, numbers: Iterable[int] = (), texts: Iterable[int] = ()) -> None:
        """Parse columns in one pass; those asked for later cost a pass each."""
        texts = set(texts)
        wanted = sorted({*numbers, *texts} - set(self.columns))
        if not wanted:
            return
        spaced = self.separator == " "
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                frame = pd.read_csv(
                    io.BytesIO("\n".join(self.body).encode()),
                    sep=r"\s+" if spaced else self.separator,
                    header=None,
                    usecols=wanted,
                    dtype=dict.fromkeys(texts, object),
                    decimal=self.decimal or "\x01",  # with no known mark, fractions stay text for `numbers`
                    skipinitialspace=not spaced,
                )
        except ValueError as error:
            raise InputError(f"{self.name}: its rows do not form a table ({error}); mend them.") from None
        if len(frame) != len(self.body):
            raise InputError(f"{self.name}: a quotation mark runs over several rows; remove it.")
        self.columns.update({position: frame[position] for position in wanted})

    def texts(self, column: int) -> NDArray[np.object_]:
        """A column as text, empty where the cell is."""
        self.load(texts=[column])
        values = self.columns[column]
        if values.dtype != object or pd.api.types.infer_dtype(values, skipna=False) != "string":
            return np.array(["" if pd.isna(value) else str(value) for value in values], dtype=object)
        return values.to_numpy()

    def numbers(self, column: int) -> NDArray[np.float64]:
        """A column as numbers, NaN where it is blank. Any other text is an error."""
        self.load([column])
        values = self.columns[column]
        if values.dtype.kind in "iuf":
            return values.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
        codes, distinct = pd.factorize(values)
        cells = [cell if isinstance(cell, float) else str(cell).strip() for cell in distinct]
        decimal = self.decimal or dialect.find_decimal_mark(map(str, cells), self.separator)
        parsed = [cell if isinstance(cell, float) else dialect.parse_number(cell, decimal) for cell in cells]
        for code, (cell, number) in enumerate(zip(map(str, cells), parsed, strict=True)):
            if number is None and not BLANKS.fullmatch(cell):
                problem = f"{cell[:40]!r} is not a number; correct it, or leave the cell empty."
                raise InputError(
                    f"{self.where(int(np.argmax(codes == code)))}, column {self.labels[column]!r}: "
                    + (dialect.ambiguity(cell) if dialect.is_ambiguous(cell) else problem)
                )
        return np.array([*parsed, None], dtype=np.float64)[codes]


def read_table(document: Document, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table under the last row that `is_header` accepts before the data, or None if there is none."""
    lines = dialect.split_lines(document.text)
    separator = dialect.find_separator(lines)
    head: list[list[str]] = []
    header = None
    for line in lines[:_MAX_TITLE_ROWS]:
        cells = dialect.split_cells(line.lstrip("# "), separator)
        if header is not None and dialect.has_content(line) and is_data(cells):
            break
        if is_header(cells) and (header is None or _is_better_header(line, cells, head[header])):
            header = len(head)
        head.append(cells)
    if header is None:
        return None
    numbers, body = dialect.content_lines(
        lines, len(head), but=lines[header]
    )  # joined files repeat the header
    while body and is_footer(body[-1], body[0], separator):
        numbers = numbers[: len(body) - 1]
        body.pop()
    if not body:
        raise InputError(f"{document.name}: has a header but no rows of data; get the whole file.")
    sample = (cell for line in dialect.spread(body, 20) for cell in dialect.split_cells(line, separator)[:40])
    table = Table(
        document.name,
        head[header],
        preamble=[cells for cells in head[:header] if any(cells)],
        subheaders=[head[n] for n in range(header + 1, len(head)) if dialect.has_content(lines[n])],
        lines=numbers,
        body=body,
        separator=separator,
        decimal=dialect.find_decimal_mark(set(sample), separator),
    )
    width = max(position for position, label in enumerate(table.labels, 1) if label)
    if dialect.AREA_CODE.match(table.labels[width - 1]) and not table.first(width - 1):
        width -= 1  # it names the file's market, and has no cells under it
    check_widths(table, width)
    return table


def check_widths(table: Table, width: int) -> None:
    """Refuse rows with cells lost or added, whose values would land in the wrong columns."""
    separator = table.separator
    if separator != " " and not any(map(contains, table.body, repeat('"'))):
        separators = set(map(str.count, table.body, repeat(separator)))
        spare = max(separators) + 1 - width
        if (
            len(separators) == 1
            and spare >= 0
            and (not spare or all(map(str.endswith, table.body, repeat(separator * spare))))
        ):
            return  # the usual case, found without a loop in Python
    counts = [len(dialect.split_cells(line, separator)) for line in table.body]
    usual = Counter(counts).most_common(1)[0][0]
    if table.labels and max(counts) < width:
        raise InputError(f"{table.where(0)}: has {counts[0]} cells under {width} labels; make them agree.")
    padding = separator * (usual - width)
    for row, (line, count) in enumerate(zip(table.body, counts, strict=True)):
        if count == usual and line.endswith(padding):
            continue
        if count < min(usual, width):
            raise InputError(
                f"{table.where(row)}: has {count} cells where other rows have {usual}, so the file is cut "
                "off or damaged; mend the row or get a whole copy."
            )
        if any(dialect.split_cells(line, separator)[width:]):
            raise InputError(
                f"{table.where(row)}: has more cells than the {width} that the header names; name every "
                "column, and put quotation marks round cells that hold the separator."
            )


def _is_better_header(line: str, cells: list[str], earlier: list[str]) -> bool:
    """A row of units may name a column too, but does not start as a header does."""
    first_of_earlier = next(position for position, cell in enumerate(earlier) if cell)
    wider = sum(map(bool, cells)) >= sum(map(bool, earlier)) or any(cells[: first_of_earlier + 1])
    return wider and dialect.has_content(line)


def is_data(cells: list[str]) -> bool:
    if len(cells) > 1 and month_in(cells[0]):  # a month's row, though its value may be blank or spoilt
        return True
    return any(dialect.parse_number(cell) is not None or _STAMP.match(cell) for cell in cells)


def is_footer(line: str, first_row: str, separator: str) -> bool:
    """A legend, a total or a remark under the data: it opens with a word where data opens with a digit."""
    cells, model = (
        [cell for cell in dialect.split_cells(text, separator) if cell] for text in (line, first_row)
    )
    if cells and cells[0][0].isdigit():
        return False
    if cells and model and month_in(model[0]):
        return not month_in(cells[0]) and (not is_data(cells) or bool(_TOTAL.match(cells[0])))
    return not is_data(cells) or bool(model and model[0][0].isdigit())
