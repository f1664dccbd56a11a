"""From a path to text: size limits, unpacking and decoding."""

from __future__ import annotations

import codecs
import gzip
import hashlib
import io
import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from yieldengine.errors import InputError
from yieldengine.reading.sheets import Sheet, table_of_sheets
from yieldengine.support.command_files import note_input
from yieldengine.support.counts import MOST_VALUES
from yieldengine.support.notes import Note

MAX_BYTES = 4 * 2**30  # both as stored and as unpacked
MAX_ROWS = MOST_VALUES  # 95 years of 1-minute data
MAX_PACKING_RATIO = 250  # measured series pack about 5 to 1, constant ones about 30 to 1

_CHUNK_BYTES = 2**24
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)
_SYSTEM_FILES = ("__MACOSX", "Thumbs.db", "desktop.ini")
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0e-\x19]")
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass(frozen=True)
class Document:
    """A file's text with plain line feeds, its path as given, and the hash of its bytes as stored.

    A workbook has `notes` on its sheets, and if several were joined, `sheets` says where each lies in the text.
    """

    name: str
    text: str
    sha256: str
    sheets: tuple[Sheet, ...] = ()
    notes: tuple[Note, ...] = ()


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return read_document(path).text


def read_document(path: str | os.PathLike[str], as_shown: bool = False) -> Document:
    """Read a text file, a gzip or zip of one, or a workbook (as CSV), whatever its name ends in.

    With `as_shown`, a workbook's midnights and per cents come as their cells show them, which is slower. Otherwise a
    midnight is a date alone, and a per cent is a share.
    """
    name = os.fspath(path)
    document = _document(_stored_bytes(name), name, as_shown)
    refuse_joined_sheets(document)
    return document


def read_series_document(path: str | os.PathLike[str]) -> Document:
    """Like `read_document`, but a workbook may go on from sheet to sheet, as one with a sheet for each month does."""
    return _document(_stored_bytes(os.fspath(path)), os.fspath(path))


def refuse_joined_sheets(document: Document) -> None:
    """Refuse a workbook of several tables, for a reader whose rows have no times to put them in order."""
    if document.sheets:
        titles = [sheet.title for sheet in document.sheets]
        raise InputError(f"{document.name}: needs one sheet with a table, but has {titles}; keep only one.")


def read_documents(path: str | os.PathLike[str]) -> list[Document]:
    """The files of a folder or a zip, at any depth and without hidden ones; or else the one file."""
    name, folder = os.fspath(path), Path(path).expanduser()
    if folder.is_dir():
        files = (file for file in sorted(folder.rglob("*")) if file.is_file())
        shown = (file for file in files if not _is_hidden(file.relative_to(folder).as_posix()))
        return [document for file in shown for document in read_documents(file)]
    stored = _stored_bytes(name)
    if not stored.startswith(b"PK\x03\x04"):
        return [_document(stored, name)]
    try:
        with zipfile.ZipFile(io.BytesIO(stored)) as archive:
            members = sorted(m for m in archive.namelist() if not m.endswith("/") and not _is_hidden(m))
            too_large = sum(member.file_size for member in archive.infolist()) > _unpacked_limit(stored)
            if too_large or "xl/workbook.xml" in members:
                return [_document(stored, name)]
            return [_document(archive.read(member), f"{name}/{member}") for member in members]
    except _DAMAGE as error:
        raise InputError(f"{name}: cannot be unpacked ({error}); get a whole copy of the file.") from None


def hash_of(path: str | os.PathLike[str], documents: list[Document]) -> str:
    """The hash of a file as stored, or of the hashes of a folder's documents."""
    if Path(path).expanduser().is_dir():
        return hashlib.sha256("".join(document.sha256 for document in documents).encode()).hexdigest()
    return hashlib.sha256(_stored_bytes(os.fspath(path))).hexdigest()


def _is_hidden(relative: str) -> bool:
    parts = relative.removeprefix("./").split("/")
    return any(part.startswith((".", "~$")) or part in _SYSTEM_FILES for part in parts)


def _unpacked_limit(stored: bytes) -> int:
    """The most bytes that an archive of this size may unpack to."""
    return min(MAX_BYTES, max(MAX_PACKING_RATIO * len(stored), _CHUNK_BYTES))


def _document(stored: bytes, name: str, as_shown: bool = False) -> Document:
    sha256 = hashlib.sha256(stored).hexdigest()
    try:
        stored = _unpack(stored, name)
        if stored.startswith(b"PK\x03\x04"):
            from yieldengine.reading.workbook import sheets_of  # openpyxl is slow to load

            stored = _unpack(stored, name)  # a workbook that came out of a zip has its own size to check
            text, sheets, notes = table_of_sheets(sheets_of(stored, name, as_shown), name)
            return Document(name, text, sha256, sheets, notes)
        text = _decode(stored, name)
    except _DAMAGE as error:
        raise InputError(f"{name}: cannot be unpacked ({error}); get a whole copy of the file.") from None
    del stored  # so that at most two copies of a long file are in memory
    if "\r" in text:
        for ending in ("\r\r\n", "\r\n", "\r"):
            text = text.replace(ending, "\n")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{name}: has more than the limit of {MAX_ROWS:,} rows; split it.")
    return Document(name, text, sha256)


def _stored_bytes(name: str) -> bytes:
    path = Path(name).expanduser()
    note_input(path)
    try:
        if path.is_dir():
            raise InputError(f"{name}: is a folder; name a file in it.")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{name}: is larger than the limit of {MAX_BYTES / 2**30:g} GiB; split it.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{name}: no such file; check the path.") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}); check the path and access.") from None


def _unpack(stored: bytes, name: str) -> bytes:
    """The content of a gzip or of a zip of one file. A workbook and other bytes come back as they are."""
    limit = _unpacked_limit(stored)
    too_large = InputError(f"{name}: unpacks to more than the limit of {limit:,} bytes; check or split it.")
    if stored.startswith(b"\x1f\x8b"):
        unpacked = io.BytesIO()
        with gzip.GzipFile(fileobj=io.BytesIO(stored)) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                unpacked.write(chunk)
                if unpacked.tell() > limit:
                    raise too_large
        return unpacked.getvalue()
    if stored.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(stored)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise too_large
            members = [m for m in archive.namelist() if not m.endswith("/") and "__MACOSX" not in m]
            if "xl/workbook.xml" in members:
                return stored
            if len(members) != 1:
                raise InputError(f"{name}: is an archive of {len(members)} files; unpack it and name one.")
            return archive.read(members[0])
    return stored


def _encodings(data: bytes) -> tuple[str, ...]:
    """The encodings to try, judging by a byte order mark or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:400]
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if high_bytes.count(0) > 0.4 * len(head):
            return (encoding,)
    return ("utf-8", "cp1252")


def _decode(data: bytes, name: str) -> str:
    for encoding in _encodings(data):
        try:
            text = str(memoryview(data)[3 * data.startswith(codecs.BOM_UTF8) :], encoding)
        except UnicodeDecodeError:
            continue
        if "\x00" not in text and not _CONTROL_CHARACTERS.search(text, 0, 4096):
            return text.replace("\ufeff", "").rstrip("\x1a")
    raise InputError(f"{name}: is not text, or is damaged; save it again as UTF-8 text (or a table as xlsx).")
