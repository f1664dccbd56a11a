"""The command-line flags that a reader's messages name, which differ by what the file is read as."""

import re

_SHARED = r"--(?=(timezone|stamps|dayfirst|monthfirst|period|where|unit)\b)"


def with_flags(message: str, kind: str) -> str:
    """The message with --price-stamps for --stamps, and so on, since the plain flags are the weather's."""
    return re.sub(_SHARED, f"--{kind}-", message)


def without_flags(message: str) -> str:
    """The message for a file that a case names, which is read by the keys of its section and not by flags."""
    return re.sub(rf"=? \({_SHARED}[^()]*\)", "", message)
