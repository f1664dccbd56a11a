"""Standard output and standard error, made so that printing never stops a command before it has saved its files."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from yieldengine.support.text import printable


class Stream:
    """Passes printable text on to a stream until that fails, and then keeps the error in `failure`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, method: str, *arguments: str) -> None:
        try:
            if not self.failure:
                getattr(self._stream, method)(*arguments)
        except OSError as error:
            self.failure = error

    def write(self, text: str) -> int:
        self._attempt("write", printable(text))
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def end(self) -> None:
        """Flush the stream. What it does not take is dropped, or Python would fail on it again as it exits."""
        self.flush()
        if self.failure:
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded_streams() -> Iterator[Stream]:
    """Put a `Stream` in the place of both standard streams, and yield that of standard output."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console that lacks a sign shows ? for it
    output, messages = Stream(sys.stdout or io.StringIO()), Stream(sys.stderr or io.StringIO())
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, messages)):
        try:
            yield output
        finally:
            output.end()
            messages.end()
