"""Turns a failed validation into one message that names the file and the key, and says how to correct it."""

import difflib
import typing
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from yieldengine.support.counts import limit_text

_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_EXPECTED_TYPES = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "tuple": "a list in square brackets",
    "model": "a table of keys",
}


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The class of the section that a key holds, even inside a list or an optional value, or else None."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, typing.get_args(annotation))), None)


def all_keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Every dotted key below a section."""
    for name, info in model.model_fields.items():
        yield prefix + name
        if section := section_in(info.annotation):
            yield from all_keys(section, f"{prefix}{name}.")


def unknown_key(root: type[BaseModel], path: Sequence[str | int]) -> str | None:
    """The end of a message that says why a dotted key is unknown and suggests another, or None if it is known."""
    model: type[BaseModel] | None = root
    names = [str(name) for name in path if not str(name).isdigit()]
    named_by_user = False  # whether the next name is the user's own choice, as that of a hub's part is
    for depth, name in enumerate(names):
        if named_by_user:
            named_by_user = False
            continue
        if model is None:
            return f"is not a known key; {'.'.join(names[:depth])} is a plain value"
        if name not in model.model_fields:
            keys = list(all_keys(root))
            close = [key for key in keys if key.endswith(f".{names[-1]}")][:1]
            if len(names) > 2 and (near := difflib.get_close_matches(name, model.model_fields, 1, 0.75)):
                return f"is not a known key; did you mean {'.'.join([*names[:depth], near[0]])}"
            close = difflib.get_close_matches(".".join(names), keys, 1, 0.75) or close
            mend = f"did you mean {close[0]}" if close else f"use one of {', '.join(model.model_fields)}"
            return f"is not a known key; {mend}"
        annotation = model.model_fields[name].annotation
        model = section_in(annotation)
        named_by_user = typing.get_origin(annotation) is dict
    return None


def _problem(detail: ErrorDetails, root: type[BaseModel]) -> tuple[list[str | int], str]:
    """The path of the key that one of pydantic's errors is about, and the problem in plain words."""
    # "number" and "curve" are no keys: they tag the two forms of a key that may be constant or vary.
    path = [name for name in detail["loc"] if name not in ("number", "curve")]
    kind = detail["type"]
    context = detail.get("ctx", {})
    given = repr(detail["input"])
    given = given if len(given) < 60 else f"{given[:57]}..."
    if kind == "extra_forbidden":
        return path, unknown_key(root, path) or "is not a known key; remove it"
    if kind == "missing":
        return path, "is missing; add it"
    if kind in _BOUNDS:
        bound, words = _BOUNDS[kind]
        percent = (
            "; write a fraction, such as 0.95 for 95 %" if words == "at most" and context[bound] == 1 else ""
        )
        return path, f"is {given}, but must be {words} {limit_text(context[bound])}{percent}"
    if kind in ("too_short", "too_long"):
        words, count = (
            ("at least", context["min_length"]) if kind == "too_short" else ("at most", context["max_length"])
        )
        return path, f"is {given}, but must have {words} {count} {'value' if count == 1 else 'values'}"
    if kind == "literal_error":
        return path, f"is {given}; choose {context['expected']}"
    if kind == "value_error":
        key = getattr(context["error"], "key", None)
        text = str(context["error"]).rstrip(".")
        return [*path, key] if key else path, text if key is not None else f"is wrong: {text}"
    if wanted := _EXPECTED_TYPES.get(kind.split("_")[0]):
        return path, f"is {given}, but must be {wanted}"
    return path, f"is {given}: {detail['msg'][0].lower()}{detail['msg'][1:]}"


def explain(error: ValidationError, root: type[BaseModel], label: str, *within: str) -> str:
    """The message for the first problem of a failed validation.

    An unknown key is reported before any other problem, since a misspelt key is also a missing one. `within` is the
    path of the section that was checked, if it is not the root.
    """
    detail = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    detail["loc"] = (*within, *detail["loc"])
    path, problem = _problem(detail, root)
    return (
        f"{label}: {'.'.join(map(str, path)) or 'the file'} {problem}{'?' if 'did you' in problem else '.'}"
    )
