"""Writes the manual's tables of keys from the schema. `make key-tables` runs it.

A page asks for a table with two comments, and everything between them is replaced:

    <!-- keys: storage backup -->
    <!-- end of keys -->

The table holds each named section or key, and every key below it that no other marker names more closely. So a page
that names `receiver.thermal_start` takes those keys out of the table of `receiver`. A hub's marker begins with
`hub keys:`. A kind of table that several keys hold, such as a start curve, has its own keys listed only once.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from yieldengine.case import Case
from yieldengine.hub.model import Hub
from yieldengine.schema.listing import Key, keys_of
from yieldengine.schema.units import NO_UNIT
from yieldengine.support.counts import limit_text

DOCS = Path(__file__).parents[2] / "docs"
MODELS = {"keys": Case, "hub keys": Hub}  # by the words with which a marker begins
_TABLE = re.compile(
    r"^<!-- (?P<kind>keys|hub keys): (?P<names>[^>]*) -->\n(?:\|.*\n|\n)*<!-- end of keys -->$", re.M
)


def _within(name: str, section: str) -> bool:
    return f"{name}.".startswith(f"{section}.")


def _row(key: Key, same_as: str | None) -> str:
    meaning = key.description
    if any(f"`{choice}`" not in meaning for choice in key.choices):
        meaning += f" The choices are {', '.join(f'`{choice}`' for choice in key.choices)}."
    if key.is_whole and key.name != "format_version":
        most = key.bounds.get("maximum") or key.bounds["exclusiveMaximum"] - 1
        meaning += f" It is at most {limit_text(most)}."
    if key.most_values:
        meaning += f" It has at most {limit_text(key.most_values)} entries."
    if same_as:
        meaning += f" Its keys are those of `{same_as}`."
    default = key.default_text if key.default_text in ("required", "none") else f"`{key.default_text}`"
    if key.holds and not key.required and key.default is None:
        default = "optional"
    return f"| `{key.name}` | {'–' if key.unit == NO_UNIT else key.unit} | {default} | {meaning} |"


def _rows(kind: str) -> Iterator[tuple[str, str]]:
    """Each key's name and row, but for the keys of a kind of table that an earlier key has already shown."""
    first_holder: dict[str, str] = {}
    repeats: list[str] = []
    for key in keys_of(MODELS[kind]):
        if any(_within(key.name, repeat) for repeat in repeats):
            continue
        same_as = first_holder.get(key.holds) if key.holds else None
        if same_as:
            repeats.append(key.name)
        elif key.holds:
            first_holder[key.holds] = key.name
        yield key.name, _row(key, same_as)


def _rows_by_marker(kind: str, pages: dict[Path, str]) -> dict[str, list[str]]:
    """The rows that belong to each name in a marker. It refuses an unknown name, and a key without a table."""
    markers = [found for text in pages.values() for found in _TABLE.finditer(text) if found["kind"] == kind]
    names = [name for marker in markers for name in marker["names"].split()]
    rows = dict(_rows(kind))
    if wrong := [name for name in names if name not in rows or names.count(name) > 1]:
        raise ValueError(f"The markers name {wrong[0]}, which is no key or is named twice.")
    by_marker: dict[str, list[str]] = {name: [] for name in names}
    for key, row in rows.items():
        closest = max((name for name in names if _within(key, name)), key=len, default=None)
        if closest is None:
            raise ValueError(
                f"{key} is in no table; add <!-- {kind}: {key} --> and <!-- end of keys --> to its page."
            )
        by_marker[closest].append(row)
    return by_marker


def read_pages() -> dict[Path, str]:
    return {page: page.read_text(encoding="utf-8") for page in sorted(DOCS.glob("*.md"))}


def with_current_tables(pages: dict[Path, str]) -> dict[Path, str]:
    """The same pages, with every table of keys written afresh."""
    rows = {kind: _rows_by_marker(kind, pages) for kind in MODELS}

    def table(marker: re.Match[str]) -> str:
        kind, names = marker["kind"], marker["names"]
        lines = ["| key | unit | default | meaning |", "| --- | --- | --- | --- |"]
        lines += [row for name in names.split() for row in rows[kind][name]]
        return "\n".join([f"<!-- {kind}: {names} -->", "", *lines, "", "<!-- end of keys -->"])

    return {page: _TABLE.sub(table, text) for page, text in pages.items()}


if __name__ == "__main__":
    old = read_pages()
    for page, text in with_current_tables(old).items():
        if text != old[page]:
            page.write_text(text, encoding="utf-8")
            print(f"Rewrote {page.name}")
