"""A disk that is full, and what a folder holds."""

import sys
from contextlib import contextmanager

import pytest


@contextmanager
def full_disk(room):
    """In this block, the system lets this process write no file beyond `room` bytes."""
    resource = pytest.importorskip("resource")
    limits, bytecode = resource.getrlimit(resource.RLIMIT_FSIZE), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # Python would keep a .pyc file that is cut short
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        sys.dont_write_bytecode = bytecode


def contents(folder):
    """Every file and folder below one, hidden ones too, with each file's bytes."""
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
