"""Check a public function's arguments against its annotations, and raise InputError for one of the wrong kind.

The check is as lenient as a user expects: any number serves for a float, a whole one for an int, and any collection
for a list or a tuple. NumPy's numbers are passed on as Python's. Only the limits on nesting, digits and
length are checked here: the function itself judges the values.

pydantic's `validate_call` does not serve here: it takes "no" for False and "3" for 3, copies lists, and refuses an
array or a generator for a list and a Series for a dict, and its strict mode refuses more still. Mending that takes
the same conversions as below, and loads pydantic for calls such as `read_weather` that do not need it.
"""

import inspect
import operator
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, wraps
from itertools import islice
from types import NoneType, SimpleNamespace, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

from yieldengine.errors import InputError
from yieldengine.support.counts import MOST_VALUES, check_size

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_WORDS = {
    "NoneType": "None",
    "bool": "True or False",
    "int": "a whole number",
    "float": "a number",
    "str": "text",
    "PathLike": "a path",
    "Callable": "a function",
    "Cluster": "a dask cluster",
    "tzinfo": "a time zone",
    "datetime64": "a numpy date",
    "Period": "a pandas Period",
    "Series": "a pandas Series",
    "DataFrame": "a pandas DataFrame",
    "Case": "a Case (from load_case)",
    "Hub": "a Hub (from load_hub)",
    "Weather": "a Weather (from read_weather)",
    "Prices": "a Prices (from read_prices)",
    "Result": "a Result (from simulate or open_result)",
    "PlantState": "a PlantState (a result's final_state)",
    "Timeline": "a Timeline (from build_timeline)",
}


class _WrongKind(Exception):
    """A value does not fit an annotation."""

    pass


def _number(value: Any) -> float:
    """Any single number as Python's int or float."""
    if isinstance(value, int | float):
        return value
    if not isinstance(value, str | bytes) and not getattr(value, "ndim", 0):
        if getattr(getattr(value, "dtype", None), "kind", "") == "b":
            return int(value)  # older numpy warns when its booleans are asked for an index
        for plain in (lambda: value.__index__(), lambda: value.__float__()):
            with suppress(AttributeError, TypeError, ValueError):
                return plain()
    raise _WrongKind


def _whole(value: Any) -> int:
    if isinstance(value, bool) or getattr(value, "dtype", None) == "bool" or _number(value) % 1 != 0:
        raise _WrongKind
    return int(_number(value))


def _flag(value: Any) -> bool | None:
    if value is not None and _number(value) not in (0, 1):
        raise _WrongKind
    return value if value is None else bool(value)


def _collection(value: Any, origin: type, parts: tuple[Any, ...]) -> Any:
    """The items of any collection, each converted. `origin` and `parts` are the annotation's type and arguments."""
    if (
        isinstance(value, str | bytes | Mapping)
        or not isinstance(value, Iterable)
        or getattr(value, "ndim", 1) == 0
    ):
        raise _WrongKind
    # A generator can be read only once, and may never end.
    items = value if isinstance(value, Sequence) else list(islice(value, MOST_VALUES + 1))
    if len(items) > MOST_VALUES:
        raise InputError(f"A list has more than {MOST_VALUES:,} values, which is the limit.")
    if origin is tuple and parts and parts[-1] is not ...:
        if len(items) != len(parts):
            raise _WrongKind
        return tuple(map(_converted, items, parts))
    if not parts:
        return items
    plain = [_converted(item, parts[0]) for item in items]  # an item may be a generator too
    return items if all(map(operator.is_, plain, items)) else plain


def _mapping(value: Any, parts: tuple[Any, ...]) -> dict[Any, Any]:
    """The value as a dict. A pandas Series has `items` too, but a loop over it gives its values and not its keys."""
    return dict(
        pair
        if not parts or (type(pair[0]) is parts[0] and parts[1] is Any)
        else _collection(pair, tuple, parts)
        for pair in value.items()
    )


def _converted(value: Any, kind: Any) -> Any:
    """The value converted to fit the annotation `kind`. An annotation of a form not known here admits anything."""
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        for part in parts:
            with suppress(_WrongKind):
                return _converted(value, part)
        raise _WrongKind
    if kind is Any or not isinstance(origin, type):
        return value
    if scalar := {float: _number, int: _whole, bool: _flag}.get(origin):
        return scalar(value)
    if origin in (Mapping, dict) and hasattr(value, "items"):
        return _mapping(value, parts)
    if origin in (Sequence, Iterable, list, tuple):
        return _collection(value, origin, parts)
    if not isinstance(value, origin):
        raise _WrongKind
    return value


def _with_article(name: str) -> str:
    return f"{'an' if name[0].lower() in 'aeiou' else 'a'} {name}"


def _in_words(kind: Any) -> str:
    """An annotation in words, for a message, such as "a number or None"."""
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        shown = [part for part in parts if part is not str or os.PathLike[str] not in parts]
        *others, last = map(_in_words, shown)
        return f"{', '.join(others)} or {last}" if others else last
    if origin in (Mapping, dict):
        each = f", each with {_in_words(parts[1])}" if parts and parts[1] not in (Any, object) else ""
        return f"a dict of names{each}"
    if origin is tuple and parts and parts[-1] is not ...:
        return f"a tuple of ({', '.join(map(_in_words, parts))})"
    if origin in (Sequence, Iterable, list, tuple):
        return "a list" + (
            f" in which each is {_in_words(parts[0])}" if parts and parts[0] not in (Any, object) else ""
        )
    name = getattr(origin, "__name__", str(origin))
    return _WORDS.get(name, _with_article(name))


def _shown(value: Any) -> str:
    """A value as a message shows it: in brief if it is simple, and else by its type."""
    if isinstance(value, str | int | float | list | tuple | dict | os.PathLike | NoneType):
        brief = reprlib.Repr()
        brief.maxstring = brief.maxother = 80
        return brief.repr(value)
    return _with_article(type(value).__name__)


def checked(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Wrap a function so that its arguments are checked. The package wraps every public function in this way."""
    if getattr(function, "checks_arguments", False):
        return function

    @cache
    def rules() -> tuple[list[str], dict[str, Any], dict[str, frozenset[Any]]]:
        """The names that can be given by position, each name's annotation, and the classes that need no converting."""
        given = inspect.signature(function).parameters.values()
        named = [one for one in given if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
        # The annotation of what comes back may name a class that only type checkers import.
        annotations = {one.name: one.annotation for one in named if one.annotation is not one.empty}
        kinds = get_type_hints(
            SimpleNamespace(__annotations__=annotations), inspect.unwrap(function).__globals__
        )
        exact = {
            name: frozenset(get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind])
            for name, kind in kinds.items()
        }
        return [one.name for one in named if one.kind != one.KEYWORD_ONLY], kinds, exact

    @wraps(function)
    def checking(*args: Any, **keywords: Any) -> Returned:
        __tracebackhide__ = True  # pytest then shows the caller's line
        positions, kinds, exact = rules()

        def admitted(name: str, value: Any) -> Any:
            check_size(value, f"{function.__name__}: {name}")
            if name not in kinds or type(value) in exact[name]:
                return value
            try:
                return _converted(value, kinds[name])
            except _WrongKind:
                raise InputError(
                    f"{function.__name__}: {name} is {_shown(value)}, but must be {_in_words(kinds[name])}."
                ) from None

        args = (*map(admitted, positions, args), *args[len(positions) :])
        return function(*args, **{name: admitted(name, value) for name, value in keywords.items()})

    vars(checking)["checks_arguments"] = True
    return checking
