"""The section that describes a linear Fresnel field.

A modifier is the optical efficiency at the sun's angles, divided by that with the sun overhead. It therefore includes
the cosine, shading and blocking.
"""

from typing import Annotated

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import Field

from yieldengine.parts.line_focus.keys import LineFocus
from yieldengine.schema.section import NonNegative, Number, Positive, require, require_rising
from yieldengine.schema.tables import Columns, TwoWayTable
from yieldengine.support.counts import MOST_TERMS

_GREATEST_MODIFIER = 1.5
Modifier = Annotated[float, Field(ge=0, le=_GREATEST_MODIFIER)]
Angle = Annotated[float, Field(ge=-90, le=90)]


def _require_span(angles: tuple[float, ...], key: str) -> None:
    require_rising(angles, key)
    require(angles[0] in (0, -90) and angles[-1] == 90, key, "must run from 0, or from -90, to 90 degrees")


class Modifiers(Columns):
    """A table of the two incidence angle modifiers, as a data sheet lists them, in place of the polynomials."""

    angle_deg: tuple[Angle, ...]
    """The sun's angle, rising from 0, or from −90, to 90."""

    transversal: tuple[Modifier, ...]
    """The modifier at each transversal angle. Unit: factor."""

    longitudinal: tuple[Modifier, ...]
    """The modifier at each longitudinal angle. Unit: factor."""

    def _check(self) -> None:
        super()._check()
        _require_span(self.angle_deg, "angle_deg")


class ModifierMatrix(TwoWayTable):
    """One incidence angle modifier by both of the sun's angles, in place of the polynomials. An axis that
    begins at 0 holds for both sides."""

    AXES = ("longitudinal_deg", "transversal_deg")

    longitudinal_deg: tuple[Angle, ...]
    """The longitudinal angle of each row, rising from 0, or from −90, to 90."""

    transversal_deg: tuple[Angle, ...]
    """The transversal angle of each column, rising from 0, or from −90, to 90."""

    values: tuple[tuple[Modifier, ...], ...]
    """The modifier: a row for each longitudinal angle, with a value for each transversal one. Unit: factor."""

    def _check(self) -> None:
        super()._check()
        for axis in self.AXES:
            _require_span(getattr(self, axis), axis)


class Fresnel(LineFocus):
    """A linear Fresnel field. Leave it out for another collector."""

    SECTION = "fresnel"

    transversal_modifier: tuple[Number, ...] = Field((), max_length=MOST_TERMS)
    """The transversal incidence angle modifier, as a polynomial in the angle in radians, with the constant
    term first. Give both polynomials, or `modifiers`, or `modifier_matrix`. Unit: factor."""

    longitudinal_modifier: tuple[Number, ...] = Field((), max_length=MOST_TERMS)
    """The longitudinal incidence angle modifier, as a polynomial like `transversal_modifier`. Unit: factor."""

    modifiers: Modifiers | None = None
    modifier_matrix: ModifierMatrix | None = None

    receiver_height_m: Positive | None = None
    """The receiver's height above the mirrors, which adds an end loss. Leave it out if the modifiers already
    hold that loss."""

    collector_gap_m: NonNegative = 1.0
    """The gap between two collectors in line."""

    def _check(self) -> None:
        super()._check()
        given = [
            key for key in ("transversal_modifier", "modifiers", "modifier_matrix") if getattr(self, key)
        ]
        forms = "give transversal_modifier with longitudinal_modifier, or modifiers, or modifier_matrix"
        require(bool(given), "transversal_modifier", f"is missing; {forms}")
        require(len(given) == 1, given[-1], f"stands beside {given[0]}; {forms}")
        require(
            bool(self.transversal_modifier) == bool(self.longitudinal_modifier),
            "longitudinal_modifier",
            "and transversal_modifier go together; give both or neither",
        )
        for key in ("transversal_modifier", "longitudinal_modifier") if self.transversal_modifier else ():
            values = polyval(np.radians([0, 15, 30, 45, 60, 75, 90]), getattr(self, key))
            require(
                values[0] > 0.5
                and values.min() >= -_GREATEST_MODIFIER
                and values.max() <= _GREATEST_MODIFIER,
                key,
                f"runs from {values[0]:.3g} to {values[-1]:.3g}; begin with the constant term, which is near 1, "
                "and give the others for an angle in radians",
            )
        require(
            (self.receiver_height_m or 0) < self.collector_length_m,
            "receiver_height_m",
            "must be less than collector_length_m; it is in metres",
        )
