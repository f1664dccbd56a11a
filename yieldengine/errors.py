"""The errors that a user is meant to read."""


class YieldEngineError(Exception):
    """Base of every error that carries a finished message."""


class InputError(YieldEngineError, ValueError):
    """A case, a file or an argument is wrong. The message names the file, the field and the mend."""


class ConvergenceError(YieldEngineError, RuntimeError):
    """A solver did not reach an answer, so there is no number to report."""
