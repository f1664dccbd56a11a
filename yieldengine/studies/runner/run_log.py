"""The HDF5 file from which a study resumes if it learns which points to run only as it goes.

A journal is a table of one job's rows, with a size that is known beforehand. A log keeps the batches of any number of
jobs, each whole and under a key. Like a journal, it is laid out before the file takes its name, and after that only
values are written: a batch first, and then the count of bytes in use. A full log is replaced by a larger copy.
"""

import json
import struct
import zlib
from pathlib import Path

import h5py
import numpy as np

from yieldengine.errors import InputError, YieldEngineError
from yieldengine.studies.runner.job import Row
from yieldengine.studies.runner.journal import Layouts, creating_unfinished, open_unfinished

_HEAD = struct.Struct("<32sQ")  # before each batch: its key, and the length of its rows as compressed JSON
_LEAST_BYTES, _GROWTH = 1 << 20, 4


class RunLog:
    """A study's finished batches. A new log takes the place of what is at `path` only once it has a batch."""

    def __init__(self, path: Path, fingerprint: str, overwrite: bool) -> None:
        self._path, self._fingerprint, self._overwrite = path, fingerprint, overwrite
        self._file: h5py.File | None = None
        self._places: dict[bytes, slice] = {}
        self._bytes = self._runs = 0
        if path.exists() and not overwrite:
            self._file = open_unfinished(path)
            self._bytes, self._runs = self._file["used"][:].tolist()
            self._find_batches()

    def _read(self, place: slice) -> bytes:
        return self._file["log"][place].tobytes() if self._file else b""

    def _find_batches(self) -> None:
        end = 0
        while (start := end + _HEAD.size) <= self._bytes:
            key, length = _HEAD.unpack(self._read(slice(end, start)))
            end = start + length
            self._places[key] = slice(start, min(end, self._bytes))

    def rows(self, key: bytes) -> list[Row] | None:
        """The batch with this key, or None if the log lacks it or it fails its checksum."""
        try:
            rows: list[Row] = json.loads(zlib.decompress(self._read(self._places[key])))
        except (KeyError, zlib.error):
            return None
        return rows

    def _file_with_room(self, needed: int) -> h5py.File:
        """The open file, after it has been made or enlarged if it has fewer than `needed` bytes."""
        if self._file and needed <= len(self._file["log"]):
            return self._file
        layouts: Layouts = {"log": ((max(_GROWTH * needed, _LEAST_BYTES),), "u1"), "used": ((2,), "i8")}
        replace = self._overwrite or self._file is not None
        try:
            with creating_unfinished(self._path, self._fingerprint, layouts, replace) as larger:
                larger["log"][: self._bytes] = np.frombuffer(self._read(slice(self._bytes)), "u1")
                larger["used"][:] = self._bytes, self._runs
                self.close()
            self._file = open_unfinished(self._path)
        except InputError as error:
            if self._bytes:  # the fault is not in the study's input, and its runs are worth keeping
                raise YieldEngineError(str(error)) from None
            raise
        return self._file

    def add(self, key: bytes, rows: list[Row]) -> None:
        """Write a batch under a key of 32 bytes, and then count it."""
        packed = zlib.compress(json.dumps(rows, default=np.generic.item).encode(), 1)
        end = self._bytes + _HEAD.size + len(packed)
        file = self._file_with_room(end)
        file["log"][self._bytes : end] = np.frombuffer(_HEAD.pack(key, len(packed)) + packed, "u1")
        file.flush()
        self._bytes, self._runs = end, self._runs + len(rows)
        file["used"][:] = self._bytes, self._runs
        file.flush()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def discard(self) -> None:
        """Close the log and remove its file, if it has come to have one."""
        if self._file:
            self.close()
            self._path.resolve().unlink()
