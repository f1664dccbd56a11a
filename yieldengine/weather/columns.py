"""Which columns of a table hold the weather, and in what units."""

from __future__ import annotations

import re
from collections.abc import Mapping

from yieldengine.errors import InputError
from yieldengine.reading.names import fold, without_brackets
from yieldengine.reading.table import Table
from yieldengine.weather.model import REQUIRED_COLUMNS
from yieldengine.weather.quantities import QUANTITIES, Unit, quantity_of


def is_header(cells: list[str], named: Mapping[str, str]) -> bool:
    """Whether a row names two or more weather columns."""
    chosen = {fold(label): name for name, label in named.items()}
    found = {chosen.get(fold(cell)) or quantity_of(cell) for cell in cells if cell}
    return len(found - {None}) >= 2


def named_positions(table: Table, named: Mapping[str, str]) -> dict[str, int]:
    """The positions of the columns that the user named."""
    positions = {}
    for name, wanted in named.items():
        found = [p for p, label in enumerate(table.labels) if label == wanted]
        for key in (fold, lambda label: fold(without_brackets(label))):
            found = found or [p for p, label in enumerate(table.labels) if key(label) == fold(wanted)]
        if len(found) != 1:
            raise InputError(
                f"{table.name}: columns (--column) gives {wanted!r} for {name}, but {len(found)} columns "
                f"have that label; choose one of {_listed(table)}."
            )
        positions[name] = found[0]
    return positions


def find_columns(table: Table, named: Mapping[str, int]) -> dict[str, int]:
    """The position of each quantity that the table has. `named` holds the user's own choices."""
    kinds = [None if p in named.values() else quantity_of(label) for p, label in enumerate(table.labels)]
    positions = {}
    for name in QUANTITIES:
        found = [named[name]] if name in named else [p for p, kind in enumerate(kinds) if kind == name]
        if len(found) == 1:
            positions[name] = found[0]
        elif name in REQUIRED_COLUMNS:
            labels = " and ".join(repr(table.labels[p]) for p in found)
            problem = (
                f"{labels} could each be {name}" if found else f"no column is {name} among {_listed(table)}"
            )
            raise InputError(
                f"{table.name}: {problem}; {'choose' if found else 'add it, or name it'} with "
                f'columns={{"{name}": "LABEL"}} (--column {name}=LABEL).'
            )
    return positions


def declared_unit(table: Table, name: str, position: int, in_header: str = "") -> Unit | None:
    """The unit in a column's label, in the rows under it, or in the file's header."""
    quantity, label = QUANTITIES[name], table.labels[position]
    match = quantity.label_pattern.fullmatch(fold(label))
    in_label = (
        [match["unit"] or ""] if match else re.findall(r"[(\[]([^)\]]*)", label) + re.split("[ _]", label)[1:]
    )
    texts = [*in_label, *(row[position] for row in table.subheaders if position < len(row)), in_header]
    unit = next(filter(None, map(quantity.unit, texts)), None)
    if unit is None and (unknown := [text for text in texts if "/" in text and fold(text) != "na"]):
        raise InputError(f"{table.name}: {name} has the unknown unit {unknown[0]!r}; {unit_advice(name)}")
    return unit


def unit_advice(name: str) -> str:
    """How to state a unit, for the end of a message."""
    symbols = ", ".join(unit.symbol for unit in QUANTITIES[name].units)
    return f'state its unit with units={{"{name}": "UNIT"}} (--unit {name}=UNIT), one of {symbols}.'


def _listed(table: Table) -> str:
    return ", ".join(repr(label[:40]) for label in table.labels[:40] if label)
