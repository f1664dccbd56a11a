"""An Excel workbook that holds long tables.

XlsxWriter makes the book, its styles and each table's heading. Its cost for each cell is too high for a year of steps,
so a table's rows are written here, a column at a time, and put into the sheet as the book is saved.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_range

from yieldengine.results.cells import STYLES, SheetColumn, clean
from yieldengine.support.files import replacing
from yieldengine.support.progress import Progress

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_ROWS_AT_ONCE = 1000
_CELLS_FOR_ZIP64 = 20_000_000  # a sheet may then pass 2 GB


@dataclass(frozen=True)
class _Rows:
    """The part of a table that one sheet holds."""

    columns: list[SheetColumn]
    span: range

    def fill(self, sheet: str) -> Iterator[tuple[str, int]]:
        """The sheet's XML in pieces, each with its count of rows.

        The table's rows replace row 2 of `sheet`, whose blank cells are there to show the number of each style.
        """
        head, samples, tail = re.split(r'(<row r="2".*?</row>)', sheet, maxsplit=1)
        numbered = dict(re.findall(r'<c r="([A-Z]+)2"(?: s="(\d+)")?', samples))
        styles = {name: numbered[xl_col_to_name(at)] or "0" for at, name in enumerate(STYLES)}
        extent = xl_range(0, 0, len(self.span), max(len(self.columns) - 1, 0))
        yield re.sub('<dimension ref="[^"]*"', f'<dimension ref="{extent}"', head), 0
        for first in self.span[::_ROWS_AT_ONCE]:
            part = range(first, min(first + _ROWS_AT_ONCE, self.span.stop))
            rows = [str(at - self.span.start + 2) for at in part]
            cells = [
                column.cells(xl_col_to_name(at), rows, first, styles)
                for at, column in enumerate(self.columns)
            ]
            starts = [f'<row r="{row}">' for row in rows]
            yield "</row>".join(map("".join, zip(starts, *cells, strict=True))) + "</row>", len(rows)
        yield tail, 0


def _columns(table: pd.DataFrame) -> Iterator[SheetColumn]:
    """The sheet's columns for a table.

    Excel's times have no zone, so a time becomes two columns: its wall-clock time, and its offset from UTC.
    """
    for name, values in table.items():
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            local = values.dt.tz_localize(None)
            yield SheetColumn(str(name), local)
            yield SheetColumn(
                f"{name}_utc_offset_h", (local - values.dt.tz_convert(None)).dt.total_seconds() / 3600
            )
        else:
            yield SheetColumn(str(name), values)


class Workbook:
    """`add_table` adds a sheet of values. `excel` is the XlsxWriter workbook, for sheets with formulas or a layout."""

    def __init__(self) -> None:
        self._stored = io.BytesIO()
        self.excel = xlsxwriter.Workbook(self._stored, {"in_memory": True})
        heading = {"bold": True, "bottom": 1, "quote_prefix": True}
        self._heading = {side: self.excel.add_format(heading | {"align": side}) for side in ("left", "right")}
        self._styles = [self.excel.add_format(style) for style in STYLES.values()]
        self._rows: dict[str, _Rows] = {}

    def _free_name(self, name: str) -> str:
        """The name, cut to Excel's length, and with a number if another sheet already has it."""
        taken = {sheet.name.lower() for sheet in self.excel.worksheets()}
        names = (name[:27] + (f"_{number}" if number > 1 else "") for number in range(1, len(taken) + 2))
        return next(one for one in names if one.lower() not in taken)

    def add_table(self, name: str, table: pd.DataFrame) -> None:
        """The columns of a table, under their names in row 1. A long one goes on in `name_2`, `name_3` and so on."""
        columns = list(_columns(table))
        for first in range(0, max(len(table), 1), SHEET_ROWS):
            sheet = self.excel.add_worksheet(self._free_name(name))
            sheet.freeze_panes(1, 0)
            for at, column in enumerate(columns):
                sheet.set_column(at, at, column.width)
                sheet.write_string(
                    0, at, clean(column.name), self._heading["right" if column.code else "left"]
                )
            for at, style in enumerate(self._styles):  # from these the rows learn the number of each style
                sheet.write_blank(1, at, None, style)
            member = f"xl/worksheets/sheet{len(self.excel.worksheets())}.xml"
            self._rows[member] = _Rows(columns, range(first, min(first + SHEET_ROWS, len(table))))

    def save(self, path: Path, progress: Progress | None = None) -> None:
        """Write the workbook to a file. It can be saved only once. `progress` counts the tables' rows."""
        self.excel.close()
        done, total = 0, sum(len(rows.span) for rows in self._rows.values())
        with (
            zipfile.ZipFile(self._stored) as bare,
            replacing(Path(path)) as scratch,
            open(scratch, "wb") as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as book,
        ):
            for member in bare.namelist():
                if (rows := self._rows.get(member)) is None:
                    book.writestr(member, bare.read(member))
                    continue
                large = len(rows.span) * len(rows.columns) > _CELLS_FOR_ZIP64
                with book.open(member, "w", force_zip64=large) as sheet:
                    for text, count in rows.fill(bare.read(member).decode()):
                        sheet.write(text.encode())
                        done += count
                        if progress and count:
                            progress(done, total)
