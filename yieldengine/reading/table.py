"""Read long tables: find the header among the title rows, and give columns as numbers or text."""

from __future__ import annotations

import io
import re
import warnings
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading import dialect
from yieldengine.reading.calendar_periods import month_in
from yieldengine.reading.files import Document
from yieldengine.reading.lines import LazyTexts, chunks, lines_at
from yieldengine.reading.names import fold
from yieldengine.reading.sheets import Sheet, place_of_line
from yieldengine.reading.total_rows import is_total, totals_notes
from yieldengine.support.notes import Note

_MAX_TITLE_ROWS = 500
_STAMP = re.compile(r"\d+[-/.]\d+[-/.]\d|\d.*\d:\d\d")
_OPENS_WITH_WORD = re.compile(r'[\s,;|"]*[^\W\d]')
BLANKS = re.compile(
    r"-*|\?|#?n/?a|[+-]?(nan|inf)|null|none|missing|n/?d|n/e|s/?d|#[a-z/0¡¿]+[!?]", re.IGNORECASE
)


@dataclass
class TextTable:
    """Labelled columns, addressed by position.

    Attributes
    ----------
    preamble : the cells of the rows above the header, comments included.
    subheaders : the rows between the header and the data, such as units.
    lines : the file's line number of each data row, or None for a table that came from no text file.
    body : the text of each data row. `load` parses the columns that are wanted into `columns`.
    notes : what was left out of the table, for its reader to pass on.
    sheets : where in `lines` the sheets of a workbook lie, if several were joined.
    """

    name: str
    labels: list[str]
    columns: dict[int, pd.Series] = field(default_factory=dict)
    preamble: list[list[str]] = field(default_factory=list)
    subheaders: list[list[str]] = field(default_factory=list)
    lines: Sequence[int] | None = None
    body: Sequence[str] = field(default_factory=list)
    separator: str = ","
    decimal: str | None = "."
    notes: list[Note] = field(default_factory=list)
    sheets: Sequence[Sheet] = ()

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str, lines: Sequence[int] | None = None) -> TextTable:
        """A table of a DataFrame's columns."""
        columns = {position: frame.iloc[:, position] for position in range(frame.shape[1])}
        return cls(name, [str(label) for label in frame.columns], columns, lines=lines)

    def where(self, row: int) -> str:
        """The file and line of a data row, with which to start a message."""
        place = f"row {row + 1}" if self.lines is None else place_of_line(self.sheets, self.lines[row])
        return f"{self.name}, {place}"

    def first(self, column: int) -> str:
        """A column's first cell."""
        return self.opening(column, 1)[0] if self.body else str(self.columns[column].iloc[0])

    def opening(self, column: int, rows: int = 100) -> list[str]:
        """A column's cells in the first rows, without parsing the rest."""
        if not self.body:
            return _as_texts(self.columns[column].iloc[:rows]).tolist()
        return [
            [*dialect.split_cells(line, self.separator), *[""] * column][column] for line in self.body[:rows]
        ]

    def heading(self, column: int) -> str:
        """A column's label, with whatever stands under it in a row of units."""
        under = (row[column] for row in self.subheaders if column < len(row))
        return " ".join([self.labels[column], *under]).strip()

    @property
    def titles(self) -> list[str]:
        """The rows above the header, each as one text."""
        return [" ".join(filter(None, row)) for row in self.preamble]

    def values_under(self, *names: str) -> list[str]:
        """The distinct texts in the columns with one of these folded labels."""
        places = [place for place, label in enumerate(self.labels) if fold(label) in names]
        return sorted({text.strip() for place in places for text in set(self.texts(place))} - {"", "-"})

    def load(self, numbers: Iterable[int] = (), texts: Iterable[int] = ()) -> None:
        """Parse these columns in one pass over the text. Each column asked for later costs another pass.

        A long table parses its text columns only when they are used, since they take the most memory.
        """
        texts = set(texts)
        wanted = {*numbers, *texts} - set(self.columns)
        if wanted and not self.is_long:
            self.columns.update(self._parse(self.body, wanted, texts))
        elif wanted := wanted - texts:
            whole = {position: np.empty(len(self.body), np.int8) for position in wanted}
            for span in chunks(len(self.body)):
                for position, values in self._parse(self.body[span], wanted, set()).items():
                    part = self._narrow(values, position)
                    if not np.can_cast(part.dtype, whole[position].dtype):
                        wider = np.empty(len(self.body), np.result_type(part, whole[position]))
                        wider[: span.start] = whole[position][: span.start]
                        whole[position] = wider
                    whole[position][span] = part
            self.columns.update({p: pd.Series(v, dtype=v.dtype, copy=False) for p, v in whole.items()})

    @property
    def is_long(self) -> bool:
        """Whether it is parsed in chunks, and so large that memory matters more than a second pass."""
        return len(chunks(len(self.body))) > 1

    def release(self, numbers: Iterable[int]) -> None:
        """Free memory: keep only these columns, parsed as numbers, and the text of the first row."""
        numbers = list(numbers)
        self.load(numbers)
        self.columns, self.body = {place: self.columns[place] for place in numbers}, self.body[:1]

    def _parse(self, rows: Sequence[str], wanted: set[int], texts: set[int]) -> dict[int, pd.Series]:
        spaced = self.separator == " "
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                frame = pd.read_csv(
                    io.BytesIO("\n".join(rows).encode()),
                    sep=r"\s+" if spaced else self.separator,
                    header=None,
                    usecols=sorted(wanted),
                    dtype=dict.fromkeys(texts, object) or None,
                    decimal=self.decimal or "\x01",  # with no known mark, fractions stay text for `numbers`
                    skipinitialspace=not spaced,
                )
        except ValueError as error:
            raise InputError(f"{self.name}: its rows do not form a table ({error}); mend them.") from None
        if len(frame) != len(rows):
            raise InputError(f"{self.name}: a quotation mark runs over several rows; remove it.")
        return {position: frame[position] for position in wanted}

    def _narrow(self, values: pd.Series, column: int) -> NDArray[Any]:
        """A chunk of a column in the smallest type that holds it. Other text is kept, for `numbers` to report."""
        if values.dtype.kind in "iuf":
            return (
                values if values.dtype.kind == "f" else pd.to_numeric(values, downcast="integer")
            ).to_numpy()
        if self.decimal:
            with suppress(InputError):
                return self._as_numbers(values, column)
        return values.to_numpy(object)

    def texts(self, column: int) -> NDArray[np.object_]:
        """A column as text, empty where the cell is."""
        self.load(texts=[column])
        if column in self.columns:
            return _as_texts(self.columns[column])
        return np.fromiter(self.cells(column), object, len(self.body))

    def cells(self, column: int) -> Sequence[str]:
        """A column as text, like `texts`, but a long table parses it a chunk at a time and does not keep it."""
        self.load(texts=[column])
        if column in self.columns:
            return self.texts(column).tolist()
        body = self.body

        def make(rows: range) -> list[str]:
            part = body[rows.start : rows.stop] if rows.step == 1 else [body[row] for row in rows]
            return _as_texts(self._parse(part, {column}, {column})[column]).tolist()

        return LazyTexts(len(body), make)

    def numbers(self, column: int) -> NDArray[np.float64]:
        """A column as numbers, NaN where it is blank. Any other text is an error."""
        self.load([column])
        return self._as_numbers(self.columns[column], column)

    def _as_numbers(self, values: pd.Series, column: int) -> NDArray[np.float64]:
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
                    + (dialect.ambiguity_message(cell) if dialect.is_ambiguous(cell) else problem)
                )
        return np.array([*parsed, None], dtype=np.float64)[codes]


def _as_texts(values: pd.Series) -> NDArray[np.object_]:
    if values.dtype != object or pd.api.types.infer_dtype(values, skipna=False) != "string":
        return np.array(["" if pd.isna(value) else str(value) for value in values], dtype=object)
    return values.to_numpy()


def read_table(document: Document, is_header: Callable[[list[str]], bool]) -> TextTable | None:
    """The table under the last row that `is_header` accepts before the data, or None if there is none."""
    lines = dialect.table_lines(document.text)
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
    # Joined files repeat the header.
    numbers, _ = dialect.content_lines(lines, len(head), except_line=lines[header])
    numbers, notes = data_lines(lines, numbers, separator)
    if not numbers:
        raise InputError(f"{document.name}: has a header but no rows of data; get the whole file.")
    body = lines_at(lines, numbers)
    sample = (
        cell for line in dialect.sample_lines(body, 20) for cell in dialect.split_cells(line, separator)[:40]
    )
    table = TextTable(
        document.name,
        head[header],
        preamble=[cells for cells in head[:header] if any(cells)],
        subheaders=[head[n] for n in range(header + 1, len(head)) if dialect.has_content(lines[n])],
        lines=numbers,
        body=body,
        separator=separator,
        decimal=dialect.find_decimal_mark(set(sample), separator),
        notes=[*document.notes, *notes],
        sheets=document.sheets,
    )
    width = max(position for position, label in enumerate(table.labels, 1) if label)
    if dialect.AREA_CODE.match(table.labels[width - 1]) and not table.first(width - 1):
        width -= 1  # it names the file's market, and has no cells under it
    check_widths(table, width)
    return table


def data_lines(
    lines: Sequence[str], numbers: Sequence[int], separator: str, by_order: bool = False
) -> tuple[Sequence[int], list[Note]]:
    """These line numbers without any rows of totals and remarks at the foot, and a note on the totals.

    Where rows open with a name, Total may be the name of a series, so there only the foot is looked at. Where rows
    are read `by_order`, without times, a short word at the foot may be an unreadable value, and stays.
    """
    body, totals = lines_at(lines, numbers), []
    sample = dialect.sample_lines(body)
    openings = [next(filter(None, dialect.split_cells(line, separator)), "") for line in sample[:20]]
    dated = [cell[:1].isdigit() or bool(month_in(cell)) for cell in openings]
    model = sample[dated.index(True)] if 2 * sum(dated) > len(dated) else "".join(sample[:1])
    stop = len(body)
    while stop and is_footer(body[stop - 1], model, separator):
        cells = dialect.split_cells(body[stop - 1], separator)
        if by_order and not is_total(cells) and not re.match(r"\W*[^\W\d]{4}", body[stop - 1]):
            break
        stop -= 1
        if is_data(cells):
            totals.append(numbers[stop])
    numbers, within = numbers[:stop], set[int]()
    for span in chunks(stop) if 2 * sum(dated) > len(dated) else ():
        part = body[span]
        if min(part) < "0" or max(part) >= ":":
            worded = (
                pair for pair in zip(numbers[span], part, strict=True) if _OPENS_WITH_WORD.match(pair[1])
            )
            within.update(n for n, line in worded if is_total(dialect.split_cells(line, separator)))
    if within:
        numbers = array("i", (number for number in numbers if number not in within))
    return numbers, totals_notes(sorted([*within, *totals]))


def check_widths(table: TextTable, width: int) -> None:
    """Refuse rows with cells lost or added, whose values would land in the wrong columns."""
    separator, body = table.separator, table.body
    if separator != " " and body:
        usual = body[0].count(separator) + 1
        if usual >= width and all(_are_even(body[s], separator, usual, width) for s in chunks(len(body))):
            return
    counts = array("i", (len(dialect.split_cells(line, separator)) for line in body))
    usual = Counter(counts).most_common(1)[0][0]
    if table.labels and max(counts) < width:
        raise InputError(f"{table.where(0)}: has {counts[0]} cells under {width} labels; make them agree.")
    padding = separator * (usual - width)
    for row, (line, count) in enumerate(zip(body, counts, strict=True)):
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


def _are_even(rows: Sequence[str], separator: str, count: int, width: int) -> bool:
    """Whether every row has `count` cells, empty from `width` on. This usual case needs no loop in Python."""
    quoted = "".join("\n".join(rows).split('"')[1::2])
    return (
        separator not in quoted
        and set(map(str.count, rows, repeat(separator))) == {count - 1}
        and (count == width or all(map(str.endswith, rows, repeat(separator * (count - width)))))
    )


def _is_better_header(line: str, cells: list[str], earlier: list[str]) -> bool:
    """Whether a later row that looks like a header should replace the `earlier` one.

    A row of units may name a column too, but it has fewer cells and starts further to the right.
    """
    first_of_earlier = next(position for position, cell in enumerate(earlier) if cell)
    wider = sum(map(bool, cells)) >= sum(map(bool, earlier)) or any(cells[: first_of_earlier + 1])
    return wider and dialect.has_content(line)


def is_data(cells: list[str]) -> bool:
    """Whether a row holds a number or a time, and so is no title or header."""
    if len(cells) > 1 and month_in(cells[0]):  # a month's row, though its value may be blank or spoilt
        return True
    return any(dialect.parse_number(cell) is not None or _STAMP.match(cell) for cell in cells)


def is_footer(line: str, first_row: str, separator: str) -> bool:
    """Whether a line is a legend, total or remark under the data: it opens with a word, and data with a digit."""
    cells, model = (
        [cell for cell in dialect.split_cells(text, separator) if cell] for text in (line, first_row)
    )
    if cells and (cells[0][0].isdigit() or dialect.parse_number(cells[0]) is not None):
        return False
    if cells and BLANKS.fullmatch(cells[0]) and is_data(cells):
        return False
    if is_total(cells) and not is_total(model) and not any(map(_STAMP.match, cells)):
        return True
    if cells and model and month_in(model[0]):
        return not is_data(cells) and not month_in(cells[0])
    return not is_data(cells) or bool(model and model[0][0].isdigit())
