"""The HDF5 file of a study that is under way, which a journal or a log fills.

HDF5 can be left broken by a kill in the middle of a change to its structure, and it crashes on a full disk. So it
only lays the file out, with every dataset whole, before the file takes its name. After that, values are written as
plain bytes at their places. If the disk fills, the study goes on, and the file stays as a kill would have left it.
"""

import io
import logging
import math
import os
import sys
import tempfile
import time
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from yieldengine.errors import InputError
from yieldengine.results import store
from yieldengine.support.files import UNFINISHED, cannot_write, check_not_in_use, check_replaceable, replacing
from yieldengine.support.spilling import SpillingFile

Layouts = dict[str, tuple[tuple[int, ...], str]]  # the shape and type of each dataset
_QUIET_S = 30.0  # a study that ends sooner after its file fails tells of that only at its end


class StoredArray:
    """A dataset's values as one row, which is read and written by slices."""

    def __init__(self, file: SpillingFile, offset: int, size: int, kind: np.dtype[Any]) -> None:
        self._file, self._offset, self._size, self._kind = file, offset, size, kind

    def __len__(self) -> int:
        return self._size

    def _room_at(self, place: slice) -> NDArray[Any]:
        """Go to the start of a slice, and return an empty array of its length."""
        start, stop, _ = place.indices(self._size)
        self._file.seek(self._offset + start * self._kind.itemsize)
        return np.empty(max(stop - start, 0), self._kind)

    def __getitem__(self, place: slice) -> NDArray[Any]:
        values = self._room_at(place)
        self._file.readinto(values.view("u1"))
        return values

    def __setitem__(self, place: slice, given: ArrayLike) -> None:
        values = self._room_at(place)
        values[:] = given
        self._file.write(values.view("u1"))


Arrays = Mapping[str, StoredArray | NDArray[Any]]


def in_memory(layouts: Layouts) -> Arrays:
    """Arrays that stand in for a file's. Their values are not cleared."""
    return {name: np.empty(math.prod(shape), kind) for name, (shape, kind) in layouts.items()}


def in_temporary_file(layouts: Layouts) -> Arrays:
    """As `in_memory`, but in a file without a name if there can be one. It is closed with its last array."""
    try:
        file, offset, arrays = SpillingFile(tempfile.TemporaryFile(buffering=0)), 0, {}  # noqa: SIM115
    except OSError:
        return in_memory(layouts)
    for name, (shape, kind) in layouts.items():
        arrays[name] = StoredArray(file, offset, math.prod(shape), np.dtype(kind))
        offset += math.prod(shape) * np.dtype(kind).itemsize
    return arrays


def _lock(file: io.FileIO) -> None:
    """Mark a file as in use until it is closed, as HDF5 does. Some file systems have no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise
    except OSError:
        pass


class UnfinishedFile:
    """The file at `path` while a study runs. `arrays` are its datasets, and are empty until it is opened or created.

    A file that it replaces waits under a hidden name, so that it can be put back if the result cannot be saved.
    """

    def __init__(self, path: Path, fingerprint: str, overwrite: bool) -> None:
        self.path, self.fingerprint, self.overwrite = path, fingerprint, overwrite
        self.arrays: Arrays = {}
        self._target = path.resolve()
        self._earlier = self._target.with_name(f".{zlib.crc32(os.fsencode(self._target.name)):08x}.earlier")
        self._file: SpillingFile | None = None
        self._raw: io.FileIO | None = None  # what lies under `_file` on the disk
        self._opened: os.stat_result | None = None  # tells this file from another that has taken its name
        self._is_new = self._has_earlier = False
        self._failure: InputError | None = None
        self._warn_at: float | None = None

    def open(self) -> None:
        """Open the file that is there, for more rows."""
        try:
            with h5py.File(self.path, "r") as laid_out:
                places = {
                    name: (data.id.get_offset(), data.size, data.dtype) for name, data in laid_out.items()
                }
            raw = io.FileIO(self.path, "r+")
            self._file = SpillingFile(raw)
            _lock(raw)
        except OSError as error:
            self.release()
            check_not_in_use(self.path)
            raise InputError(
                f"{self.path}: cannot be opened ({error}); is the same study still running?"
            ) from None
        self._opened, self._raw = os.fstat(raw.fileno()), raw
        self.arrays = {name: StoredArray(self._file, *place) for name, place in places.items()}

    def check_unchanged(self) -> None:
        """Refuse to go on if another program has emptied the open file or written over it, which loses its runs."""
        if not (self._file and self._raw and self._opened):
            return
        self._raw.seek(0)
        if self._raw.read(4) != b"\x89HDF" or os.fstat(self._raw.fileno()).st_size != self._opened.st_size:
            self._opened = None  # it is no longer this study's to remove
            raise InputError(
                f"{self.path}: was emptied or written over while the study ran, so its runs are lost; start the study "
                f"again.{self.undo()}"
            )

    def _has_its_name(self) -> bool:
        with suppress(OSError):
            return self._opened is not None and os.path.samestat(self._opened, self._target.stat())
        return False

    def create(self, layouts: Layouts) -> bool:
        """Put a new file at `path` and open it, or return False if that cannot be done.

        Its datasets begin with the values of the file that is open, if any, and are zeros beyond.
        """
        if self._failure:
            return False
        first = self._opened is None
        try:
            with replacing(self.path, overwrite=True) as scratch:
                with store.new_hdf5(scratch, UNFINISHED, libver="earliest") as file:
                    file.attrs["fingerprint"] = self.fingerprint
                    for name, (shape, kind) in layouts.items():
                        dataset = file.create_dataset(name, shape, kind)
                        dataset[(-1,) * len(shape)] = np.zeros((), kind)  # makes HDF5 give it its place now
                    for name, values in self.arrays.items():
                        file[name][: len(values)] = values[:]
                self._make_way()
            self._is_new |= first
            self.open()
        except InputError as error:
            self._failure = error
        finally:
            if not os.path.exists(self._target):
                self._put_earlier_back()
        return self._failure is None

    def _make_way(self) -> None:
        """Close this study's own file at `path`, or set aside another file that may be replaced."""
        if self._has_its_name():
            self.release()
        elif self._target.exists():
            check_replaceable(self.path, self.may_overwrite)
            os.replace(self._target, self._earlier)
            self._has_earlier = True

    @property
    def may_overwrite(self) -> bool:
        """Whether another study at `path` may be replaced. One that came there after this one began may not."""
        return self.overwrite and self._opened is None

    def _put_earlier_back(self) -> None:
        if self._has_earlier:
            os.replace(self._earlier, self._target)
            self._has_earlier = False

    def warn_if_failed(self) -> None:
        """Tell once, while there is time to mend it, that a long study's runs are no longer kept."""
        if self._file and self._file.failure and not self._failure:
            self._failure = cannot_write(self.path, self._file.failure)
        if self._failure:
            self._warn_at = self._warn_at or time.monotonic() + _QUIET_S
            if time.monotonic() >= self._warn_at:
                self._warn_at = math.inf
                logging.getLogger("yieldengine").warning(
                    f"{self._failure} The study goes on, and tries again at its end."
                )

    def release(self) -> None:
        """Close the file, so that another can take its place."""
        if self._file:
            self._file.close()
        self._file, self.arrays = None, {}

    def remove(self) -> None:
        """Remove the file, and put back the one that it replaced."""
        self.release()
        with suppress(OSError):
            if self._has_its_name():
                self._target.unlink()
                self._put_earlier_back()

    def undo(self) -> str:
        """Leave `path` as this study found it. A file from which it went on keeps its runs.

        If something else has taken the place of the file that it replaced, it returns a sentence on where that is.
        """
        if self._is_new:
            self.remove()
        if self._has_earlier and not os.path.lexists(self._target):
            with suppress(OSError):
                self._put_earlier_back()
        if not self._has_earlier:
            return ""
        self._opened = None  # so that closing keeps it
        return f" The file that was there before is kept as {self._earlier}."

    def close(self) -> None:
        """Close the file, and give up the one that it replaced, now or before a kill."""
        self.release()
        if self._opened:
            with suppress(OSError):
                self._earlier.unlink()
