"""A file whose writes never fail: once the disk refuses one, it and all later ones are kept in memory.

HDF5 crashes the process if a write fails, and a study should not stop for one. What is on the disk is then just as
a kill at that moment would have left it.
"""

import io
import os
from collections.abc import Iterator
from typing import Any

_PAGE_BYTES = 1 << 16


class SpillingFile(io.RawIOBase):
    """Stands before an unbuffered file that is open to read and write. `failure` is the disk's error, if any."""

    def __init__(self, file: io.RawIOBase) -> None:
        self._file, self._position, self._size = file, 0, file.seek(0, os.SEEK_END)
        self._pages: dict[int, bytearray] = {}  # those that were written to since the failure, by their start
        self.failure: OSError | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def _from_disk(self, start: int, into: memoryview) -> None:
        self._file.seek(start)
        while into and (count := self._file.readinto(into)):
            into = into[count:]
        into[:] = bytes(len(into))

    def _by_page(self, data: memoryview) -> Iterator[tuple[int, slice, memoryview]]:
        """For data at the current position: each page's start, the place in that page, and its part of the data."""
        start, end = self._position, self._position + len(data)
        for page in range(start - start % _PAGE_BYTES, end, _PAGE_BYTES):
            low, high = max(start, page), min(end, page + _PAGE_BYTES)
            yield page, slice(low - page, high - page), data[low - start : high - start]

    def readinto(self, buffer: Any) -> int:
        """Fill the whole buffer. Beyond the end of the file there are zeros, as HDF5 expects."""
        data = memoryview(buffer).cast("B")
        self._from_disk(self._position, data)
        for page, place, part in self._by_page(data):
            if page in self._pages:
                part[:] = self._pages[page][place]
        self._position += len(data)
        return len(data)

    def write(self, buffer: Any) -> int:
        data = rest = memoryview(buffer).cast("B")
        try:
            self._file.seek(self._position)
            while rest and not self.failure:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)  # which would keep a view of the caller's memory
        if rest:
            for page, place, part in self._by_page(data):
                if page not in self._pages:
                    self._pages[page] = bytearray(_PAGE_BYTES)
                    self._from_disk(page, memoryview(self._pages[page]))
                self._pages[page][place] = part
        self._position += len(data)
        self._size = max(self._size, self._position)
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        try:
            if not self.failure:
                self._file.truncate(self._size)
        except OSError as error:
            self.failure = error
        return self._size

    def close(self) -> None:
        try:
            self._file.close()
        except OSError as error:  # a network's disk may tell only now
            self.failure = self.failure or error
        super().close()
