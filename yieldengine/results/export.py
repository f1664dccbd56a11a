"""A result's tables as CSV files or as a workbook. Text stays text, and never becomes a formula."""

import csv
import json
import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import pandas as pd

from yieldengine._moved import moved_from
from yieldengine.errors import InputError
from yieldengine.results.all_notes import all_notes
from yieldengine.results.cells import LIKE_A_FORMULA
from yieldengine.results.intervals import check_interval, series_by_interval
from yieldengine.results.kind import Kind
from yieldengine.results.result import Result
from yieldengine.results.study import Study
from yieldengine.results.workbook import Workbook
from yieldengine.support.files import check_possible_name, check_writable, creating_folder, replacing
from yieldengine.support.progress import Progress
from yieldengine.support.text import printable

__getattr__ = moved_from(__name__)
_STEPS = {"series", "run_series"}  # the tables that have a row for each step


def check_target(path: Path) -> None:
    """Refuse to put a page or a table in the place of a result file."""
    check_writable(path)
    if path.suffix.lower() in (".h5", ".hdf5") or (os.access(path, os.R_OK) and h5py.is_hdf5(path)):
        raise InputError(f"{path}: is the name of a result file; write the output to another file.")


def _key_value_table(values: Mapping[str, Any]) -> pd.DataFrame:
    """A summary or settings as a table of keys and values. A list or a dict is written as JSON."""
    flat = [json.dumps(v) if isinstance(v, list | tuple | dict) else v for v in values.values()]
    return pd.DataFrame({"key": list(values), "value": pd.Series(flat, dtype=object)})


def _table_builders(result: Result | Study, minutes: int | None) -> dict[str, Callable[[], pd.DataFrame]]:
    """For each table's name, a function that builds it, so that only the tables that are asked for are built."""
    found: dict[str, Callable[[], pd.DataFrame]] = {"summary": partial(_key_value_table, result.summary)}
    if isinstance(result, Result):
        names = ["monthly", "losses", "series", *(["windows"] if len(result.windows) else [])]
        found |= {name: partial(getattr, result, name) for name in names}
        if minutes:
            found["series"] = partial(series_by_interval, result, minutes)
    else:
        found |= {name: partial(result.tables.__getitem__, name) for name in result.tables}
        found.setdefault("settings", partial(_key_value_table, result.settings))
        if result.run is not None:
            found |= {
                f"run_{name}": build
                for name, build in _table_builders(result.run, minutes).items()
                if name != "notes"
            }
    found.setdefault("notes", lambda: pd.DataFrame({"note": all_notes(result)}))
    return found


def _index_as_column(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with a named index as its first column, and without an unnamed one."""
    return frame.reset_index(drop=frame.index.name is None or frame.index.name in frame.columns)


def _as_cell(value: Any) -> Any:
    """Text made printable, with an apostrophe before what a spreadsheet would take for a formula. CSV has no types."""
    if not isinstance(value, str):
        return value
    return printable(f"'{value}" if LIKE_A_FORMULA.match(value) else value)


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame = _index_as_column(frame)
    for name in frame.columns:
        if frame[name].dtype.kind == "M":
            frame[name] = frame[name].map(pd.Timestamp.isoformat, na_action="ignore")
        elif frame[name].dtype.kind not in "fiub":
            frame[name] = pd.Series([_as_cell(value) for value in frame[name]], dtype=object)
    # Quoted text stays one cell even where the spreadsheet splits on semicolons.
    frame.rename(columns=_as_cell).to_csv(
        path, index=False, quoting=csv.QUOTE_NONNUMERIC, encoding="utf-8", errors="replace"
    )


def _write_workbook(
    result: Result | Study,
    kind: Kind | None,
    tables: Mapping[str, pd.DataFrame],
    path: Path,
    progress: Progress | None,
) -> None:
    book = Workbook()
    for name, add_sheets in (kind.sheets if kind else {}).items():
        if name in tables and isinstance(result, Study):
            add_sheets(book, result)
    own_sheets = {sheet.name for sheet in book.excel.worksheets()}
    for name, table in tables.items():
        if name not in own_sheets:
            book.add_table(_file_name(name), _index_as_column(table))
    book.save(path, progress)


def _file_name(name: str) -> str:
    return re.sub(r"[^\w-]", "_", name)


def file_in(folder: Path, table: str) -> Path:
    """The file that a table gets in an export to a folder."""
    return folder / f"{_file_name(table)}.csv"


def _write_folder(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write a CSV file for each table. No earlier file is replaced until all the new ones are written."""
    with creating_folder(folder):
        for name, frame in tables.items():
            check_target(path := file_in(folder, name))
            with replacing(path) as scratch:
                _write_csv(frame, scratch)


def _main_table(result: Result | Study, kind: Kind | None) -> str:
    """The name of the table that goes into a single CSV file."""
    if isinstance(result, Result):
        return "series"
    main = kind.main_table if kind else ""
    name = main if isinstance(main, str) else main(result)
    return name if name in result.tables else next(iter(result.tables), "summary")


def form_of(path: str | os.PathLike[str]) -> str:
    """The suffix ".csv" or ".xlsx", or "" for a folder. Any other is refused, as is a place that cannot be written."""
    check_possible_name(target := Path(path))
    form = "" if target.is_dir() or os.fspath(path).endswith(("/", os.sep)) else target.suffix.lower()
    if form not in ("", ".csv", ".xlsx"):
        raise InputError(f"{path}: is not a form of export; name an .xlsx file, a .csv file or a folder.")
    if form:
        check_target(target)
    elif target.exists() and not target.is_dir():
        raise InputError(f"{path}: is a file, not a folder; name an .xlsx file, a .csv file or a folder.")
    else:
        check_writable(file_in(target, "summary") if target.is_dir() else target)
    return form


def write_tables(
    result: Result | Study,
    kind: Kind | None,
    path: str | os.PathLike[str],
    table: str | None,
    interval_minutes: int | None,
    progress: Progress | None,
    steps: bool = True,
) -> dict[str, int]:
    """Do the work of `export_result`, for a study whose `kind` has been looked up."""
    check_interval(interval_minutes)
    target, form, builders = Path(path), form_of(path), _table_builders(result, interval_minutes)
    if table is None and form == ".csv":
        table = _main_table(result, kind)
    if not steps:
        if table in _STEPS or interval_minutes:
            raise InputError("This export asks for a run's steps, and to leave them out; choose one.")
        builders = {name: build for name, build in builders.items() if name not in _STEPS}
    if table is not None and table not in builders:
        raise InputError(f"The result has no table {table!r}; choose one of {', '.join(builders)}.")
    tables = {name: build() for name, build in builders.items() if table in (None, name)}
    if interval_minutes and not _STEPS & tables.keys():
        raise InputError("An interval is for the steps of a run, and this export has none; leave it out.")
    if not form:
        _write_folder(tables, target)
    elif form == ".csv":
        with replacing(target) as scratch:
            _write_csv(tables[str(table)], scratch)
    else:
        _write_workbook(result, kind, tables, target, progress)
    return {name: len(frame) for name, frame in tables.items()}
