"""Where each value of a case came from: the user, an example, a data sheet, or the engine's defaults.

That is worked out from the values themselves, so it holds for a case from any file, however it was edited.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel

from yieldengine.case.model import Case
from yieldengine.case.toml_files import examples
from yieldengine.schema.section import SUBSECTIONS, within
from yieldengine.support.files import EXAMPLES

GIVEN, EXAMPLE, ASSUMED, DEFAULT, DERIVED = "given", "example", "assumed", "default", "derived"
_LEAST_SHARED = 0.25  # of an example's values, for a case to count as made from it


def set_values(section: BaseModel, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted keys that differ from their defaults, with their values. A table or a curve is one value."""
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, BaseModel) and (not prefix or name in SUBSECTIONS):
            yield from set_values(value, f"{prefix}{name}.")
        elif prefix and value != field.default:
            yield prefix + name, value


@cache
def _example(name: str) -> tuple[dict[str, Any], tuple[str, ...]]:
    """An example's values, and the keys and sections that a comment in its file marks as assumed."""
    assumed, section = [], ""
    for line in (EXAMPLES / name / f"{name}.toml").read_text(encoding="utf-8").splitlines():
        if header := re.match(r"\[+([\w.]+)", line):
            section = header[1]
        if (key := re.match(r"[\w\[]+", line)) and "# assumed" in line:
            assumed.append(section if header else f"{section}.{key[0]}")
    return dict(set_values(examples(Case)[name])), tuple(assumed)


class Provenance:
    """Where each value of a case came from. `example` names the example that it was made from, if any."""

    example: str | None

    def __init__(self, case: Case) -> None:
        own = dict(set_values(case))
        if design := case.design:
            self.example = None
            self.marks = {
                key: GIVEN if key in design.given or within(key, "design") else DERIVED for key in own
            }
            return
        shared = {
            name: [key for key, value in _example(name)[0].items() if own.get(key) == value]
            for name in examples(Case)
        }
        best = max(shared, key=lambda name: len(shared[name]) / len(_example(name)[0]))
        values, assumed = _example(best)
        self.example = best if len(shared[best]) >= _LEAST_SHARED * len(values) else None
        self.marks = dict.fromkeys(own, GIVEN)
        for key in shared[best] if self.example else ():
            self.marks[key] = ASSUMED if any(within(key, part) for part in assumed) else EXAMPLE

    def of(self, key: str) -> str:
        return next((mark for part, mark in self.marks.items() if within(key, part)), DEFAULT)

    def count(self, mark: str) -> int:
        return list(self.marks.values()).count(mark)
