"""A result's tables as CSV files or as a workbook. Text stays text: no cell is ever a formula."""

import csv
import json
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import pandas as pd

from yieldengine._files import check_writable, replacing
from yieldengine.errors import InputError
from yieldengine.results.remarks import remarks
from yieldengine.results.result import Result
from yieldengine.results.study import Study

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_CELL_CHARACTERS = 32_767
_MAIN_TABLE = {
    "run": "series",
    "sweep": "runs",
    "guarantee": "exceedance",
    "acceptance": "daily",
    "calibration": "values",
}
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
Progress = Callable[[int, int], None]


def check_result(result: object) -> None:
    if not isinstance(result, Result | Study):
        raise InputError("Pass a result or a study, as simulate and open_result give them.")


def check_target(path: Path) -> None:
    """Refuse to put a page or a table in the place of a result file."""
    check_writable(path)
    if path.suffix.lower() in (".h5", ".hdf5") or (os.access(path, os.R_OK) and h5py.is_hdf5(path)):
        raise InputError(f"{path}: is the name of a result file; write the output to another file.")


def _pairs(values: Mapping[str, Any]) -> pd.DataFrame:
    flat = [json.dumps(v) if isinstance(v, list | tuple | dict) else v for v in values.values()]
    return pd.DataFrame({"key": list(values), "value": pd.Series(flat, dtype=object)})


def _tables(result: Result | Study) -> dict[str, Callable[[], pd.DataFrame]]:
    """Each table by name, built only if it is asked for."""
    found: dict[str, Callable[[], pd.DataFrame]] = {"summary": partial(_pairs, result.summary)}
    if isinstance(result, Result):
        names = ["monthly", "losses", "series", *(["windows"] if len(result.windows) else [])]
        found |= {name: partial(getattr, result, name) for name in names}
    else:
        found |= {name: partial(result.tables.__getitem__, name) for name in result.tables}
        found.setdefault("settings", partial(_pairs, result.settings))
        if result.run is not None:
            found |= {f"run_{name}": build for name, build in _tables(result.run).items() if name != "notes"}
    found.setdefault("notes", lambda: pd.DataFrame({"note": remarks(result)}))
    return found


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.reset_index(drop=frame.index.name is None or frame.index.name in frame.columns)


def _inert(value: Any) -> Any:
    """CSV has no types, so text that a spreadsheet would compute gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame = _flat(frame)
    for name in frame.columns:
        if frame[name].dtype.kind == "M":
            frame[name] = frame[name].map(pd.Timestamp.isoformat, na_action="ignore")
        elif frame[name].dtype.kind not in "fiub":
            frame[name] = pd.Series([_inert(value) for value in frame[name]], dtype=object)
    # Quoted text stays one cell even where the spreadsheet splits on semicolons.
    frame.rename(columns=_inert).to_csv(
        path, index=False, quoting=csv.QUOTE_NONNUMERIC, encoding="utf-8", errors="replace"
    )


def _without_zones(frame: pd.DataFrame) -> pd.DataFrame:
    """Excel's times have no zone: each becomes its wall-clock time, beside its offset from UTC."""
    for name in list(frame.columns):
        if isinstance(frame[name].dtype, pd.DatetimeTZDtype):
            local = frame[name].dt.tz_localize(None)
            offset = (local - frame[name].dt.tz_convert(None)).dt.total_seconds() / 3600
            frame[name] = local
            frame.insert(frame.columns.get_loc(name) + 1, f"{name}_utc_offset_h", offset)
    return frame


def _sheets(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table that is too long for one sheet goes on in `name_2`, `name_3` and so on."""
    for name, table in tables.items():
        frame = _without_zones(_flat(table))
        for part, first in enumerate(range(0, max(len(frame), 1), SHEET_ROWS), 1):
            yield (
                _file_name(name)[:27] + (f"_{part}" if part > 1 else ""),
                frame.iloc[first : first + SHEET_ROWS],
            )


def _write_workbook(tables: Mapping[str, pd.DataFrame], path: Path, progress: Progress | None) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(value: Any) -> Any:
        if isinstance(value, float) and math.isfinite(value):
            return value
        if isinstance(value, str | float) and value == value:
            text = _NOT_XML.sub("\ufffd", str(value))
            made = WriteOnlyCell(
                sheet, text if len(text) <= _CELL_CHARACTERS else text[: _CELL_CHARACTERS - 1] + "…"
            )
            made.data_type = "s"
            made.quotePrefix = bool(_FORMULA.match(text))  # so that it is still text after an edit
            return made
        return None if pd.isna(value) else value

    book, done, total = Workbook(write_only=True), 0, sum(map(len, tables.values()))
    with open(path, "wb") as file:
        for name, frame in _sheets(tables):
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            for number, (title, dtype) in enumerate(frame.dtypes.items(), 1):
                width = max(len(str(title)) + 2, 12 if dtype.kind in "fiub" else 28)
                sheet.column_dimensions[get_column_letter(number)].width = width
            sheet.append([cell(str(title)) for title in frame.columns])
            for row in frame.itertuples(index=False, name=None):
                sheet.append([cell(value) for value in row])
                done += 1
                if progress and done % 500 == 0:
                    progress(done, total)
        book.save(file)


def _file_name(name: str) -> str:
    return re.sub(r"[^\w-]", "_", name)


def _write_folder(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """No file takes its place until all are written."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be made a folder ({error.strerror}); choose another place."
        ) from None
    with ExitStack() as stack:
        for name, frame in tables.items():
            path = folder / f"{_file_name(name)}.csv"
            check_target(path)
            _write_csv(frame, stack.enter_context(replacing(path)))


def export_result(
    result: Result | Study,
    path: str | os.PathLike[str],
    table: str | None = None,
    *,
    progress: Progress | None = None,
) -> dict[str, int]:
    """Write tables to X.xlsx, X.csv or a folder of CSV files. Returns the row count of each table written.

    A workbook or a folder gets every table and a CSV file the main one, unless `table` names one.
    """
    check_result(result)
    target, builders = Path(path), _tables(result)
    form = "" if target.is_dir() or os.fspath(path).endswith(("/", os.sep)) else target.suffix.lower()
    if form not in ("", ".csv", ".xlsx"):
        raise InputError(f"{path}: is not a form of export; name an .xlsx file, a .csv file or a folder.")
    if form:
        check_target(target)
    if table is None and form == ".csv":
        main = _MAIN_TABLE.get(result.kind if isinstance(result, Study) else "run")
        main = "monthly" if result.summary.get("meter_step") == "month" else main
        table = main if main in builders else next(iter(getattr(result, "tables", ())), "summary")
    if table is not None and table not in builders:
        raise InputError(f"The result has no table {table!r}; choose one of {', '.join(builders)}.")
    tables = {name: build() for name, build in builders.items() if table in (None, name)}
    if not form:
        _write_folder(tables, target)
    else:
        with replacing(target) as scratch:
            if form == ".csv":
                _write_csv(tables[str(table)], scratch)
            else:
                _write_workbook(tables, scratch, progress)
    return {name: len(frame) for name, frame in tables.items()}
