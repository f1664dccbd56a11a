"""The sections that describe a heliostat field by its layout."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, model_validator

from yieldengine.case.base import Efficiency, NonNegative, Number, Positive, Section, require, require_rising
from yieldengine.case.tables import numbers, open_table
from yieldengine.errors import InputError
from yieldengine.reading import Cells
from yieldengine.reading.names import fold, without_brackets

_AXIS_NAMES = ("{}", "{}m", "pos{}", "loc{}", "location{}", "{}location", "{}position", "{}pos")
_METRES = ("", "m", "metres", "meters", "metros")
_IN_USE = ("enabled", "inlayout")


def _position_columns(cells: Cells, name: str | Path) -> tuple[int, list[int], list[int]]:
    """The first row of data, the columns of x, y and any z, and those that say whether a heliostat is in use."""
    for top, row in enumerate(cells.rows):
        labels = [fold(without_brackets(cell)) for cell in row]
        found = [
            [
                place
                for place, label in enumerate(labels)
                if label in {form.format(axis) for form in _AXIS_NAMES}
            ]
            for axis in "xyz"
        ]
        if found[0] and found[1]:
            for label in (row[places[0]] for places in found if places):
                if fold(label).removeprefix(fold(without_brackets(label))) not in _METRES:
                    raise InputError(f"{name}: the column {label!r} is not in metres; convert it")
            return (
                top + 1,
                [places[0] for places in found if places],
                [place for place, label in enumerate(labels) if label in _IN_USE],
            )
    if len(cells.rows[0]) in (2, 3) and all(cells.number(cell) is not None for cell in cells.rows[0]):
        return 0, list(range(len(cells.rows[0]))), []
    raise InputError(f"{name} has no header with the columns x and y (or Pos-x and Pos-y); add one")


class Positions(Section):
    """Pivots, in metres east, north and up from the tower's foot."""

    x_m: tuple[float, ...] = Field(min_length=1)
    y_m: tuple[float, ...]
    z_m: tuple[float, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str | Path):
            return value
        cells = open_table(value, info)
        top, columns, switches = _position_columns(cells, value)
        rows = range(top, len(cells.rows))
        used = [
            row
            for row in rows
            if all(cells.rows[row][place].lower() not in ("0", "false") for place in switches)
        ]
        if len(used) < len(rows) and info.context:
            info.context.notes.append(
                f"{Path(value).name}: {len(rows) - len(used)} heliostats are marked as not in use, and left out."
            )
        table = [numbers(cells, value, row, columns) for row in used]
        return {
            key: [row[place] for row in table]
            for place, key in enumerate(("x_m", "y_m", "z_m")[: len(columns)])
        }

    def _check(self) -> None:
        for key in ("y_m", "z_m"):
            require(
                len(getattr(self, key) or self.x_m) == len(self.x_m) == len(self.y_m),
                key,
                "needs one value for each x_m",
            )


class Layout(Section):
    """A radial-staggered field, of `field.heliostats` or of a design power. Radii are in tower heights."""

    design_mw: Positive | None = None
    design_dni_w_m2: Number = Field(950.0, ge=300, le=1400)
    inner_radius: Positive = Field(0.75, le=10)
    zones: tuple[tuple[Positive, Annotated[Number, Field(ge=0.1, le=4)]], ...] = ()

    def _check(self) -> None:
        require_rising([outer for outer, _ in self.zones], "zones", least=0)


class Optics(Section):
    reflectance: Efficiency = 0.945
    slope_error_mrad: NonNegative = Field(1.0, le=20)
    tracking_error_mrad: NonNegative = Field(0.75, le=20)
    sun_shape: Literal["limb_darkened", "pillbox", "gaussian"] = "limb_darkened"
    sun_mrad: Number = Field(4.65, ge=0.1, le=50)
    focus: Literal["slant", "flat"] | Positive = "slant"
    aiming: Literal["spread", "centre"] = "spread"
    aim_margin: NonNegative = 2.0
    attenuation: tuple[Number, ...] = (0.006789, 0.1046, -0.017, 0.002845)
    tower_diameter_m: NonNegative | None = None

    def _check(self) -> None:
        lost = [sum(term * km**power for power, term in enumerate(self.attenuation)) for km in (0.1, 0.5, 1)]
        require(
            all(0 <= share < 1 for share in lost),
            "attenuation",
            "must give a share of 0 to 1 up to 1 km; write fractions, not per cent",
        )


class SunMaps(Section):
    """A flux map of the whole receiver at each sun position: rows from the top, and a column for each panel."""

    zenith_deg: tuple[Annotated[float, Field(ge=0, le=90)], ...] = Field(min_length=1)
    azimuth_deg: tuple[Annotated[float, Field(ge=-180, le=180)], ...]
    values: tuple[tuple[tuple[Annotated[float, Field(ge=-1e-9)], ...], ...], ...]

    def _check(self) -> None:
        count = len(self.zenith_deg)
        require(
            len(self.azimuth_deg) == count == len(self.values),
            "values",
            "and azimuth_deg need one entry for each zenith_deg",
        )
        require(
            all(any(map(any, rows)) for rows in self.values), "values", "holds a map with no flux; remove it"
        )
