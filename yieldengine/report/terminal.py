"""A document as plain text, for a terminal or a log.

The tables are laid out here and not by rich, which breaks a figure over two lines when a table is too wide.
"""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from yieldengine.report.blocks import (
    Block,
    Bullets,
    Chapter,
    Headline,
    Pairs,
    ResultDocument,
    Table,
    Text,
    blocks_for,
)

_INDENT = "  "
_GAP = "  "  # between columns
_WIDEST_PARAGRAPH = 100
_NARROWEST_TEXT = 16  # a column is not wrapped to fewer characters than this
_LONGEST_WORD = 40  # a word of up to this many characters, such as a figure or a dotted key, is never broken


class Screen(NamedTuple):
    """Where the text goes: how many characters fit on a line, and how text is made bold there."""

    width: int
    bold: Callable[[str], str] = str


LOG = Screen(width=10_000)  # for text that is kept in a file or a message, where no table needs to be wrapped


def render(document: ResultDocument, screen: Screen) -> str:
    """The warnings, the first page and the chapters. The notes are left to the caller, since they go to stderr."""
    warnings = [Text(f"Warning: {warning}", one_line=True) for warning in document.warnings]
    title = f"{document.title}: {document.name}" if document.name else document.title
    parts = [
        render_chapters([Chapter("", warnings)], screen),
        "\n".join([screen.bold(title), *_paragraph(document.lead, screen)]),
        "\n".join(_headline_lines(document.headlines, screen)),
        render_chapters([Chapter("", document.first_page), *document.chapters], screen),
    ]
    return "\n\n".join(part for part in parts if part)


def render_chapters(chapters: Iterable[Chapter], screen: Screen) -> str:
    """Each chapter under its title, if it has one, with an empty line between any two blocks."""
    parts = []
    for chapter in chapters:
        blocks = ["\n".join(_lines(block, screen)) for block in blocks_for("terminal", chapter.content)]
        if text := "\n\n".join(block for block in blocks if block):
            parts.append(f"{screen.bold(chapter.title)}\n{text}" if chapter.title else text)
    return "\n\n".join(parts)


def _wrapped(text: str, width: int) -> list[str]:
    """The lines of a text. A no-break space, as before a per cent sign, holds there and then becomes a plain one."""
    return [_plain_spaces(line) for line in textwrap.wrap(text, max(width, 1), break_on_hyphens=False)]


def _plain_spaces(text: str) -> str:
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _paragraph(text: str, screen: Screen, indent: str = "") -> list[str]:
    return [indent + line for line in _wrapped(text, min(screen.width, _WIDEST_PARAGRAPH) - len(indent))]


def _headline_lines(headlines: Sequence[Headline], screen: Screen) -> Iterator[str]:
    label_width = max((len(each.label) for each in headlines), default=0)
    value_width = max((len(each.value) for each in headlines), default=0)
    for each in headlines:
        value = screen.bold(each.value.rjust(value_width))
        yield _plain_spaces(
            f"{_INDENT}{each.label.ljust(label_width)}{_GAP}{value}{_GAP}{each.unit}".rstrip()
        )


def _lines(block: Block, screen: Screen) -> Iterator[str]:
    match block:
        case Text():
            yield from [block.text] if block.one_line else _paragraph(block.text, screen)
        case Bullets():
            yield from (f"{_INDENT}{item}" for item in block.items)
        case Pairs():
            yield from _paragraph(block.title, screen)
            yield from _table_lines(Table(["", ""], list(block.values.items()), text_columns=2), screen)
        case Table():
            yield from _table_lines(block, screen)


class _Column(NamedTuple):
    cells: Sequence[str]  # the head, and then a cell for each row
    to_left: bool

    @property
    def full_width(self) -> int:
        return max(map(len, self.cells))

    @property
    def width_of_rows(self) -> int:
        """The width at which only the head is wrapped."""
        return max(map(len, [*self.cells[0].split(), *self.cells[1:]]), default=0)

    @property
    def least_width(self) -> int:
        """The width at which the head and long text are wrapped, but no figure is."""
        longest_word = max((len(word) for cell in self.cells for word in cell.split()), default=0)
        return min(self.width_of_rows, max(_NARROWEST_TEXT, min(longest_word, _LONGEST_WORD)))


def _columns(table: Table) -> list[_Column]:
    """The columns that the terminal shows. If the first row is bold, the plain rows are indented under the bold."""
    rows = [list(row) for row in table.rows]
    if 0 in table.bold_rows:
        for number, row in enumerate(rows):
            if number not in table.bold_rows:
                row[0] = _INDENT + row[0]
    return [
        _Column(cells, to_left=place < table.text_columns)
        for place, cells in enumerate(zip(table.head, *rows, strict=True))
        if place not in table.report_only_columns
    ]


def _line_width(widths: Sequence[int]) -> int:
    return len(_INDENT) + sum(widths) + len(_GAP) * (len(widths) - 1)


def _split_to_fit(columns: Sequence[_Column], width: int) -> list[list[_Column]]:
    """The columns in as few tables as fit the width. Each of them begins with the first column."""
    first, *others = columns
    tables = [[first]]
    for column in others:
        too_wide = _line_width([each.least_width for each in (*tables[-1], column)]) > width
        if too_wide and len(tables[-1]) > 1:
            tables.append([first])
        tables[-1].append(column)
    return tables


def _fitted_widths(columns: Sequence[_Column], width: int) -> list[int]:
    """The columns' widths. To fit, the heads are wrapped first, and then the widest columns of text."""
    widths = [column.full_width for column in columns]
    for least in ([each.width_of_rows for each in columns], [each.least_width for each in columns]):
        while _line_width(widths) > width:
            spare = [now - limit for now, limit in zip(widths, least, strict=True)]
            if max(spare) <= 0:
                break
            widths[spare.index(max(spare))] -= 1
    return widths


def _row_lines(columns: Sequence[_Column], widths: Sequence[int], row: int) -> Iterator[str]:
    """One row, on as many lines as its wrapped cells need. Row 0 is the head, whose cells end on the last line."""
    cells = [_wrapped(column.cells[row], width) for column, width in zip(columns, widths, strict=True)]
    height = max(map(len, cells))
    padded = []
    for lines, column, width in zip(cells, columns, widths, strict=True):
        blank = [""] * (height - len(lines))
        align = str.ljust if column.to_left else str.rjust
        padded.append([align(line, width) for line in (blank + lines if row == 0 else lines + blank)])
    for pieces in zip(*padded, strict=True):
        yield (_INDENT + _GAP.join(pieces)).rstrip()


def _table_lines(table: Table, screen: Screen) -> Iterator[str]:
    for number, columns in enumerate(_split_to_fit(_columns(table), screen.width)):
        if number:
            yield ""
        widths = _fitted_widths(columns, screen.width)
        yield from _row_lines(columns, widths, 0)
        for row in range(len(table.rows)):
            lines = _row_lines(columns, widths, row + 1)
            yield from map(screen.bold, lines) if row in table.bold_rows else lines
    yield from _paragraph(table.caption, screen, _INDENT)
