"""The quantities that the engine reads: their names in other people's files, units and limits."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from yieldengine.reading.names import fold
from yieldengine.reading.units import IRRADIANCE, SPEED, TEMPERATURE, Unit

_QUALIFIERS = (
    r"avg|mean|average|media|measured|(at)?([12]?\d(m|ft)|30m)|instant|tower"
    r"|irradiance|radiation|irradiation|solar"
)


@dataclass(frozen=True)
class Quantity:
    """A weather quantity, with its names, its units and its possible range.

    `aliases` is a pattern for its names in a folded label. The first unit is the engine's, and the range is in it.
    """

    aliases: str
    units: tuple[Unit, ...]
    lowest: float
    highest: float

    @cached_property
    def label_pattern(self) -> re.Pattern[str]:
        """The pattern of a whole folded label: a name, words that change nothing, such as "avg", and perhaps a unit."""
        spellings = "|".join(unit.spellings for unit in self.units)
        more = f"({self.aliases}|{_QUALIFIERS}){{0,4}}?"
        return re.compile(
            f"({_QUALIFIERS}){{0,2}}({self.aliases}){more}(?P<unit>{spellings})?({_QUALIFIERS})?"
        )


_SPANISH = "((ir)?radiacion|irradiancia)?(solar)?"

# DNI cannot pass the sunlight above the air at perihelion; cloud edges can lift GHI past it.
QUANTITIES: Mapping[str, Quantity] = {
    "dni": Quantity(
        f"dni|dn|bni|gbn|beam(normal)?|direct(beam)?normal|allskysfcswdni|{_SPANISH}(directa(normal)?|normaldirecta)",
        IRRADIANCE,
        -50,
        1415,
    ),
    "temp_air": Quantity(
        "(air|ambient|amb|drybulb)?temp(erature)?(air|ambient|amb)?|tdry|drybulb|tamb|t?air(t)?|ta|t2m"
        "|temp(eratura)?(ambiente|(del)?aire|seca)?",
        TEMPERATURE,
        -90,
        60,
    ),
    "wind_speed": Quantity(
        "wind(speed|spd|vel(ocity)?)?|wspd|ws|wvel|ff|(vel(ocidad)?(del?)?)?viento", SPEED, 0, 75
    ),
    "ghi": Quantity(
        f"ghi|gh|globhor|global(horiz(ontal)?)?|allskysfcswdwn|{_SPANISH}global(horizontal)?",
        IRRADIANCE,
        -50,
        2000,
    ),
    "dhi": Quantity(
        f"dhi|dif|df|gdh|diffhor|diffuse(horiz(ontal)?)?|{_SPANISH}difusa(horizontal)?",
        IRRADIANCE,
        -50,
        1500,
    ),
}
IRRADIANCES = ("dni", "ghi", "dhi")


def quantity_of(label: str) -> str | None:
    """The quantity that a column's label names, if any."""
    key = fold(label[:100])
    return next(
        (name for name, quantity in QUANTITIES.items() if quantity.label_pattern.fullmatch(key)), None
    )
