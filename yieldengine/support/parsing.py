"""Parsing TOML and JSON within the limits on nesting and digits."""

import json
import re
import tomllib
from collections.abc import Callable
from typing import Any

from yieldengine.errors import InputError
from yieldengine.support.counts import MOST_LEVELS, TOO_DEEP, TOO_MANY_DIGITS, check_size

# tomllib's time and memory go as the square of the parts of a dotted key, so a long one is found first.
_LONG_KEY = re.compile(rf"^[ \t\[]*+(?:[\w\"'-]++ *+\. *+){{{MOST_LEVELS + 1}}}", re.MULTILINE)


def _parsed(loads: Callable[[str], Any], text: str, label: str) -> Any:
    try:
        values = loads(text)
    except (tomllib.TOMLDecodeError, json.JSONDecodeError):
        raise
    except RecursionError:
        raise InputError(f"{label} {TOO_DEEP}.") from None
    except ValueError:  # Python's own limit on the digits of a whole number
        raise InputError(f"{label} {TOO_MANY_DIGITS}.") from None
    check_size(values, label)
    return values


def toml_values(text: str, label: str) -> dict[str, Any]:
    """The values in a TOML text. What a TOMLDecodeError means is for the caller to say."""
    if _LONG_KEY.search(text):
        raise InputError(f"{label} {TOO_DEEP}.")
    return dict(_parsed(tomllib.loads, text, label))


def json_values(text: str, label: str) -> Any:
    """The values in a JSON text. What a JSONDecodeError means is for the caller to say."""
    return _parsed(json.loads, text, label)
