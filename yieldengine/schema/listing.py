"""Every key of a case or a hub as a flat list, for `yieldengine keys` and the manual's tables."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from yieldengine.schema.descriptions import JsonSchema
from yieldengine.schema.json_schema import definition_name, schema_without_data_sheet

ANY_NAME = "NAME"  # stands in a hub's dotted keys for the name that the user gives a part
_BOUNDS = {
    "exclusiveMinimum": "above",
    "minimum": "at least",
    "exclusiveMaximum": "below",
    "maximum": "at most",
}


@dataclass(frozen=True)
class Key:
    """What the schema says of one key."""

    name: str  # dotted, as in "storage.capacity_mwh"
    description: str
    unit: str
    required: bool  # wherever its section is given, unless a data sheet derives it
    default: Any  # None if there is none
    choices: tuple[str, ...]
    bounds: dict[str, float]  # of the number, or of each number in a list, under JSON Schema's names
    holds: str | None  # the class of the section or table that it holds, if any
    is_whole: bool = False  # a whole number, or a list of them
    most_values: int | None = None  # in a list whose length may vary

    @property
    def default_text(self) -> str:
        """The default as TOML writes it, or else "required" or "none"."""
        if self.required:
            return "required"
        if self.default in (None, []):
            return "none"
        return _as_toml(self.default)

    @property
    def bounds_text(self) -> str:
        """Such as "above 0 and at most 1"."""
        return " and ".join(f"{_BOUNDS[name]} {_as_toml(bound)}" for name, bound in self.bounds.items())


def _as_toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value)


def _forms(entry: JsonSchema) -> Iterator[JsonSchema]:
    """A key's schema, each of its alternatives, and the schemas of the items that these hold."""
    yield entry
    inner = [*entry.get("anyOf", ()), *entry.get("oneOf", ()), entry.get("items")]
    for form in (*inner, entry.get("additionalProperties")):
        if isinstance(form, dict):
            yield from _forms(form)


def _bounds(form: JsonSchema) -> dict[str, float]:
    """A number's bounds. Where it has two on one side, only the tighter is given."""
    bounds = {name: form[name] for name in _BOUNDS if name in form}
    if {"minimum", "exclusiveMinimum"} <= bounds.keys():
        del bounds["exclusiveMinimum" if form["minimum"] > form["exclusiveMinimum"] else "minimum"]
    if {"maximum", "exclusiveMaximum"} <= bounds.keys():
        del bounds["exclusiveMaximum" if form["maximum"] < form["exclusiveMaximum"] else "maximum"]
    return bounds


def _key(name: str, entry: JsonSchema, required: bool) -> Key:
    forms = list(_forms(entry))
    holds = next((definition_name(form) for form in forms if "$ref" in form), None)
    default = entry.get("default")
    return Key(
        name=name,
        description=entry["description"],
        unit=entry["unit"],
        required=required,
        default=None if isinstance(default, dict) else default,  # a section's defaults are those of its keys
        choices=tuple(choice for form in forms for choice in form.get("enum", ())),
        bounds=next(filter(None, map(_bounds, forms)), {}),
        holds=holds,
        is_whole=any(form.get("type") == "integer" for form in forms)
        and not any(form.get("type") == "string" for form in forms),
        most_values=next(
            (form["maxItems"] for form in forms if form.get("maxItems", 0) > form.get("minItems", 0)), None
        ),
    )


def _keys_below(section: JsonSchema, definitions: JsonSchema, prefix: str) -> Iterator[Key]:
    for name, entry in section["properties"].items():
        key = _key(prefix + name, entry, name in section.get("required", ()))
        yield key
        if key.holds and key.holds != "Case":  # the case of a hub's plant has a list of its own
            path = f"{key.name}.{ANY_NAME}" if "additionalProperties" in entry else key.name
            yield from _keys_below(definitions[key.holds], definitions, f"{path}.")


def keys_of(model: type[BaseModel]) -> list[Key]:
    """Every key that a file of this model may have, in the schema's order, with each section before its keys."""
    schema = schema_without_data_sheet(model)
    return list(_keys_below(schema, schema["$defs"], ""))
