"""The HDF5 container that every kind of result shares: its header, and how arrays, text and tables are stored."""

import io
import json
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine._version import __version__
from yieldengine.errors import InputError
from yieldengine.reading import parse_timezone
from yieldengine.support.files import FORMAT, check_not_in_use, check_replaceable, replacing, study_in
from yieldengine.support.spilling import SpillingFile
from yieldengine.support.text import all_printable, printable

FORMAT_VERSION = 1
_TABLES = "`yieldengine export` writes its tables"
_PAGE = "`yieldengine report` makes a page of it"
_OTHER_FORMS = {
    **dict.fromkeys((".xlsx", ".xls", ".xlsm", ".ods", ".csv", ".tsv", ".txt", ".parquet"), _TABLES),
    **dict.fromkeys((".html", ".htm", ".pdf", ".png", ".svg"), _PAGE),
    ".json": "--json prints its summary",
    ".toml": "it holds its case too",
}
_UNITS = {
    "_kwh_m2": "kWh/m2",
    "_mwh": "MWh",
    "_mw": "MW",
    "_c": "degC",
    "_h": "h",
    "_s": "s",
    "_deg": "degree",
    "_m": "m",
    "_state": "0 off, 1 starting, 2 partial, 3 nominal, 4 stopping, 5 warming",
    "dni": "W/m2",
    "ghi": "W/m2",
    "dhi": "W/m2",
    "temp_air": "degC",
    "wind_speed": "m/s",
    "price": "currency/MWh",
    "revenue": "currency",
    "_payment": "currency",
}


def unit_of(name: str) -> str:
    """The unit that a column's name ends with, or "1" if it has none."""
    return next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "1")


def check_name(path: Path) -> None:
    """Refuse a file name whose suffix is that of another format, such as .xlsx."""
    if advice := _OTHER_FORMS.get(path.suffix.lower()):
        raise InputError(
            f"{path}: a result is an HDF5 file, not {path.suffix}; name it {path.stem}.h5, and {advice}."
        )


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Hold back Ctrl-C until the end of the block. Only the main thread ever gets it."""
    if threading.current_thread() is not threading.main_thread() or not signal.getsignal(signal.SIGINT):
        yield
        return
    pressed = []
    usual = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def new_hdf5(scratch: Path, kind: str, libver: str | tuple[str, str]) -> Iterator[h5py.File]:
    """Open a new HDF5 file with our header, in the scratch file that `replacing` gives.

    HDF5 does not survive a write that fails. So a full disk or Ctrl-C is raised only once it has closed the file.
    """
    with (
        _ctrl_c_put_off(),
        SpillingFile(io.FileIO(scratch, "w+")) as disk,
        h5py.File(disk, "w", libver=libver) as file,
    ):
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, kind=kind, engine_version=__version__)
        yield file
    if disk.failure:
        raise disk.failure


@contextmanager
def creating(path: str | os.PathLike[str], kind: str, overwrite: bool = False) -> Iterator[h5py.File]:
    """Open a new result file for writing. It appears at `path` only when it is whole.

    Without `overwrite`, it replaces a study only if the caller gave it that study's attribute `fingerprint`.
    """
    target = Path(path)
    check_name(target)
    # The 1.10 layout carries checksums on its structure, so that a damaged file is noticed.
    with replacing(target, overwrite=True) as scratch, new_hdf5(scratch, kind, ("v110", "v110")) as file:
        yield file
        if not (held := study_in(target)) or held[1] != file.attrs.get("fingerprint", ""):
            check_replaceable(target, overwrite)


@contextmanager
def opening(path: str | os.PathLike[str]) -> Iterator[h5py.File]:
    """Open a result file for reading. Any sign of damage, there or in the caller's block, becomes an InputError."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such result file; check the path.")
    try:
        with h5py.File(path, "r") as file:
            if str(file.attrs.get("format")) != FORMAT:
                raise InputError(f"{path}: is an HDF5 file, but not a yieldengine result; check the path.")
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path}: has format_version {file.attrs['format_version']}, and this release reads up to "
                    f"{FORMAT_VERSION}; upgrade yieldengine."
                )
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        check_not_in_use(Path(path))
        if isinstance(error, PermissionError):
            raise InputError(f"{path}: may not be read; check its permissions.") from None
        raise InputError(
            f"{path}: is damaged, cut short or no HDF5 result ({error}); restore it, or run the case again."
        ) from None


def write_attributes(node: h5py.HLObject, values: dict[str, Any]) -> None:
    """Write values as the attributes of a group or a dataset. None and a seed beyond 64 bits have no type there."""
    typed = {name: value for name, value in values.items() if np.asarray(value).dtype != object}
    node.attrs.update(all_printable(typed))


def write_array(group: h5py.Group, name: str, values: NDArray[Any], units: str | None = None) -> h5py.Dataset:
    """Write an array of numbers or text, compressed and with a checksum."""
    if values.dtype.kind in "OUT":
        codes, texts = pd.factorize(values, use_na_sentinel=False)
        encoded = np.array([printable(str(text)).encode() for text in texts], dtype="S")[codes]
        values = encoded.astype(h5py.string_dtype("utf-8", max(encoded.itemsize, 1)))
    options = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "fletcher32": True}
    dataset = group.create_dataset(printable(name), data=values, **(options if values.size else {}))
    if values.dtype.kind != "S":
        write_attributes(dataset, {"units": units or unit_of(name)})
    return dataset


def read_array(dataset: h5py.Dataset) -> NDArray[Any]:
    return dataset.asstr()[:] if dataset.dtype.kind in "SO" else dataset[:]


def write_text(group: h5py.Group, name: str, text: str) -> None:
    write_array(group, name, np.array([text]))


def read_stored_text(dataset: h5py.Dataset) -> str:
    return str(read_array(dataset)[0])


def write_json(group: h5py.Group, name: str, value: Any) -> None:
    write_text(group, name, json.dumps(all_printable(value)))


def read_json(dataset: h5py.Dataset) -> Any:
    return json.loads(read_stored_text(dataset))


def write_summary(group: h5py.Group, summary: dict[str, Any]) -> None:
    """Write a summary twice: as attributes for a quick look, and as JSON, which keeps its order and types.

    Only the JSON has a checksum.
    """
    child = group.create_group("summary")
    write_attributes(child, summary)
    write_json(child, "json", summary)


def write_columns(
    parent: h5py.Group, name: str, columns: Iterable[tuple[str, NDArray[Any]]], index: str | None = None
) -> h5py.Group:
    """Write a table as a group with one dataset for each column.

    The columns are taken one at a time, so the whole table need not be in memory.
    """
    group, names = parent.create_group(name), []
    for column, values in columns:
        write_array(group, column.replace("/", "_"), values)
        names.append(column)
    write_json(group, "_columns", {"index": index, "columns": names})
    return group


def write_frame(parent: h5py.Group, name: str, frame: pd.DataFrame) -> None:
    """Write a DataFrame. A time index becomes Unix seconds, with its time zone as an attribute."""
    index = frame.index
    group = write_columns(
        parent, name, ((column, frame[column].to_numpy()) for column in frame.columns), index.name
    )
    if isinstance(index, pd.DatetimeIndex):
        seconds = index.as_unit("s").asi8
        write_array(group, str(index.name), seconds, "s since 1970-01-01 UTC").attrs["timezone"] = str(
            index.tz
        )
    elif index.name is not None:
        write_array(group, str(index.name), index.to_numpy())


def read_frame(group: h5py.Group) -> pd.DataFrame:
    """The DataFrame that `write_frame` or `write_columns` wrote."""
    layout = read_json(group["_columns"])
    frame = pd.DataFrame(
        {column: read_array(group[column.replace("/", "_")]) for column in layout["columns"]}
    )
    if layout["index"] is not None:
        dataset = group[layout["index"]]
        index = pd.Index(read_array(dataset), name=layout["index"])
        if "timezone" in dataset.attrs:
            index = pd.to_datetime(index, unit="s", utc=True).as_unit("ns")
            index = index.tz_convert(parse_timezone(dataset.attrs["timezone"]))
        frame.index = index
    return frame
