"""Keeping machine code on disk, in such a way that no state of the disk stops a run.

numba's own cache notices an edit only to the file that holds the cached function, not to the files that it
calls into. So the cache folder is named after a hash of every kernel's source. It lies in the user's cache
folder, because the install folder may be read-only.

Some of this rests on numba's private names. If they change, numba's cache works as it usually does.
"""

import hashlib
import os
import pickle
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps


def source_hash(folder: Path = Path(__file__).parent) -> str:
    """A hash of the kernels' source."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _cache_folder() -> str | None:
    """A writable folder for this version of the kernels, or None: they are then compiled in each process."""
    system = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    try:
        given = os.environ.get("YIELDENGINE_CACHE") or Path(system or Path.home() / ".cache", "yieldengine")
        folder = Path(given, source_hash()).absolute()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # the second is for a user without a home
        return None
    return str(folder) if os.access(folder, os.W_OK) else None


CACHE_FOLDER = _cache_folder()


class _CheckedFiles:
    """Stands before numba's files of one kernel, and stores the code with its key and a checksum.

    Damaged machine code could crash or give wrong numbers. An index can also name the code for other types of
    arguments, since numba writes it first and the code may then fail to be written.
    """

    def __init__(self, files: Any) -> None:
        self._load, self._save, self.flush = files.load, files.save, files.flush

    def save(self, key: Any, code: Any) -> None:
        packed = dumps((key, code))
        self._save(key, (zlib.crc32(packed), packed))

    def load(self, key: Any) -> Any:
        if (stored := self._load(key)) is None or zlib.crc32(stored[1]) != stored[0]:
            return None
        stored_key, code = pickle.loads(stored[1])
        return code if stored_key == key else None


def _load_quickly(cache: Any) -> None:
    """Make numba load cached machine code without setting up its compiler, which takes a third of a command's time.

    That is safe because kernels use nothing of numba's run-time library.
    """
    quick, usual = cache._load_overload, cache.load_overload

    def load(*arguments: Any) -> Any:
        with suppress(Exception):
            return quick(*arguments)
        return usual(*arguments)

    cache.load_overload = load


def _never_fail(cache: Any) -> None:
    """Make numba compile again what it cannot load, and go on without what it cannot save."""
    usual_load, usual_save = cache.load_overload, cache.save_overload

    def load(*arguments: Any) -> Any:
        with suppress(Exception):  # unpickling a damaged file can raise anything
            return usual_load(*arguments)
        with suppress(OSError):
            cache.flush()  # saving must not meet a damaged index
        return None

    def save(*arguments: Any) -> None:
        with suppress(Exception):
            usual_save(*arguments)

    cache.load_overload, cache.save_overload = load, save


def keep_on_disk(compiled: Any) -> None:
    """Have a numba function's machine code kept in the cache folder, if that can be written."""
    if CACHE_FOLDER is None:
        return
    config: Any = numba.config
    previous_dir, config.CACHE_DIR = config.CACHE_DIR, CACHE_FOLDER
    try:
        compiled.enable_caching()
    except (OSError, RuntimeError, AttributeError):  # numba can write no folder, or is told not to compile
        return
    finally:
        config.CACHE_DIR = previous_dir
    with suppress(AttributeError):
        cache = compiled._cache
        if not cache.cache_path.startswith(CACHE_FOLDER):
            cache.disable()  # numba fell back on a folder of its own, where an edit would go unnoticed
            return
        with suppress(AttributeError):
            cache._cache_file = _CheckedFiles(cache._cache_file)
        with suppress(AttributeError):
            _load_quickly(cache)
        _never_fail(cache)
