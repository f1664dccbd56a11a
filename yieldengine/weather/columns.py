"""Which columns of a table hold the weather, and in what units."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping

from yieldengine.reading.names import fold
from yieldengine.reading.table import TextTable, is_data
from yieldengine.reading.time_columns import role_of
from yieldengine.reading.units import Unit, unit_among, unit_spelled, unit_texts, units_beside
from yieldengine.support.notes import Note
from yieldengine.weather.model import REQUIRED_COLUMNS
from yieldengine.weather.providers import WeatherProvider
from yieldengine.weather.quantities import IRRADIANCES, QUANTITIES, quantity_of

_NO_MEASUREMENT = re.compile(
    "clear|cs|std|sd|dev|max|min|peak|flag|qc|source|uncert|calc|count|factor|index|frac"
)


def header_tests(named: Mapping[str, str | int]) -> list[Callable[[list[str]], bool]]:
    """Tests that recognise the row of labels, the surest first.

    The others find the row in a file that lacks weather columns, for constants to stand in or an error to name them.
    """
    chosen = {fold(str(label)): name for name, label in named.items() if not str(label).isdigit()}

    def count(cells: list[str]) -> int:
        return len({chosen.get(fold(cell)) or quantity_of(cell) for cell in cells if cell} - {None})

    def tells_time(cells: list[str]) -> bool:
        return any(map(role_of, cells)) and sum(map(bool, cells)) > 2 and not is_data(cells)

    def names_one(cells: list[str]) -> bool:
        return count(cells) == 1 and sum(map(bool, cells)) > 1 and not is_data(cells)

    return [lambda cells: count(cells) >= 2, tells_time, names_one]


def providers_columns(table: TextTable, provider: WeatherProvider) -> dict[str, int]:
    """The columns that go by the provider's own names."""
    found = {
        name: [p for p, label in enumerate(table.labels) if re.fullmatch(pattern, fold(label))]
        for name, pattern in provider.columns.items()
    }
    return {name: places[0] for name, places in found.items() if len(places) == 1}


def _candidates(name: str, labels: Mapping[int, str]) -> tuple[list[int], bool]:
    """The columns that could hold a quantity, and whether they were picked by a guess that needs a note."""
    found = [p for p, label in labels.items() if quantity_of(label) == name]
    if not found and name in IRRADIANCES:  # such as DNI_CHP1, with its instrument's name
        words = {p: re.split(r"[\W_]+", label.lower(), maxsplit=1) for p, label in labels.items()}
        return [
            p
            for p, (first, *rest) in words.items()
            if first == name and not _NO_MEASUREMENT.search("".join(rest))
        ], True
    height = "10m" if name == "wind_speed" else "2m"
    usual = [p for p in found if re.search(rf"(?<!\d){height}", fold(labels[p]))]
    return (usual, True) if len(found) > 1 and len(usual) == 1 else (found, False)


def find_columns(
    table: TextTable, named: Mapping[str, int], constant: Collection[str]
) -> tuple[dict[str, int], list[Note], list[str]]:
    """The position of each quantity's column, notes, and a message for each one that is missing or ambiguous.

    `named` holds the columns that are chosen already, and `constant` the quantities that need none.
    """
    labels = {p: label for p, label in enumerate(table.labels) if p not in named.values()}
    positions, notes, lacking, absent = {}, [], [], []
    for name in (name for name in QUANTITIES if name not in constant):
        found, chosen = ([named[name]], False) if name in named else _candidates(name, labels)
        if len(found) == 1:
            positions[name] = found[0]
            if chosen:
                notes.append(
                    Note(
                        f"column_chosen:{name}",
                        f"{name} is the column {table.labels[found[0]]!r}; {_column_option(name)} chooses.",
                    )
                )
        elif found and name in REQUIRED_COLUMNS:
            rivals = " and ".join(repr(table.labels[p]) for p in found)
            lacking.append(f"{rivals} could each be {name}; choose with {_column_option(name)}.")
        elif name in REQUIRED_COLUMNS:
            absent.append(name)
    if absent:
        mend = f"add it, or name it by its label or number with {_column_option(absent[0])}."
        if absent[0] == "dni" and not re.search("dir|beam|normal", " ".join(table.labels), re.IGNORECASE):
            mend = f"the file has no DNI (direct normal irradiance), which GHI cannot stand in for; {mend}"
        if steady := [name for name in absent if name != "dni"]:
            flags = " ".join(f"--constant {name}=VALUE" for name in steady)
            mend += f' One value may stand for {" and ".join(steady)}: constants={{"{steady[0]}": VALUE}} ({flags}).'
        lacking.append(f"no column is {' or '.join(absent)} among {_listed(table)}; {mend}")
    return positions, notes, lacking


def _column_option(name: str) -> str:
    """The argument and the flag that name a quantity's column, for a message."""
    return f'columns={{"{name}": "LABEL"}} (--column {name}=LABEL)'


def declared_unit(table: TextTable, name: str, position: int, in_header: str = "") -> Unit | None:
    """The unit in a column's label, in the rows under it, or in the file's header."""
    quantity, label = QUANTITIES[name], table.labels[position]
    match = quantity.label_pattern.fullmatch(fold(label))
    in_label = [match["unit"] or ""] if match else unit_texts(label)
    texts = [*in_label, *(row[position] for row in table.subheaders if position < len(row)), in_header]
    unit = unit_among(quantity.units, texts, f"{table.name}: {name}", unit_advice(name))
    if unit is None and name in IRRADIANCES:
        beside = {unit_spelled(quantity.units, text) for text in units_beside(table)} - {None}
        return beside.pop() if len(beside) == 1 else None
    return unit


def unit_advice(name: str) -> str:
    """How to state a unit, for the end of a message."""
    symbols = ", ".join(unit.symbol for unit in QUANTITIES[name].units)
    return f'state its unit with units={{"{name}": "UNIT"}} (--unit {name}=UNIT), one of {symbols}.'


def _listed(table: TextTable) -> str:
    return ", ".join(repr(label[:40]) for label in table.labels[:40] if label)
