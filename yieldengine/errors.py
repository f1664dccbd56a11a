"""The errors that a user is meant to read."""

from typing import Any, Protocol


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


class SaveError(InputError):
    """A file cannot be written, and any file that was there is as it was.

    Where one call both works and writes, as a study with `out` does, `result` holds what it would have returned.

    Examples
    --------
    >>> case, weather = ye.load_case("tower150"), ye.example_weather()
    >>> try:
    ...     study = ye.sweep_study(case, weather, {"storage.capacity_mwh": [1000, 3000]}, out="sweep.h5")
    ... except ye.SaveError as error:
    ...     study = error.result  # None if the file was refused before the work
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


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


class OtherStudyError(InputError):
    """A study's file holds a different study."""
