"""The errors that a user is meant to read."""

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


class naming:
    """Put the label of a case before the message of any InputError from code that does not know the case."""

    def __init__(self, case: _Labelled) -> None:
        self._case = case

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, InputError):
            raise InputError(f"{self._case.label}: {error}") from None
