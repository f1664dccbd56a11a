"""Text that any file or terminal can hold.

A file's name that is not UTF-8 reaches Python as lone surrogates, which no encoding takes. HDF5 takes no NUL either.
"""

import re
from typing import Any

_UNWRITABLE = re.compile("[\x00\ud800-\udfff]")
_STRAY_BYTES = range(0xDC80, 0xDD00)  # as `os.fsdecode` gives them


def _escape(found: re.Match[str]) -> str:
    code = ord(found[0])
    return f"\\x{code & 0xFF:02x}" if code == 0 or code in _STRAY_BYTES else f"\\u{code:04x}"


def printable(text: str) -> str:
    r"""The text with each NUL and lone surrogate spelt out, as in Almer\xeda.csv, so that two names stay apart."""
    return _UNWRITABLE.sub(_escape, text)


def all_printable(value: Any) -> Any:
    """Plain data with every text in it made printable, keys included. A tuple becomes a list, as in JSON."""
    if isinstance(value, dict):
        return {all_printable(key): all_printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [all_printable(item) for item in value]
    return printable(value) if isinstance(value, str) else value
