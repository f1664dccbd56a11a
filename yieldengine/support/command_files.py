"""The files that a command reads and writes, so that no output takes the place of an input or of another output.

Inputs are noted as they are read, since a case, a folder or a flag can each name some. Outside a command, nothing is.
"""

import os
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from yieldengine.errors import InputError

_noted: ContextVar[tuple[set[Hashable], dict[Hashable, Path]] | None] = ContextVar("noted", default=None)


@contextmanager
def noting_files() -> Iterator[None]:
    """The context of one command."""
    token = _noted.set((set(), {}))
    try:
        yield
    finally:
        _noted.reset(token)


def _identity(path: Path) -> Hashable:
    """What is the same for every name of one file."""
    try:
        found = path.stat()
    except OSError:
        return os.path.realpath(path)
    except ValueError:  # no file can have this name
        return path
    return (found.st_dev, found.st_ino) if found.st_ino else os.path.realpath(path)


def _clash(output: Path) -> InputError:
    return InputError(f"{output}: is an input of this command; write the output to another file.")


def note_input(path: Path) -> None:
    """Note a file that is read, and refuse it if the command means to write it."""
    if noted := _noted.get():
        (inputs, outputs), file = noted, _identity(path)
        if file in outputs:
            raise _clash(outputs[file])
        inputs.add(file)


def note_output(path: Path) -> None:
    """Note a file that will be written, and refuse it if the command reads it or writes it already."""
    if noted := _noted.get():
        (inputs, outputs), file = noted, _identity(path)
        if file in inputs:
            raise _clash(path)
        if file in outputs:
            raise InputError(f"{path}: is given for two outputs; name two files.")
        outputs[file] = path
