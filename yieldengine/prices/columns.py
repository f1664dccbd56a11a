"""Which column of a table holds the price."""

from __future__ import annotations

import re
from collections.abc import Sequence

from yieldengine.errors import InputError
from yieldengine.reading import units
from yieldengine.reading.names import fold
from yieldengine.reading.selection import column_named
from yieldengine.reading.series import numeric_columns
from yieldengine.reading.table import TextTable
from yieldengine.support.notes import Note

_COUNTRIES = {"Spain": r"spain|espan[ah]a?|espanol|es", "Portugal": r"portugal|portugues|pt"}
_PRICE = re.compile(r"price|precio|preco|preis|prix|prezzo|lmp|rrp|spot|tariff?|^val(ue|or)$")
_NO_PRICE = re.compile(r"(?<![a-z])([kmg]wh?|w/m|dni|ghi|load|demand|volume|temp[a-z]*)(?![a-z])")


def country_of(label: str) -> str | None:
    """Spain or Portugal, where a label names just one of them."""
    words = [fold(word) for word in re.split(r"[\W_]+", label)]
    found = [name for name, forms in _COUNTRIES.items() if any(re.fullmatch(forms, word) for word in words)]
    return found[0] if len(found) == 1 else None


def _is_price(label: str) -> bool:
    return bool(_PRICE.search(fold(label))) or units.names_money(label)


def price_column(table: TextTable, places: Sequence[int], column: str | None) -> tuple[int, tuple[Note, ...]]:
    """The position of the column named, or else of the only one that can be the price, and a note if it was chosen."""
    labels = table.labels
    there = ", ".join(repr(labels[place]) for place in places) or "none"
    if column is not None:
        country = [p for p in places if country_of(column) and country_of(labels[p]) == country_of(column)]
        if (place := column_named(table, column, places)) is not None or len(country) == 1:
            return country[0] if place is None else place, ()
        raise InputError(f"{table.name}: has no one column named {column!r}; choose from {there}.")
    possible = [
        p
        for p in numeric_columns(table, places)
        if _is_price(labels[p]) or not _NO_PRICE.search(labels[p].lower())
    ]
    priced = [p for p in possible if _is_price(labels[p])] or possible
    if len(priced) > 1:
        priced = [p for p in priced if not re.match("[a-z]{2}", table.first(p).lower())] or priced
    if [fold(labels[p])[:8] for p in priced] == ["dayahead", "intraday"]:
        priced = priced[:1]
    if sorted(str(country_of(labels[p])) for p in priced) == ["Portugal", "Spain"]:
        priced = [p for p in priced if country_of(labels[p]) == "Spain"]
    if len(priced) != 1:
        raise InputError(
            f"{table.name}: which column holds the price cannot be told (it has: {there}); "
            "name it with column= (--price-column)."
        )
    note = Note(
        "price_column_chosen",
        f"The prices are those of the column {labels[priced[0]]!r}; column= (--price-column) chooses.",
    )
    return priced[0], (note,) if len(places) > 1 else ()
