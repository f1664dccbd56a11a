"""The one way to write a file: a failure leaves nothing behind and the earlier file whole.

Nor is a study overwritten unasked.
"""

import errno
import os
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from yieldengine.errors import SaveError
from yieldengine.support.text import printable

FORMAT = "yieldengine"
UNFINISHED = "unfinished"
_FOREIGN = "foreign"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def cannot_write(path: Path | str, error: OSError) -> SaveError:
    """The error that names a file, the system's reason for not writing it, and the mend."""
    reason = os.strerror(error.errno) if error.errno else str(error)
    mend = "make room, or choose another place" if error.errno in _NO_ROOM else "choose another place"
    if error.errno == errno.ENAMETOOLONG:
        mend = "give a shorter name"
    return SaveError(f"{path}: cannot be written ({reason}); {mend}.")


@contextmanager
def _writing_to(path: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error) from None


def _scratch_for(path: Path) -> Path:
    return path.resolve().with_name(f".{uuid.uuid4().hex[:12]}.part")


def check_possible_name(path: Path) -> None:
    """Refuse a path that the system cannot look up: one that is too long, leads in a circle or is closed to us."""
    try:
        with _writing_to(path), suppress(FileNotFoundError, NotADirectoryError):
            path.stat()
    except SaveError:
        raise
    except ValueError:
        raise SaveError(f"{printable(str(path))}: has a character that no file's name can have.") from None


def check_writable(path: Path) -> None:
    """Refuse an output path before any work is spent on it. The folder is tried with an empty file."""
    check_possible_name(path)
    if path.is_dir():
        raise SaveError(f"{path}: is a folder; give the name of a file.")
    if path.exists() and not path.is_file():
        raise SaveError(f"{path}: is not an ordinary file; give the name of one.")
    if not path.parent.is_dir():
        raise SaveError(f"{path}: the folder {path.parent} does not exist; create it first.")
    with _writing_to(path):
        trial = _scratch_for(path)
        trial.touch()
        trial.unlink()
    if path.exists() and not os.access(path, os.W_OK):
        raise SaveError(f"{path}: is read-only; write to another file, or change its permissions.")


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
            raise SaveError(
                f"{path}: is in use by a running study or another program; wait for that to end, or stop it."
            ) from None


def _worth_keeping(path: Path) -> tuple[str, str | None] | None:
    """The kind and fingerprint of the study that a file holds; None if it may be overwritten unasked.

    Another program's HDF5 data is of the kind `_FOREIGN`.
    """
    if os.path.isfile(path):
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
        raise SaveError(
            f"{path}: holds {what}; write to another file, or replace it with overwrite (--overwrite)."
        )


@dataclass
class _FileSet:
    """Files that are written but have not yet taken their names, and the steps that take everything back."""

    written: list[tuple[Path, Path, bool]] = field(default_factory=list)  # path, scratch file, overwrite
    undo: ExitStack = field(default_factory=ExitStack)

    def remove_on_failure(self, path: Path) -> None:
        """Have a file, or a folder if it is empty, removed unless the whole set is written."""

        def remove() -> None:
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()

        self.undo.callback(remove)

    def commit(self) -> None:
        """Rename the files. New names come first, since only they can need room, and only they can be taken back."""
        for path, _, overwrite in self.written:
            check_replaceable(path, overwrite)
        for path, scratch, _ in sorted(self.written, key=lambda file: os.path.exists(file[0])):
            with _writing_to(path):
                target, is_new = path.resolve(), not path.exists()
                os.replace(scratch, target)
            if is_new:
                self.remove_on_failure(target)


_open_set: ContextVar[_FileSet | None] = ContextVar("open_set", default=None)


@contextmanager
def all_or_none() -> Iterator[_FileSet]:
    """Make the files that are written in this block appear together at its end, or not at all.

    A block inside another is part of the outer one.
    """
    if files := _open_set.get():
        yield files
        return
    token = _open_set.set(files := _FileSet())
    with files.undo:
        try:
            yield files
        finally:
            _open_set.reset(token)
        files.commit()
        files.undo.pop_all()


@contextmanager
def replacing(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Yield a scratch file beside `path`, which takes its place once it is written whole."""
    check_writable(path)
    with all_or_none() as files, _writing_to(path):
        scratch = _scratch_for(path)
        files.remove_on_failure(scratch)
        yield scratch
        with open(scratch, "rb+") as written:
            os.fsync(written.fileno())
        files.written.append((path, scratch, overwrite))


def write_file(path: Path, content: str | bytes, overwrite: bool = False) -> None:
    """Write bytes, or text as UTF-8, by `replacing`."""
    with replacing(path, overwrite) as scratch:
        if isinstance(content, str):
            scratch.write_text(printable(content), encoding="utf-8")
        else:
            scratch.write_bytes(content)


@contextmanager
def creating_folder(folder: Path) -> Iterator[None]:
    """`all_or_none`, for files in a folder. Any folder that is missing is made, and removed again on a failure."""
    check_possible_name(folder)
    with all_or_none() as files:
        for each in (*reversed(folder.parents), folder):
            with _writing_to(folder):
                if not each.is_dir():
                    each.mkdir()
                    files.remove_on_failure(each)
        yield


@contextmanager
def temporary_file(name: str, content: bytes) -> Iterator[Path]:
    """Yield a file with this content, for a library that reads only files."""
    with ExitStack() as stack:
        with _writing_to(f"A temporary {name} (in the folder that TMPDIR names)"):
            try:
                path = Path(stack.enter_context(tempfile.TemporaryDirectory()), name)
            except FileNotFoundError:  # Python's word for it when no folder takes even a few bytes
                raise OSError("no temporary folder has room or may be written") from None
            path.write_bytes(content)
        yield path


_PACKAGE = Path(__file__).resolve().parent.parent


# A wheel holds the examples inside the package; a source checkout holds them beside it.
EXAMPLES = _PACKAGE / "_inputs" if (_PACKAGE / "_inputs").is_dir() else _PACKAGE.parent / "inputs"
