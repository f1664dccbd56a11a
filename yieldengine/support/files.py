"""Write files safely: a failure leaves the earlier file whole, and no study is overwritten unasked."""

import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from yieldengine.errors import InputError

FORMAT = "yieldengine"
UNFINISHED = "unfinished"
_FOREIGN = "foreign"


def check_writable(path: Path) -> None:
    """Refuse an output path before any work is spent on it."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give the name of a file.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is not an ordinary file; give the name of one.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it first.")


def check_not_in_use(path: Path) -> None:
    """Refuse a file that a program has open for writing, as a running study has. HDF5 locks such a file."""
    try:
        with open(path, "rb") as file:
            if sys.platform == "win32":
                file.read(1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        locked = PermissionError if sys.platform == "win32" else BlockingIOError
        if isinstance(error, locked):
            raise InputError(
                f"{path}: is in use by a running study or another program; wait for that to end, or stop it."
            ) from None


def _worth_keeping(path: Path) -> tuple[str, str | None] | None:
    """The kind and fingerprint of the study that a file holds; None if it may be overwritten unasked.

    Another program's HDF5 data is of the kind `_FOREIGN`.
    """
    if path.is_file():
        import h5py

        with suppress(OSError, KeyError, RuntimeError), h5py.File(path, "r") as file:
            if str(file.attrs.get("format")) != FORMAT:
                return (_FOREIGN, None) if len(file) else None
            if file.attrs["kind"] != "run":
                return file.attrs["kind"], file.attrs.get("fingerprint")
    return None


def study_in(path: Path) -> tuple[str, str | None] | None:
    """The kind of the study that a file holds, and its fingerprint if it has one. A single run is no study."""
    held = _worth_keeping(path)
    return held if held and held[0] != _FOREIGN else None


def check_replaceable(path: Path, overwrite: bool = False) -> None:
    """Refuse a file in use; and without `overwrite`, one that holds a study or another program's HDF5 data."""
    check_not_in_use(path)
    if not overwrite and (held := _worth_keeping(path)):
        named = {UNFINISHED: "an unfinished study", _FOREIGN: "another program's HDF5 data"}
        what = named.get(held[0], f"a finished study ({held[0]})")
        raise InputError(
            f"{path}: holds {what}; write to another file, or replace it with overwrite (--overwrite)."
        )


@contextmanager
def replacing(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Yield a scratch file beside `path`, which takes its place once it is written whole."""
    check_writable(path)
    target = path.resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.part{target.suffix}")
    try:
        yield scratch
        with open(scratch, "rb+") as written:
            os.fsync(written.fileno())
        check_replaceable(path, overwrite)
        os.replace(scratch, target)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"{path}: cannot be written ({reason}); choose another place.") from None
    finally:
        if scratch.exists():
            scratch.unlink()


_PACKAGE = Path(__file__).resolve().parent.parent


# A wheel holds the examples inside the package; a source checkout holds them beside it.
EXAMPLES = _PACKAGE / "_inputs" if (_PACKAGE / "_inputs").is_dir() else _PACKAGE.parent / "inputs"
