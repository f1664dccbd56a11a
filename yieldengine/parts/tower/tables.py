"""A tower's tables: field efficiency, pump power and the flux map."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from yieldengine.errors import InputError
from yieldengine.parts.tower import listings
from yieldengine.reading import read_document
from yieldengine.reading.units import is_units
from yieldengine.schema.section import OR_FILE_NAME, Fraction, NonNegative, Number, require, require_rising
from yieldengine.schema.tables import (
    Columns,
    TwoWayTable,
    data_rows,
    first_full_row,
    numbers,
    open_table,
    table_path,
)


class EfficiencyMatrix(TwoWayTable):
    """An efficiency matrix: the field's efficiency by the sun's zenith angle and azimuth."""

    AXES = ("zenith_deg", "azimuth_deg")

    zenith_deg: tuple[Annotated[float, Field(ge=0, le=90)], ...] = Field(min_length=2)
    """The sun's zenith angle for each row, rising. These are not elevations."""

    azimuth_deg: tuple[Annotated[float, Field(ge=-180, le=180)], ...]
    """The sun's azimuth for each column, rising, from the direction of the equator. West is positive, and if
    none is negative the field is symmetric."""

    values: tuple[tuple[Fraction, ...], ...]
    """The field's efficiency: a row for each zenith angle, with a value for each azimuth. Unit: fraction."""

    @classmethod
    def _read(cls, name: str | Path, info: ValidationInfo) -> dict[str, Any]:
        """Read a matrix from CSV, from DELSOL3's listing, or from a table of scattered sun positions."""
        document = read_document(table_path(name, info))
        if matrix := listings.delsol_matrix(document.text, name):
            if info.context:
                info.context.sha256[Path(name).name] = document.sha256
            return matrix
        cells = open_table(name, info)
        if found := listings.point_columns(cells):
            top, columns, elevations = found
            rows = data_rows(cells, name, info, top, dict(zip(columns, (*cls.AXES, "values"), strict=True)))
            return listings.scattered_matrix(
                [numbers(cells, name, row, columns) for row in rows], elevations, name
            )
        return super()._read(name, info)

    def _check(self) -> None:
        super()._check()
        require(
            sum(self.values[0]) >= sum(self.values[-1]),
            "zenith_deg",
            "has the field better near the horizon than overhead; give zenith angles, not elevations",
        )


class PumpCurve(Columns):
    """A pump curve: the electricity that the receiver's salt pump draws at each flow. Without it, the pump
    draws none."""

    flow_kg_s: tuple[NonNegative, ...]
    """The flow of salt through the whole receiver, rising from 0."""

    power_mw: tuple[NonNegative, ...]
    """The pump's electric power at each flow."""

    def _check(self) -> None:
        super()._check()
        require_rising(self.flow_kg_s, "flow_kg_s")
        require(self.flow_kg_s[0] == 0, "flow_kg_s", "must begin at 0; add the power at no flow")


def _flux_from_file(value: Any, info: ValidationInfo) -> Any:
    """The rows of a flux map, read from its file if `value` names one."""
    if not isinstance(value, str | Path):
        return value
    cells = open_table(value, info)
    top, columns = first_full_row(cells, value, 0), list(range(len(cells.rows[0])))
    names = max((row for row in range(top) if not is_units(cells.rows[row])), default=None)
    if len(cells.rows) > top + 1 and cells.rows[top] == [str(column + 1) for column in columns]:
        top += 1  # the panels' numbers
    elif names is not None:  # numbered names, such as panel_3, say which columns are panels and in what order
        named = [
            (re.fullmatch(r"panel[ _]*(\d+)", name.lower()), place)
            for place, name in enumerate(cells.rows[names])
        ]
        panels = sorted((int(match[1]), place) for match, place in named if match)
        if [number for number, _ in panels] != list(range(1, len(panels) + 1)):
            raise InputError(
                f"{value}, line {cells.lines[names]}: the panels must be numbered 1, 2, 3 and so on"
            )
        columns = [place for _, place in panels] or columns
    while top + 1 < len(cells.rows) and is_units(cells.rows[top]):  # a map is relative, so any unit will do
        top += 1
    return [numbers(cells, value, row, columns) for row in data_rows(cells, value, info, top, {})]


FluxMap = Annotated[
    tuple[tuple[Annotated[Number, Field(ge=0)], ...], ...], BeforeValidator(_flux_from_file), OR_FILE_NAME
]
