"""The HDF5 file from which a study resumes if it learns which points to run only as it goes.

A journal is a table of one job's rows, with a size that is known beforehand. A log keeps the batches of any number of
jobs, each whole and under a key. A batch is written first, and then the count of bytes in use. A full log is replaced
by a larger copy.
"""

import json
import struct
import zlib
from pathlib import Path

import numpy as np

from yieldengine.studies.runner.job import Row
from yieldengine.studies.runner.unfinished import Layouts, UnfinishedFile

_HEAD = struct.Struct("<32sQ")  # before each batch: its key, and the length of its rows as compressed JSON
_LEAST_BYTES, _GROWTH = 1 << 20, 4


class RunLog:
    """A study's finished batches. A new log takes the place of what is at `path` only once it has a batch."""

    def __init__(self, path: Path, fingerprint: str, overwrite: bool) -> None:
        self.file = UnfinishedFile(path, fingerprint, overwrite)
        self._places: dict[bytes, slice] = {}
        self._bytes = self._runs = 0
        if path.exists() and not overwrite:
            self.file.open()
            self._bytes, self._runs = self.file.arrays["used"][:].tolist()
            self._find_batches()

    def _read(self, place: slice) -> bytes:
        return self.file.arrays["log"][place].tobytes() if self.file.arrays else b""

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

    def _make_room(self, needed: int) -> bool:
        """Whether the file has `needed` bytes, after it has been made or enlarged if need be."""
        if needed <= len(self.file.arrays.get("log", ())):
            return True
        layouts: Layouts = {"log": ((max(_GROWTH * needed, _LEAST_BYTES),), "u1"), "used": ((2,), "i8")}
        return self.file.create(layouts)

    def add(self, key: bytes, rows: list[Row]) -> None:
        """Write a batch under a key of 32 bytes, and then count it. Without room for it, the study goes on."""
        packed = zlib.compress(json.dumps(rows, default=np.generic.item).encode(), 1)
        end = self._bytes + _HEAD.size + len(packed)
        self.file.check_unchanged()
        if self._make_room(end):
            batch = np.frombuffer(_HEAD.pack(key, len(packed)) + packed, "u1")
            self.file.arrays["log"][self._bytes : end] = batch
            self._bytes, self._runs = end, self._runs + len(rows)
            self.file.arrays["used"][:] = self._bytes, self._runs
        self.file.warn_if_failed()

    def close(self) -> None:
        self.file.close()
