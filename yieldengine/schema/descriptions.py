'''Puts each key's description and unit into its section's JSON schema.

A key is described by the docstring under it. A key that holds a section may leave that to the section's docstring.

    tank_loss_mw: NonNegative = 0.0
    """The heat that the tank loses at all times."""

    start_cost: NonNegative = 0.0
    """The cost of one start of the turbine. Unit: currency."""

A number takes its unit from its name's ending, by the table in `units.py`. If its name has no such ending, the
docstring's last sentence states the unit. Any other key has the unit "none".

The docstrings are read from the source only when a schema is asked for, so they add nothing to the time of a run.
'''

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel

from yieldengine.schema.messages import section_in
from yieldengine.schema.units import NO_UNIT, unit_by_ending

JsonSchema = dict[str, Any]


@cache
def _docstrings_in(module: str) -> dict[tuple[str, str], str]:
    """The docstring under each attribute of each class in a module, by the names of class and attribute."""
    try:
        source = inspect.getsource(sys.modules[module])
    except (OSError, TypeError):  # a user's subclass that was typed at a prompt has no source
        return {}
    found = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.ClassDef):
            for statements in pairwise(node.body):
                match statements:
                    case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                        found[node.name, name] = text
    return found


def _summary(docstring: str | None) -> str:
    """The first paragraph, on one line."""
    return " ".join((docstring or "").partition("\n\n")[0].split())


def _docstring_of(model: type[BaseModel], key: str) -> str:
    """The key's own docstring, or the one that it inherits, or else that of the section which it holds."""
    for owner in model.__mro__[: model.__mro__.index(BaseModel)]:
        if text := _docstrings_in(owner.__module__).get((owner.__name__, key)):
            return _summary(text)
    section = section_in(model.model_fields[key].annotation)
    return _summary(section.__doc__) if section else ""


def holds_numbers(schema: Any) -> bool:
    """Whether a key's value is or contains a number. The keys of a section that it holds do not count."""
    if isinstance(schema, list):
        return any(map(holds_numbers, schema))
    if not isinstance(schema, dict):
        return False
    inner = [schema.get(word) for word in ("anyOf", "oneOf", "items", "prefixItems", "additionalProperties")]
    return schema.get("type") in ("number", "integer") or holds_numbers(inner)


def describe(schema: JsonSchema, model: type[BaseModel]) -> None:
    """Add `description` and `unit` to each property. One that the source does not give is left empty."""
    schema["description"] = _summary(model.__doc__)
    for key, entry in schema["properties"].items():
        description, _, stated_unit = _docstring_of(model, key).partition(" Unit: ")
        implied_unit = unit_by_ending(key) if holds_numbers(entry) else NO_UNIT
        entry["description"] = description
        entry["unit"] = stated_unit.removesuffix(".") or implied_unit or ""
