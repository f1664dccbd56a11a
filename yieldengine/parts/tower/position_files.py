"""Heliostat positions from a file: under a header, or in the bare columns that SolarPILOT and SAM write."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationInfo

from yieldengine.errors import InputError
from yieldengine.reading import Cells
from yieldengine.reading.names import fold, without_brackets
from yieldengine.reading.total_rows import totals_notes
from yieldengine.schema.tables import add_file_notes, data_rows, numbers, open_table
from yieldengine.support.notes import Note

_KEYS = ("x_m", "y_m", "z_m")
_AXIS_NAMES = ("{}", "{}m", "pos{}", "loc{}", "location{}", "{}location", "{}position", "{}pos")
_METRES = ("", "m", "metres", "meters", "metros")
_IN_USE = ("enabled", "inlayout")
_OFF = ("0", "false")
_STEEPEST = 0.3  # the most that a field's heights are of its reach
_LEAST_SUMMED = 5


def read_positions(name: str | Path, info: ValidationInfo) -> dict[str, list[float]]:
    """`x_m`, `y_m` and any `z_m` of the heliostats in use. What is assumed or left out is noted."""
    cells = open_table(name, info)
    top, columns, switches = _header(cells, name) or (0, [], [])
    rows = data_rows(cells, name, info, top, dict(zip(columns, _KEYS, strict=False)))
    # SolarPILOT's header may lack the two switches, which then stand under x and y.
    if not columns or (rows and all(cells.rows[row][p] in ("0", "1") for row in rows for p in columns[:2])):
        columns, switches = _bare_columns(cells, name, rows)
        if len(cells.rows[0]) > 2:
            roles = dict(zip(columns, "xyz", strict=False)) | dict.fromkeys(switches, "in use")
            read_as = ", ".join(roles.get(place, "a label") for place in range(max(columns) + 1))
            rest = ", and the rest are not used" * (len(cells.rows[0]) > max(columns) + 1)
            add_file_notes(
                info,
                name,
                Note(
                    "position_columns_assumed",
                    f"No header names its columns, so they are read as {read_as}{rest}; if that is wrong, add one.",
                ),
            )
    used = [row for row in rows if all(cells.rows[row][place].lower() not in _OFF for place in switches)]
    if len(used) < len(rows):
        add_file_notes(
            info,
            name,
            Note(
                "heliostats_not_in_use",
                f"{len(rows) - len(used)} heliostats are marked as not in use, and left out.",
            ),
        )
    table = np.array([numbers(cells, name, row, columns) for row in used]).reshape(-1, len(columns))
    if _ends_in_sum(table):
        add_file_notes(info, name, *totals_notes([cells.lines[used[-1]]]))
        table = table[:-1]
    return dict(zip(_KEYS, table.T.tolist(), strict=False))


def _header(cells: Cells, name: str | Path) -> tuple[int, list[int], list[int]] | None:
    """The row under the header, the columns of x, y and any z, and those that say if a heliostat is in use."""
    axes = [{form.format(axis) for form in _AXIS_NAMES} for axis in "xyz"]
    for top, row in enumerate(cells.rows):
        labels = [fold(without_brackets(cell)) for cell in row]
        found = [[place for place, label in enumerate(labels) if label in names] for names in axes]
        if found[0] and found[1]:
            columns = [places[0] for places in found if places]
            for place in columns:
                if fold(row[place]).removeprefix(labels[place]) not in _METRES:
                    raise InputError(f"{name}: the column {row[place]!r} is not in metres; convert it")
            return top + 1, columns, [place for place, label in enumerate(labels) if label in _IN_USE]
    return None


def _bare_columns(cells: Cells, name: str | Path, rows: list[int]) -> tuple[list[int], list[int]]:
    """The columns of x, y and any z where nothing names them, and those that say if a heliostat is in use.

    A name, a count or SolarPILOT's template may come first, and then SolarPILOT's two switches.
    """
    texts = list(zip(*(cells.rows[row] for row in rows), strict=True))
    values = np.array([[cells.number(text) for text in column] for column in texts[:6]], dtype=float)
    width = len(texts)
    if width > 1 and np.isfinite(values[:, 0]).any():  # else the first row is a header that names no x and y
        named, whole = np.isnan(values[0]).all(), (values[0] >= 0).all() and not (values[0] % 1).any()
        counts = whole and len(rows) > 2 and (np.diff(values[0]) == 1).all()
        if width == 2 and not (named or counts):
            return [0, 1], []
        if width == 3:
            labelled = named or counts or (whole and len(rows) > 2 and not _is_flat(values))
            return ([1, 2] if labelled else [0, 1, 2]), []
        if width > 3 and (named or whole):
            switches = [1, 2] if width > 5 and np.isin(values[1:3], (0, 1)).all() else []
            first = 1 + len(switches)
            if _is_flat(values[first : first + 3]):
                return [first, first + 1, first + 2], switches
    raise InputError(f"{name} has no header with the columns x and y (or Pos-x and Pos-y); add one")


def _is_flat(xyz: NDArray[np.float64]) -> bool:
    """Whether the third of these columns could be heights."""
    x, y, z = np.nan_to_num(xyz)
    return bool(np.abs(z).max() <= _STEEPEST * np.hypot(x, y).max())


def _ends_in_sum(table: NDArray[np.float64]) -> bool:
    """A total with no word for it: x and y are the sums of the rows above, and lie beyond them all."""
    if len(table) <= _LEAST_SUMMED:
        return False
    above, last = table[:-1, :2], table[-1, :2]
    beyond = np.hypot(*last) > np.hypot(*above.T).max()
    return bool(beyond and np.allclose(above.sum(axis=0), last, rtol=1e-4, atol=1))
