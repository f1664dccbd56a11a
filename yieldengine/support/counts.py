"""The limit of each count that a user can give. All lie well above any real need, and docs/api.md states them."""

import re
from collections.abc import Mapping
from typing import Any

from yieldengine.errors import InputError

MOST_YEARS = 1000
MOST_AGE = 10_000  # the year of operation, to which a study adds those of its term
MOST_RUNS = 100_000_000  # whatever max_runs says
MOST_UNITS = 1_000_000_000  # of anything whose count sets no size of work, such as loops or modules
MOST_TERMS = 1000  # in a list whose every entry adds to the work of each run, such as a polynomial
MOST_SEED = 2**128 - 1  # as many bits as numpy's own seeds have
MOST_VALUES = 50_000_000  # in any list, as in a file's rows
MOST_LEVELS = 32
MOST_DIGITS = 100
# The least and the most of each argument. A study may ask for more than the least.
ARGUMENTS = {
    "samples": (0, MOST_RUNS),
    "years": (1, MOST_YEARS),
    "runs": (1, 100_000),
    "points": (2, 300),
    "typical_days": (2, 1000),
    "workers": (1, 4096),
    "seed": (0, MOST_SEED),
}
TOO_DEEP = f"is nested more than {MOST_LEVELS} levels deep, which is the limit"
TOO_MANY_DIGITS = f"has a whole number of more than {MOST_DIGITS} digits, which is the limit"
_PLAIN = {float, str, bool, type(None)}
_TOO_LARGE = 10**MOST_DIGITS
_LONG_NUMBER = re.compile(rf"\d{{{MOST_DIGITS + 1}}}")


def limit_text(limit: float) -> str:
    """A limit as messages and the manual show it."""
    if isinstance(limit, int) and limit > 10**18:  # a seed's
        return f"2^{limit.bit_length()} - 1" if limit % 2 else f"2^{limit.bit_length() - 1}"
    return f"{limit:,.0f}" if limit >= 1000 else f"{limit:g}"


def check_counts(**given: int | None) -> None:
    """Refuse any of these `ARGUMENTS` that is beyond its limits. None stands for a default."""
    for name, count in given.items():
        least, most = ARGUMENTS[name]
        if count is not None and not least <= count <= most:
            check_size(count, name)
            raise InputError(
                f"{name} is {count:,}, but must be at least {least} and at most {limit_text(most)}."
            )


def _excess(value: Any, levels_left: int) -> tuple[list[str], str] | None:
    """The first thing in a value that passes a limit: the keys that lead to it, and what is wrong with it."""
    if levels_left < 0:
        return [], TOO_DEEP
    if isinstance(value, int):
        return ([], TOO_MANY_DIGITS) if abs(value) >= _TOO_LARGE else None
    if isinstance(value, range | list | tuple) and value[MOST_VALUES : MOST_VALUES + 1]:
        return [], f"has more than {MOST_VALUES:,} values, which is the limit"
    if isinstance(value, range):
        return _excess([value.start, value.stop], 1)
    if isinstance(value, list | tuple) and set(map(type, value)) - _PLAIN:
        return next(filter(None, (_excess(item, levels_left - 1) for item in value)), None)
    for key, item in value.items() if isinstance(value, Mapping) else ():
        name = key if isinstance(key, str) else ""
        if type(item) in _PLAIN and 0 < len(name) < levels_left:  # the usual entry, passed quickly
            continue
        found = ([], TOO_MANY_DIGITS) if _LONG_NUMBER.search(name) else _excess(key, 1)
        if found := found or _excess(item, levels_left - 1 - name.count(".")):
            return [name, *found[0]], found[1]
    return None


def check_size(value: Any, label: str) -> None:
    """Refuse plain data that is nested too deeply, or has too long a list or number. A dotted key counts as nested."""
    if found := _excess(value, MOST_LEVELS):
        key = ".".join(found[0])
        where = f"{label}: {key if len(key) < 60 else key[:57] + '...'}" if key else label
        raise InputError(f"{where} {found[1]}.")
