"""The errors that a user is meant to read."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class YieldEngineError(Exception):
    """Base of every error that carries a finished message.

    Examples
    --------
    >>> try:
    ...     case = ye.load_case("missing.toml")
    ... except ye.YieldEngineError as error:
    ...     message = str(error)
    """


class InputError(YieldEngineError, ValueError):
    """A case, a file or an argument is wrong. The message names the file, the field and the mend.

    Examples
    --------
    >>> ye.load_case(150)
    Traceback (most recent call last):
    yieldengine.errors.InputError: load_case: source is 150, but must be a path.
    """


class ConvergenceError(YieldEngineError, RuntimeError):
    """A solver did not reach an answer, so there is no number to report.

    Examples
    --------
    >>> issubclass(ye.ConvergenceError, ye.YieldEngineError)
    True
    """


class _Labelled(Protocol):
    @property
    def label(self) -> str: ...


@contextmanager
def naming(case: _Labelled) -> Iterator[None]:
    """Put the label of a case before the message of any InputError from code that does not know the case."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{case.label}: {error}") from None
